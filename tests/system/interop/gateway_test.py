#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
"""kimapctl and the module serve tags that were made from the page alone."""

import json
import os
import pathlib
import tempfile

import gateway
import tap
from pn532 import Pn532
from sim import PATIENCE
from suites import SUITES, delta_of
from tag import OFFER_MAX, Tag


class Life:
    """Two tags in one site, from their first keys on."""

    def setUp(self):
        folder = self.enterContext(tempfile.TemporaryDirectory())
        self.state = self.init(pathlib.Path(folder, "state"))
        self.chip = self.enterContext(Pn532())
        self.addCleanup(self.check_commands)
        self.reader = ("--reader", self.chip.port)

    def check_commands(self):
        if self.chip.problems:
            self.fail(self.chip.problems[0])

    def read(self, tag, status=0):
        self.chip.present(tag)
        [line] = self.lines("scan", *self.reader, "--count", 1, status=status)
        return line

    def check_line(self, line, label, period):
        self.assertEqual(line, {"result": "authenticated", "label": label,
                                "period": period})

    def enrol(self, suite):
        tag = Tag(suite)
        self.chip.present(tag)
        [line] = self.lines("enroll", "enrolled", *self.reader)
        self.assertEqual((line["period"], len(tag.reads)), (2, 1))
        return tag

    def import_among_others(self, suite):
        """Add enough records to overflow one OFFER."""
        count = OFFER_MAX // (suite.nonce_size + suite.key_size)
        keys = [os.urandom(suite.key_size) for _ in range(count)]
        rows = [f"imported {i},{key.hex()}\n" for i, key in enumerate(keys)]
        self.run_ctl("import", "-", input="label,key\n" + "".join(rows))
        return Tag(suite, keys[0])

    def stay_and_swap(self, first, second):
        """Return the lines of a scan in which the first tag lingers."""
        self.chip.present(first)
        scan = self.start("scan", *self.reader, "--count", 2,
                          "--timeout", int(PATIENCE))
        output = [scan.stdout.readline()]
        self.assertTrue(self.chip.wait_for_looks(10, PATIENCE),
                        "the scan ended while the tag stayed")
        self.chip.present(second)
        output += scan.stdout.readlines()
        self.assertEqual((scan.wait(), scan.stderr.read()), (0, ""))
        return map(json.loads, output)

    def check_deltas(self, tag, label, count):
        line = (self.state / "master.key").read_text()
        master = bytes.fromhex(line.removeprefix("kimap-master-key 1 "))
        [(tag_id,)] = self.sql("SELECT id FROM records WHERE label = ?", label)
        self.assertEqual(len(tag.reads), count)
        for period, read in enumerate(tag.reads, 1):
            self.assertEqual(read.delta, delta_of(
                master, tag_id, period, read.k, read.xs, read.xt))

    def test_life(self):
        suite = SUITES[self.suite]
        enrolled = self.enrol(suite)
        imported = self.import_among_others(suite)

        first, second = self.stay_and_swap(enrolled, imported)
        self.check_line(first, "enrolled", 3)
        self.check_line(second, "imported 0", 2)
        self.assertEqual(imported.reads[0].parts, 2 if suite.broadcast else 1)

        self.chip.lose_confirm = True
        self.assertEqual(self.read(imported, 3)["result"], "interrupted")
        self.check_line(self.read(imported), "imported 0", 4)

        self.check_deltas(enrolled, "enrolled", 2)
        self.check_deltas(imported, "imported 0", 3)


class Paper64(Life, gateway.GatewayCase):
    suite = "paper64"


class Paper128(Life, gateway.GatewayCase):
    suite = "paper128"


class Kimap128(Life, gateway.GatewayCase):
    suite = "kimap128"


if __name__ == "__main__":
    tap.main()
