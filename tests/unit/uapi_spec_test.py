#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
"""kimap.yaml and kimap.h describe one family."""

import pathlib
import re
import subprocess
import tempfile
import unittest

import tap
import yaml

UAPI = pathlib.Path(__file__).resolve().parents[2] / "uapi"
HEADER = (UAPI / "kimap.h").read_text()
SPEC = yaml.safe_load((UAPI / "kimap.yaml").read_text())
SETS = {s["name"]: s["attributes"] for s in SPEC["attribute-sets"]
        if "subset-of" not in s}
ENUMS = {d["name"]: d for d in SPEC["definitions"] if d["type"] == "enum"}
OPERATIONS = SPEC["operations"]["list"]
GROUPS = [group["name"] for group in SPEC["mcast-groups"]["list"]]


def c_name(*words):
    return "_".join((SPEC["name"],) + words).upper().replace("-", "_")


def set_prefix(name):
    return "a" if name == SPEC["name"] else f"a-{name}"


def numbered(prefix, entries, start, with_max):
    """The enumerators that the kernel's generator would write."""
    names, value = {}, start - 1
    for entry in entries:
        entry = entry if isinstance(entry, dict) else {"name": entry}
        value = entry.get("value", value + 1)
        names[c_name(prefix, entry["name"])] = value
    if with_max:
        names["__" + c_name(prefix, "max")] = value + 1
        names[c_name(prefix, "max")] = value
    return names


def spec_values():
    values = {c_name("family-name"): SPEC["name"],
              c_name("family-version"): SPEC.get("version", 1)}
    values |= {c_name("mcgrp", group): group for group in GROUPS}
    values |= {c_name(d["name"]): d["value"]
               for d in SPEC["definitions"] if d["type"] == "const"}
    for name, enum in ENUMS.items():
        values |= numbered(name, enum["entries"], enum.get("value-start", 0),
                           enum.get("render-max"))
    for name, attributes in SETS.items():
        values |= numbered(set_prefix(name), attributes, 1, True)
    values |= numbered("cmd", OPERATIONS, 1, True)
    return {name: str(value) for name, value in values.items()}


def header_values():
    """Every name in the header, with the value that a compiler gives it."""
    code = re.sub(r"/\*.*?\*/", "", HEADER, flags=re.S)
    prints = "".join(
        f'printf(_Generic({name}, char *: "%s %s\\n", default: "%s %u\\n"),'
        f' "{name}", {name});\n'
        for name in set(re.findall(r"\b_*KIMAP_\w+", code)))
    source = f'#include <stdio.h>\n#include "kimap.h"\nint main(){{{prints}}}'
    with tempfile.TemporaryDirectory() as folder:
        program = f"{folder}/values"
        subprocess.run(["gcc", "-I", UAPI, "-o", program, "-xc", "-"],
                       input=source, text=True, check=True)
        output = subprocess.check_output([program], text=True)
    return dict(line.split(" ", 1) for line in output.splitlines())


def attribute_lists(operation):
    for kind in "do", "dump":
        for message in operation.get(kind, {}).values():
            yield message["attributes"]
    if "event" in operation:
        yield operation["event"]["attributes"]


class Spec(unittest.TestCase):
    maxDiff = None

    def test_names_and_values_are_the_same(self):
        self.assertEqual(spec_values(), header_values())

    def test_attribute_types_are_the_same(self):
        comments = re.findall(
            r"^\t(KIMAP_A_\w+)(?: = 1)?,(?:\s*/\* (\w+)"
            r"(?:: (?:enum kimap_([a-z]+)|KIMAP_A_(\w+)_\*))?)?", HEADER, re.M)
        header = {name: (kind or "pad", enum, nest.lower())
                  for name, kind, enum, nest in comments}
        spec = {c_name(set_prefix(name), a["name"]):
                (a["type"], a.get("enum", ""), a.get("nested-attributes", ""))
                for name, attributes in SETS.items() for a in attributes}
        self.assertEqual(spec, header)

    def test_requests_are_the_same(self):
        synopses = dict(re.findall(r"^ \* ([A-Z_]+)\t+(.*)", HEADER, re.M))
        for operation in OPERATIONS:
            with self.subTest(operation["name"]):
                command = operation["name"].upper().replace("-", "_")
                synopsis = re.sub(r"\{.*?\}", "", synopses[command])
                words = re.findall(r"[A-Z_]+", synopsis)
                self.assertEqual(
                    set(next(attribute_lists(operation))),
                    {word.lower().replace("_", "-") for word in words})
                self.assertEqual("dump" in operation, "a dump" in synopsis)

    def test_messages_use_every_attribute_and_no_other(self):
        used = {name for operation in OPERATIONS
                for names in attribute_lists(operation) for name in names}
        self.assertEqual(used | {"pad"}, {a["name"] for a in SETS["kimap"]})

    def test_everything_needs_permission_or_a_lent_context(self):
        lending = re.search(r"needs no capability for(.*?)\.", HEADER, re.S)[1]
        for operation in OPERATIONS:
            command = operation["name"].upper().replace("-", "_")
            lent = command in lending or command.startswith("EXCHANGE_")
            if "event" in operation:
                self.assertIn(operation["mcgrp"], GROUPS)
            else:
                self.assertEqual(operation.get("flags"),
                                 None if lent else ["admin-perm"], command)
        for group in SPEC["mcast-groups"]["list"]:
            self.assertEqual(group["flags"], ["admin-perm"])


if __name__ == "__main__":
    tap.main()
