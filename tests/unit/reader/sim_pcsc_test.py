#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
"""The emulator's PC/SC card, where a sound reader never takes it."""

import socket
import struct
import subprocess
import unittest

import tap
from rig import KIMAPSIM, OK, SELECT
from sim import PATIENCE, Sim

ATR, APDU = 5, 7
CHALLENGE = "8010030008" + "5a" * 8


class Card(unittest.TestCase):
    def receive(self):
        kind, _, size = struct.unpack(">III", self.stream.read(12))
        return kind, self.stream.read(size).hex()

    def send(self, command):
        self.line.sendall(struct.pack(">III", APDU, 0, len(command) // 2) +
                          bytes.fromhex(command))
        return self.receive()[1]

    def test_t0_is_strict_and_a_long_frame_ends_the_call(self):
        sim = self.enterContext(Sim(KIMAPSIM, kind="socket", reader="ccid"))
        sim("stranger a")
        sim("place a")
        self.line = self.enterContext(socket.socket(socket.AF_UNIX))
        self.line.settimeout(PATIENCE)
        self.line.connect(sim.port)
        self.stream = self.enterContext(self.line.makefile("rb"))
        self.assertEqual(self.receive(), (ATR, "3b0180"))

        self.assertEqual(self.send(SELECT), OK)
        for command in "", "00a4", CHALLENGE + "00", "00" * 400:
            self.assertEqual(self.send(command), "6700")
        self.assertEqual(self.send("ffca000000"), "6a81")
        more, size = bytes.fromhex(self.send(CHALLENGE))
        self.assertEqual(more, 0x61)
        self.assertEqual(self.send("00c0000000"), f"6c{size:02x}")
        self.assertEqual(self.send(f"00c00000{size:02x}")[2 * size:], OK)

        self.line.sendall(struct.pack(">III", APDU, 0, 501))
        self.assertEqual(self.stream.read(), b"")
        self.assertEqual(sim.status()["selected"], "")

    def test_misuse(self):
        for words in ("--port 1", "--reader vpcd", "--reader ccid",
                      "--reader vpcd --port 65536", "--reader vpcd --port 1x",
                      "--reader ccid --socket s --baud 9600"):
            done = subprocess.run([KIMAPSIM, *words.split()],
                                  capture_output=True, timeout=PATIENCE)
            self.assertEqual(done.returncode, 2, words)


tap.main()
