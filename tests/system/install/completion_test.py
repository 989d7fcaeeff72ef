#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
"""Bash completion, called as bash calls it."""

import pathlib
import re
import subprocess
import tempfile
import unittest

import tap

SCRIPT = pathlib.Path("userspace/kimapctl/completion.bash").resolve()
# compopt works only under readline.
DRIVER = """
. /usr/share/bash-completion/bash_completion
. "$1"
compopt() { :; }
COMP_LINE=$2 COMP_POINT=${#2} COMP_WORDS=("${@:3}") COMP_CWORD=$(($# - 3))
read -r _ _ function _ < <(complete -p "$3")
"$function" "$3"
printf '%s\\n' "${COMPREPLY[@]}"
"""


class Completion(unittest.TestCase):
    def setUp(self):
        self.folder = pathlib.Path(
            self.enterContext(tempfile.TemporaryDirectory()))
        (self.folder / "site").mkdir()
        (self.folder / "supplier.csv").touch()

    def offers(self, line):
        done = subprocess.run(
            ["bash", "-c", DRIVER, "bash", SCRIPT, line,
             *line.replace("=", " = ").split(" ")],
            cwd=self.folder, capture_output=True, text=True, check=True)
        self.assertEqual(done.stderr, "")
        return set(done.stdout.split())

    def check(self, cases):
        for line, wanted in cases.items():
            with self.subTest(line):
                self.assertEqual(self.offers(line), set(wanted.split()))

    def test_every_command_and_each_of_its_options(self):
        def help_of(*words):
            return subprocess.check_output(["kimapctl", *words, "--help"],
                                           text=True)

        commands = set(re.findall(r"^  ([a-z]\S*)", help_of(), re.M))
        self.assertIn("scan", commands)
        self.assertEqual(self.offers("kimapctl "), commands)
        for name in commands:
            options = set(re.findall(r"^  (--\S+)", help_of(name), re.M))
            self.assertLessEqual(options, self.offers(f"kimapctl {name} -"))

    def test_words(self):
        self.check({
            "kimapctl enr": "enroll",
            "kimapctl --state site --json enr": "enroll",
            "kimapctl --state=site enr": "enroll",
            "kimapctl session ": "begin locate auth hello offer confirm end",
            "kimapctl server record ": "add load revoke get dump",
            "kimapctl server show ": "",
            "kimapctl nonsense ": "",
        })

    def test_options(self):
        self.check({
            "kimapctl --": "--state --json --help --version",
            "kimapctl scan --t": "--timeout --trace",
            "kimapctl scan --v": "",
            "kimapctl server record add a 1 --k": "--key-file --key-out",
            "kimapctl server list --k": "",
            "kimapd --c": "--config --check --claims",
        })

    def test_values(self):
        self.check({
            "kimapctl --state s": "site",
            "kimapctl import s": "site supplier.csv",
            "kimapctl import --dry-run su": "supplier.csv",
            "kimapctl import supplier.csv s": "",
            "kimapctl init --suite ": "kimap128 ntag424 paper64 paper128",
            "kimapctl init --suite=k": "kimap128",
            "kimapctl scan --count ": "",
            "kimapctl scan --reader pc": "pcsc:",
            "kimapctl enroll s": "",
            "kimapd --config su": "supplier.csv",
        })


tap.main()
