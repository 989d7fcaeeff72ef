#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
"""The tag's side of docs/mailbox.md, through the emulator's user memory."""

import itertools
import pathlib
import re

import tap
from gen2 import INBOX, HostCase, seal, unseal
from rig import KEY, OK, PERSONALISE, SELECT

END = INBOX + 30 + 8
CHALLENGE = "8010030008" + "5a" * 8 + "00"
OFFER = "8020030118" + "a5" * 24 + "00"
FRESH = b"KM\1\x1e".ljust(END, b"\0")


class Mailbox(HostCase):
    def post(self, command, sequence):
        sealed = seal(bytes.fromhex(command), sequence)
        self.write(END - len(sealed), sealed)
        return self.answer()

    def answer(self):
        opened = unseal(self.read(4, INBOX - 4))
        return opened and (opened[0].hex(), opened[1])

    def come(self, kind="stranger", name="a"):
        self.sim(kind, name)
        self.sim.present(name)

    def test_the_example_in_the_manual(self):
        text = pathlib.Path("docs/mailbox.md").read_text()
        fresh, written, read = (bytes.fromhex(block) for block in re.findall(
            r"(?:^    [0-9A-F ]+\n)+", text, re.M))
        self.come()
        self.assertEqual(self.read(0, INBOX), fresh)
        self.write(END - len(written), written)
        self.assertEqual(self.read(0, INBOX), read)

    def test_a_repeat_is_not_run_again(self):
        self.come()
        hello = self.post(CHALLENGE, 7)
        self.assertEqual(self.post(CHALLENGE, 7), hello)
        confirm = self.post(OFFER, 0xffff)
        self.assertRegex(confirm[0], f"^.{{16}}{OK}$")
        self.assertEqual(self.post(OFFER, 0xffff), confirm)
        self.assertEqual(self.post(OFFER, 1), ("6985", 1))
        self.assertEqual(self.post(SELECT, 0), ("6985", 1))

    def test_a_torn_or_mixed_command_is_never_run(self):
        self.come("blank")
        old = seal(bytes.fromhex(PERSONALISE[:10] + "13" * 16), 0x1111)
        new = seal(bytes.fromhex(PERSONALISE), 0x2222)
        at = END - len(new)
        for cut in range(0, len(new), 2):
            self.write(at, new[:cut])
            self.assertIsNone(self.answer())
        for under, cut in itertools.product((old, bytes(len(new))),
                                            range(len(new))):
            for mixed in (under[:cut] + new[cut:], new[:cut] + under[cut:],
                          new[:cut] + under[cut:cut + 2] + new[cut + 2:]):
                if mixed not in (old, new):
                    self.write(at, mixed)
                    self.assertIsNone(self.answer(), mixed.hex())
        self.write(END - 8, b"\xff" * 8)
        self.assertIsNone(self.sim.key("a"))
        self.assertEqual(self.post(PERSONALISE, 1), (OK, 1))
        self.assertEqual(self.sim.key("a"), KEY)

    def test_nothing_of_a_first_key_stays(self):
        self.come("blank")
        done = FRESH[:28] + seal(bytes.fromhex(OK), 9) + FRESH[INBOX:]
        for _ in "the command", "its repeat":
            self.post(PERSONALISE, 9)
            self.assertEqual(self.dump(), done)
        torn = seal(bytes.fromhex(PERSONALISE), 10)[2:]
        self.write(END - len(torn), torn)
        self.assertEqual(self.dump(), done)

    def test_a_long_answer_leaves_nothing_under_a_short_one(self):
        self.come()
        self.post(CHALLENGE, 1)
        self.post(SELECT, 2)
        self.assertEqual(self.read(4, 24), bytes(24))

    def test_nothing_links_two_visits(self):
        self.come(name="a")
        self.come(name="b")
        rest, drawn = set(), {"a": [], "b": []}
        for visit, name in enumerate("ab" * 32):
            self.sim.present(name)
            epc = self.epc()
            bank = self.dump(1)
            self.assertEqual(bank[4:], epc)
            rest.add((self.dump(), self.dump(0), bank[2:4], self.dump(2)))

            # The number that the last visit ended on must be as good as any.
            hello, _ = self.post(CHALLENGE, 5)
            confirm, _ = self.post(OFFER, 6)
            self.post(SELECT, 5)
            drawn[name].append(epc + bytes.fromhex(hello[:-4] + confirm[:-4]))
            self.write(0, bytes([visit + 1]) * (END - 2))

        self.assertEqual(rest, {(FRESH, b"", b"\x34\0", b"\xe2\0\0\0")})
        for values in drawn.values():
            for column in zip(*values):
                self.assertGreater(len(set(column)), 16)
            numbers = [int.from_bytes(value, "big") for value in values]
            for bit in range(8 * len(values[0])):
                self.assertEqual({n >> bit & 1 for n in numbers}, {0, 1})


if __name__ == "__main__":
    tap.main()
