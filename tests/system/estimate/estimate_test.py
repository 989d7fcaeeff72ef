#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
"""kimapctl estimate against the paper and the core's tag, with no module."""

import json
import pathlib
import re
import subprocess
import unittest

import tap

COUNT_CALLS = "build/tests/system/estimate/count_calls"


def run(words, **options):
    options.setdefault("stdout", subprocess.PIPE)
    return subprocess.run(["kimapctl", "estimate", *words.split()],
                          stderr=subprocess.PIPE, text=True, **options)


def estimate(words=""):
    return json.loads(run("--json " + words, check=True).stdout)


class Estimate(unittest.TestCase):
    def test_the_figures_of_section_4_3(self):
        text = run("", check=True).stdout
        for label, figure in (("tag computes", "1.32 ms"),
                              ("air, from the tag", "0.20 ms"),
                              ("air, to the tag", "1.52 ms"),
                              ("tag and air", "3.04 ms"),
                              ("serial line", "6.40 ms"),
                              ("all tags, serial line", "1.28 s")):
            self.assertRegex(text, f"\n{label} +{figure} ")
        self.assertEqual(estimate("--suite paper128 --enrolled 9")["paper"],
                         estimate()["paper"])

    def test_the_tags_work_is_what_the_core_does(self):
        for number, suite in enumerate(("paper64", "paper128", "kimap128"), 1):
            for enrolled in 1, 2, 200:
                calls, drawn = map(int, subprocess.check_output(
                    [COUNT_CALLS, str(number), str(enrolled)]
                ).split())
                found = estimate(f"--suite {suite} --enrolled {enrolled}")
                for column in found["bare"], found["framed"]:
                    self.assertEqual(
                        (column["cipher_calls"], 8 * column["random_words"]),
                        (calls, drawn), (suite, enrolled))

    def test_each_option_counts(self):
        found = estimate("--suite paper64 --enrolled 10 --tags 3"
                         " --to-tag-rate 1000 --from-tag-rate 2000"
                         " --serial-rate 4000 --tag-clock 8000"
                         " --cipher-cycles 16")
        del found["paper"], found["framed"]
        self.assertEqual(found, {
            "suite": "paper64", "enrolled": 10, "tags": 3,
            "to_tag_rate": 1000, "from_tag_rate": 2000, "serial_rate": 4000,
            "tag_clock": 8000, "cipher_cycles": 16,
            "bare": {
                "cipher_calls": 35, "random_words": 2, "to_tag_bits": 1344,
                "from_tag_bits": 128, "serial_bits": 1472, "tag_us": 74000,
                "from_tag_us": 64000, "to_tag_us": 1344000,
                "exchange_us": 1482000, "serial_us": 368000,
                "read_us": 1850000, "all_serial_us": 1104000,
                "all_read_us": 5550000}})

    def test_the_longest_time_is_still_a_number(self):
        found = estimate("--suite paper128 --enrolled 16384 --tags 10000"
                         " --to-tag-rate 100 --from-tag-rate 100"
                         " --serial-rate 100 --tag-clock 1000"
                         " --cipher-cycles 1000000")["framed"]
        self.assertAlmostEqual(found["all_read_us"] / found["read_us"], 10000)

    def test_misuse(self):
        for words, cause in (("--suite des", "must be kimap128"),
                             ("--enrolled 0", "--enrolled must"),
                             ("--enrolled 16777217", "--enrolled must"),
                             ("--enrolled 16385 --suite paper64", "at most"),
                             ("--tags -1", "--tags must"),
                             ("--serial-rate 0", "--serial-rate must"),
                             ("--to-tag-rate 126k", "whole number"),
                             ("--tag-clock", "needs a value"),
                             ("200", "too many")):
            done = run(words)
            self.assertEqual((done.returncode, done.stdout), (2, ""), words)
            self.assertIn(cause, done.stderr)

    def test_lost_output_is_a_failure(self):
        with open("/dev/full", "w") as full:
            self.assertEqual(run("", stdout=full).returncode, 1)

    def test_the_page_shows_what_it_prints(self):
        page = pathlib.Path("docs/timing.md").read_text()
        examples = re.findall(r"\$ kimapctl estimate(.*)\n((?:.*\n)*?)```",
                              page)
        self.assertTrue(examples)
        for words, output in examples:
            self.assertIn(output, run(words, check=True).stdout)


if __name__ == "__main__":
    tap.main()
