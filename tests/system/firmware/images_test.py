#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
"""The firmware, in simavr and in QEMU."""

import contextlib
import os
import unittest

import boards
import costs
import tap
from boards import (CHALLENGE, KIMAP128, OFFER, OK, PERSONALISE, SELECT,
                    SUITES, WRONG_STATE, apdu)
from gen2 import INBOX, seal
from present import encrypt


def rows(name):
    lines = (boards.ROOT / "tests/vectors" / name).read_text().splitlines()
    found = [line.split() for line in lines if not line.startswith("#")]
    assert found
    return found


def unhex(words):
    return [bytes.fromhex(word.strip("-")) for word in words]


class Image:
    def start(self, image="tag"):
        board = self.enterContext(self.kind(image))
        board.power_on()
        return board

    def assert_absent(self, secret, memory):
        for at in range(len(secret) - 3):
            self.assertFalse(secret[at:at + 4] in memory)
            self.assertFalse(secret[at:at + 4][::-1] in memory)

    def test_cipher_and_hash_vectors(self):
        image = self.start("known_answers")
        for key, block, result in map(unhex, rows("present.txt")):
            self.assertEqual(image(b"e" + block + key), result)
        for size in (10, 16) * 10:
            key, block = os.urandom(size), os.urandom(8)
            self.assertEqual(image(b"e" + block + key), encrypt(key, block))
        for name, *words in rows("hash.txt"):
            message, digest = unhex(words)
            self.assertEqual(image(name[0].encode() + message), digest)

    def test_exchange_vectors(self):
        def send(*command, **options):
            image(b"a")
            return image(apdu(*command, suite, **options))

        for name, _, _, period, *words in rows("exchange.txt"):
            suite = SUITES[name]
            (key, xs, xt, locator, proof, delta, sigma, _, confirm,
             next_key) = unhex(words)
            if period == "1":
                image = self.start("known_answers")
            # Each read starts from what is in storage.
            self.assertEqual(image(bytes([ord("s"), suite.id])), b"\1")
            self.assertEqual(send(PERSONALISE, key),
                             OK if period == "1" else WRONG_STATE)
            image(b"n" + xt)
            self.assertEqual(send(CHALLENGE, xs), xt + locator + proof + OK)
            if suite.broadcast:
                others = os.urandom(240 - 240 % len(sigma + delta))
                self.assertEqual(send(OFFER, others, more=True), OK)
            self.assertEqual(send(OFFER, sigma + delta), confirm + OK)
            if period == "3":
                image.power_off()
                self.assertIn(next_key, image.storage.read_bytes())

    def test_an_exchange_through_the_mailbox(self):
        def dump():
            return b"".join(image(b"r" + bytes([word]))
                            for word in range(size // 2))

        def post(box):
            # As from a reader: in parts, with the word that commits last.
            for at in range(0, len(box), 64):
                word = (size - len(box) + at) // 2
                image(b"w" + bytes([word]) + box[at:at + 64])

        def check(command, answer, sequence):
            post(seal(command, sequence))
            outbox = seal(answer, sequence).rjust(INBOX - len(head), b"\0")
            self.assertEqual(dump(), (head + outbox).ljust(size, b"\0"))

        for name, room in ("kimap128", 30), ("paper128", 246):
            suite, size = SUITES[name], INBOX + room + 8
            head = b"KM\1" + bytes([room])
            (key, xs, xt, locator, proof, delta, sigma, _, confirm, _) = unhex(
                next(row for row in rows("exchange.txt")
                     if row[0] == name)[4:])
            image = self.start("known_answers")
            image(bytes([ord("s"), suite.id]))
            image(b"n" + xt)
            self.assertEqual(image(b"m" + bytes([room]))[:8], xt[:8])
            self.assertEqual(dump(), head.ljust(size, b"\0"))

            torn = seal(apdu(PERSONALISE, key, suite), 0xfffe)
            post(bytes(6) + torn[6:])
            self.assertEqual(dump(), head.ljust(size, b"\0"))
            check(apdu(PERSONALISE, key, suite), OK, 0xffff)
            check(apdu(CHALLENGE, xs, suite), xt + locator + proof + OK, 1)
            others = os.urandom(6 * len(sigma + delta) * suite.broadcast)
            for _ in "once", "and a repeat":
                check(apdu(OFFER, others + sigma + delta, suite),
                      confirm + OK, 0x8000)

    def test_the_key_goes_round_the_pages_and_outlasts_the_power(self):
        board = self.start()
        self.assertEqual(board(apdu(CHALLENGE, bytes(8))), WRONG_STATE)
        key = board.personalise()
        for _ in range(board.pages - 1):
            key = board.read(key)
        for spoil, page in (None, 0), (3, 1):
            board.power_cycle()
            self.assertEqual(board(apdu(PERSONALISE, bytes(16))), WRONG_STATE)
            key = board.read(key, spoil)
            board.power_cycle()
            stored = board.storage.read_bytes()
            self.assertEqual(stored.index(key), page * board.page_size + 2)
            self.assertEqual(len(stored.strip(b"\xff")), 24)

    def test_no_old_secret_stays_in_ram(self):
        board = self.start()
        key = board.personalise()
        pair, _, next_key, sk = board.prepare(key)
        board(apdu(OFFER, pair))
        board.power_off()
        self.assertEqual(board.ram.count(next_key), 1)
        for secret in key, sk, pair:
            self.assert_absent(secret, board.ram)
        # Round keys would not be recognised, so look for anything at all.
        self.assertFalse(any(board.ram[board.static_ram():-self.idle_stack]))

    def test_nonces_differ_after_each_power_up(self):
        board = self.start()
        board.personalise()
        nonces = set()
        for _ in range(3):
            board.power_cycle()
            nonces |= {board(apdu(CHALLENGE, bytes(8)))[:8] for _ in range(2)}
        self.assertEqual(len(nonces), 6)

    def test_bad_commands_change_nothing(self):
        board = self.start()
        key = board.personalise()
        pair, confirm, _, _ = board.prepare(key)
        offer = apdu(OFFER, pair)
        for command in b"", offer[:-2], offer + b"\0", offer.ljust(255, b"\0"):
            self.assertEqual(board(command), b"\x67\x00")
        self.assertEqual(board(offer), confirm + OK)

    def test_a_damaged_key_makes_the_tag_mute(self):
        board = self.start()
        board.personalise()
        board.power_off()
        damaged = bytearray(board.storage.read_bytes())
        damaged[7] ^= 1
        board.storage.write_bytes(damaged)
        board.power_on()
        for command in SELECT, apdu(PERSONALISE, bytes(16)):
            self.assertEqual(board(command), b"")
        board.power_off()
        self.assertEqual(board.storage.read_bytes(), damaged)


class Avr(Image, unittest.TestCase):
    kind, idle_stack = boards.Avr, 64

    def test_it_keeps_to_its_budget(self):
        board = self.enterContext(self.kind())
        stack, success, _ = costs.measure_avr(board)
        self.assertLessEqual(board.flash(), 4096)
        self.assertLessEqual(board.static_ram() + stack, 256)
        self.assertLessEqual(success, 150000)

    def test_every_exchange_takes_the_same_cycles(self):
        board = self.start()
        key = board.personalise()
        board.power_off()
        counts = set()
        for spoil in None, 0, None, 7, 8, 23, None:
            cycles, key = costs.avr_cycles(board, key, spoil)
            counts.add(cycles)
        self.assertEqual(len(counts), 1, counts)

    def test_a_real_chip_would_stay_silent(self):
        board = self.enterContext(self.kind())
        board.power_on("--bare")
        board.personalise()
        self.assertEqual(board(apdu(CHALLENGE, bytes(8))), b"")

    def test_power_fails_while_the_key_is_stored(self):
        board = self.start()
        key = board.personalise()
        board.power_cycle()
        key = board.read(key)
        board.power_off()
        before, end, outcomes = board.storage.read_bytes(), board.cycles, set()

        for cut in range(end - 14000, end, 350):
            board.storage.write_bytes(before)
            board.power_on("--cut", str(cut))
            pair, _, next_key, _ = board.prepare(key)
            allowed = [key, next_key]
            with contextlib.suppress(EOFError):
                board(apdu(OFFER, pair))
                allowed.remove(key)
            board.power_off()
            torn = len(board.storage.read_bytes().strip(b"\xff")) > 24

            board.power_on()
            hello = board(apdu(CHALLENGE, bytes(8)))
            board.power_off()
            [held] = [k for k in allowed if
                      hello == KIMAP128.hello(k, bytes(8), hello[:8]) + OK]
            self.assertEqual(len(board.storage.read_bytes().strip(b"\xff")),
                             24)
            outcomes.add((torn, held == key))
        self.assertEqual(len(outcomes), 4, outcomes)


class CortexM0(Image, unittest.TestCase):
    kind, idle_stack = boards.CortexM0, 128

    def test_success_and_failure_take_one_path_in_4_kib(self):
        board = self.enterContext(self.kind())
        self.assertTrue(costs.measure_m0(board)[1])
        self.assertLessEqual(board.flash(), 4096)


if __name__ == "__main__":
    tap.main()
