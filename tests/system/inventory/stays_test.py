#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
"""UHF tags of all sorts come, stay, misbehave and go: a line for each stay.

UHF_SEED and UHF_WAVES choose another run, or a longer one.
"""

import json
import os
import random
import threading

import tap
from inventory_test import Case
from sim import PATIENCE, wait_until

SEED = int(os.environ.get("UHF_SEED", 14))
WAVES = int(os.environ.get("UHF_WAVES", 4))

TRAITS = "xpc 1", "xpc 2", "rest 100", "vague 1", "xpc 0"
FAULTS = ("torn 3", "unacked 2", "busy 2", "refuse", "wrong-tag", "bad-crc 3",
          "tag-error", "jam 7", "split", "join", "noise", "reject")
STRANGERS = "stranger", "blank", "foreign", "memory"


class Stays(Case):
    def come(self, name, result, label=""):
        self.sim("uhf", self.random.choice(TRAITS), name)
        self.place(name)
        self.here.append(name)
        return result, label

    def wave(self, number):
        """Bring some tags, and return the lines that they are to give."""
        away = [name for name in "abcdr" if name not in self.here]
        due = [self.come(name, "revoked" if name == "r" else "authenticated",
                         name) for name in away if self.random.random() < 0.7]
        for kind in self.random.sample(STRANGERS, 2):
            self.sim(kind, f"{kind}{number}")
            due.append(self.come(f"{kind}{number}", "unknown"))
        # One tag stays too weak to be written to.
        if not number:
            self.sim("uhf fade 1 weak")
            self.place("weak")
            due.append(("interrupted", ""))
        return due

    def linger(self):
        polls = int(self.sim.status()["polls"])
        wait_until(lambda: int(self.sim.status()["polls"]) > polls + 3)

    def test_each_stay_is_one_line(self):
        print(f"# UHF_SEED={SEED}")
        self.random, self.here = random.Random(SEED), []
        self.supply(*"abcdr", "weak", "last")
        self.run_ctl("revoke", "r")
        self.sim("loss 10")
        scan = self.start("scan", "--reader", self.reader)

        def lines(count):
            timer = threading.Timer(PATIENCE, scan.terminate)
            timer.start()
            texts = [scan.stdout.readline() for _ in range(count)]
            timer.cancel()
            return self.digest([*map(json.loads, filter(None, texts)), None])

        for number in range(WAVES):
            self.sim("uhf deaf", self.random.randrange(2))
            self.sim("uhf tag-error", self.random.randrange(16))
            for fault in self.random.sample(FAULTS, 3):
                self.sim("fault", fault)
            due = self.wave(number)
            self.assertEqual(lines(len(due)), sorted(due), f"wave {number}")

            shaded = self.random.choice(self.here)
            self.sim("uhf fade 3", shaded)
            self.linger()
            self.sim("uhf fade 0", shaded)
            for name in self.random.sample(self.here, len(self.here) // 2):
                self.sim("remove", name)
                self.here.remove(name)

        self.place("last")
        self.assertEqual(lines(1), [("authenticated", "last")])
        self.linger()
        scan.terminate()
        self.assertEqual(scan.stdout.read(), "")


if __name__ == "__main__":
    tap.main()
