#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
"""An inventory through /dev/ttyUSB0, with strangers and lost messages.

usage: usb_test.py [TAGS]

Outside, it starts an emulator and a guest, and runs itself in that guest. The
emulator's line takes the time that 115200 bit/s do.
"""

import contextlib
import json
import os
import pathlib
import sqlite3
import subprocess
import sys
import tempfile
import time
import unittest

import tap
from sim import Sim

STATE = pathlib.Path("/tmp/state")


def kimapctl(*words, **options):
    return subprocess.run(["kimapctl", "--state", STATE, "--json", *words],
                          capture_output=True, text=True, **options)


def commits():
    with contextlib.closing(sqlite3.connect(STATE / "store.db")) as db:
        return db.execute("SELECT max(number) FROM commits").fetchone()[0]


class Shelf(unittest.TestCase):
    @classmethod
    def setUpClass(cls):
        rows = sys.stdin.read()
        cls.labels = [row.split(",")[0] for row in rows.split()[1:]]
        cls.strangers = len(cls.labels) // 9
        kimapctl("init", check=True)
        kimapctl("import", "-", input=rows, check=True)

    def sim(self, line):
        with open("/dev/virtio-ports/sim", "r+b", buffering=0) as control:
            control.write(line.encode() + b"\n")
            verdict, *words = control.readline().decode().split()
        self.assertEqual(verdict, "ok")
        return dict(word.split("=") for word in words)

    def take(self, period, status):
        before, started = commits(), time.monotonic()
        done = kimapctl(
            "inventory", "--reader", "m100:/dev/ttyUSB0", "--expect", "-",
            input="\n".join(self.labels),
            env={**os.environ, "LD_PRELOAD":
                 "build/tests/system/inventory/count_searches.so"})
        *lines, summary = map(json.loads, done.stdout.splitlines())
        passes = done.stderr.count("a search pass")
        written = commits() - before
        print(f"# {summary}: {passes} search passes, {written} commits,",
              f"{time.monotonic() - started:.0f} s")

        self.assertEqual(done.returncode, status, done.stderr)
        self.assertCountEqual(
            [(line["label"], line["period"]) for line in lines
             if line["result"] == "authenticated"],
            [(label, period) for label in self.labels])
        self.assertEqual((summary["interrupted"], summary["missing"]), (0, 0))
        return summary["unknown"], passes, written

    def test_1_a_tenth_of_the_messages_are_lost(self):
        self.sim("loss 10")
        # The strangers' second and third tries search, and write nothing.
        self.assertEqual(self.take(2, status=4), (self.strangers, 3, 2))
        air = self.sim("status")
        print(f"# {air['lost']} of {air['sent']} messages were lost")
        self.assertGreater(int(air["lost"]), int(air["sent"]) / 25)

    def test_2_no_tag_is_locked_out_and_one_round_reads_them_all(self):
        self.sim("loss 0")
        for number in range(self.strangers):
            self.sim(f"remove stranger-{number}")
        kimapctl("unload", check=True)
        before = int(self.sim("status")["polls"])
        self.assertEqual(self.take(3, status=0), (0, 1, 2))
        print(f"# {int(self.sim('status')['polls']) - before} polls")


def outside(tags):
    rows = ["label,key"]
    with Sim(kind="socket", reader="m100", baud=115200) as sim, \
            tempfile.TemporaryFile("w+") as keys:
        for number in range(tags):
            stranger = number % 10 == 9
            name = f"stranger-{number // 10}" if stranger else f"book-{number}"
            sim("stranger", name)
            sim("place", name)
            if not stranger:
                rows.append(f"{name},{sim.key(name)}")
        keys.write("\n".join(rows))
        keys.seek(0)
        return subprocess.run(
            ["tests/vm/run", "--no-tools", "--timeout", str(600 + 3 * tags),
             "--usb-serial", sim.port, "--port", f"sim={sim.control}",
             sys.argv[0], "Shelf"], stdin=keys).returncode


if __name__ == "__main__":
    if sys.argv[1:] == ["Shelf"]:
        tap.main()
    size = int(sys.argv[1]) if sys.argv[1:] else 20
    if size < 10 or size > 250 or size % 10:
        sys.exit("the number of tags is 10, 20 and so on up to 250")
    sys.exit(outside(size))
