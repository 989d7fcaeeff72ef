#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
"""kimapctl enroll on NTAG 424 DNA chips. cuts_test.c has every cut."""

import contextlib
import json
import re

import tap
from chips import ChipCase
from sim import PATIENCE

# Each APDU and each answer is a message.
BEFORE_FIRST_CHANGE = 2 * 21
BEFORE_FIRST_READ = 2 * 42


def writable_memory(pid):
    with open(f"/proc/{pid}/maps") as maps, \
            open(f"/proc/{pid}/mem", "rb", 0) as memory:
        for start, end in re.findall(r"(?m)^(\w+)-(\w+) rw", maps.read()):
            with contextlib.suppress(OSError):
                memory.seek(int(start, 16))
                yield memory.read(int(end, 16) - int(start, 16))


class Enroll(ChipCase):
    def stalled(self, name, messages):
        self.sim("ntag424", name)
        self.sim.present(name)
        self.sim("stall other 1", messages)
        process = self.start("enroll", name, "--reader", self.sim.port)
        self.sim("wait", PATIENCE)
        return process

    def test_it_warns_first_and_survives_a_kill(self):
        process = self.stalled("a", BEFORE_FIRST_CHANGE)
        self.assertRegex(process.stderr.readline(),
                         "cannot be undone: .*random ID.*NDEF")
        self.assertEqual(self.memory("a")["settings2"][:6], "00e0ee")
        process.kill()
        process.wait()
        self.sim("release")
        self.assertEqual(self.listed("--all"), [("a", "enrolling", 1)])

        done = self.run_ctl("--json", "enroll", "a", "--reader", self.sim.port)
        self.assertEqual(json.loads(done.stdout),
                         {"result": "enrolled", "label": "a", "period": 2})
        self.assertEqual(done.stderr.count("\n"), 1)
        self.assertEqual(self.listed("--all"),
                         [("a", "revoked", 1), ("a", "enrolled", 2)])

    def test_a_chip_s_earlier_attempt_ends_before_its_side_key_is_sent(self):
        self.sim("ntag424 a")
        for label in "first", "second":
            self.sim("leave other 1", BEFORE_FIRST_CHANGE + 2)
            self.on("a", "enroll", label, status=1)
        self.assertEqual(self.listed("--all"), [("first", "revoked", 1),
                                                ("second", "enrolling", 1)])

    def test_secrets_are_wiped_and_written_nowhere(self):
        process = self.stalled("a", BEFORE_FIRST_READ)
        memory = b"".join(writable_memory(process.pid))
        chip = self.memory("a")
        self.sim("release")
        written = "".join(process.communicate(timeout=PATIENCE)).encode()
        self.assertEqual(process.returncode, 0, written)
        for file in self.state.iterdir():
            written += file.read_bytes()

        self.assertIn(self.sim.port.encode(), memory)
        for part in "key0", "key1", "uid":
            secret = bytes.fromhex(chip[part])
            self.assertTrue(any(secret), part)
            self.assertNotIn(chip[part].encode(), written.lower(), part)
            self.assertFalse(secret in written, part)
            # The UID is the tag's address until it next gets power.
            self.assertFalse(part != "uid" and secret in memory, part)

        since = len(self.heard())
        self.assertRead("a", 3)
        self.assertNotIn(chip["uid"], str(self.heard(since)))

    def test_refusals(self):
        self.enroll("a")
        self.sim("ntag424 b")
        self.sim("ntag424 tamper tagtamper")
        self.assertUntouched("'a' is enrolled already", "b", "enroll", "a")
        self.assertUntouched("TagTamper", "tamper", "enroll", "a", "--replace")
        self.assertUntouched("someone else's key 0", "a", "enroll", "x",
                             state=self.init(self.folder / "other"))
        for kind in "blank", "foreign", "memory":
            self.sim(kind, kind)
            self.assertIn("not an NTAG 424 DNA",
                          self.on(kind, "enroll", "x", status=1).stderr)
        for args in ("x",), ("a", "--replace"):
            self.assertRegex(self.on("a", "enroll", *args, status=1).stderr,
                             "enrolled already as 'a'.*kimapctl release")
        self.assertEqual(self.listed("--all"), [("a", "enrolled", 4)])

    def test_replace(self):
        self.enroll("lost", "a")
        self.sim("ntag424 new")
        done = self.on("new", "enroll", "a", "--replace")
        self.assertEqual(done.stdout, "enrolled a (period 2)\n")
        self.assertRegex(done.stderr, "undone.*\n.*old tag of 'a' is revoked")
        self.assertUntouched("revoked as 'a'.*kimapctl release", "lost",
                             "enroll", "b")
        self.assertRead("new", 3, label="a")


tap.main()
