#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
"""The newest kernel's own tools take kimap.yaml, and what it allows works."""

import importlib
import os
import pathlib
import shutil
import subprocess
import sys
import tempfile
import unittest

import tap

LINUX = pathlib.Path("build/ynl").resolve()
TOOLS = LINUX / "tools/net/ynl/pyynl"
SCHEMA = LINUX / "Documentation/netlink/genetlink.yaml"


class Generator(unittest.TestCase):
    def test_it_generates_in_every_mode(self):
        tree = pathlib.Path(self.enterContext(tempfile.TemporaryDirectory()))
        (tree / "MAINTAINERS").touch()
        (tree / "specs").mkdir()
        shutil.copy(SCHEMA, tree)
        spec = shutil.copy("uapi/kimap.yaml", tree / "specs")
        for mode, part, name in (
                ("uapi", "--header", "KIMAP_A_GROUP"),
                ("kernel", "--source", "NLA_POLICY_RANGE(NLA_U32, 1, 256)"),
                ("user", "--source", "kimap_record_load(")):
            code = subprocess.check_output(
                [sys.executable, TOOLS / "ynl_gen_c.py", "--spec", spec,
                 "--mode", mode, part], text=True)
            self.assertIn(name, code)


class Client(unittest.TestCase):
    def setUp(self):
        sys.path.insert(0, str(TOOLS))
        self.lib = importlib.import_module("lib")
        self.ynl = self.lib.YnlFamily("uapi/kimap.yaml", str(SCHEMA))
        key = subprocess.check_output(
            ["keyctl", "padd", "logon", "kimap:ynl", "@u"],
            input=os.urandom(32))
        self.server = self.ynl.do("server-new", {
            "name": "ynl", "suite": "kimap128",
            "master-key": int(key)})["server"]
        self.addCleanup(self.do, "server-del")

    def do(self, command, **attributes):
        return self.ynl.do(command, {"server": self.server, **attributes})

    def test_a_load_takes_all_that_its_nest_allows(self):
        [made] = self.do("record-new",
                         record=[{"id": 7, "key": bytes(range(16))}])["record"]
        made["previous"] = made["revision"]
        nest = self.ynl.ops["record-load"].attr_set["record"]
        allowed = self.ynl.attr_sets[nest["nested-attributes"]].attrs
        self.do("record-load", record=[
            {name: made[name] for name in allowed if name in made}])
        self.assertEqual(self.do("server-get")["records"], 1)

    def test_the_bounds_are_the_modules(self):
        for name in "count", "timeout-ms":
            checks = self.ynl.attr_sets["kimap"][name]["checks"]
            for inside, step in (checks["min"], -1), (checks["max"], 1):
                self.do("exchange-begin", **{name: inside})
                with self.assertRaises(self.lib.NlError):
                    self.do("exchange-begin", **{name: inside + step})


if __name__ == "__main__":
    tap.main()
