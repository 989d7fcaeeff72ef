#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
"""The driver needs nothing of kimapsim beyond a PN532's basic commands."""

import contextlib
import errno
import os
import pty
import re
import threading

import tap
from rig import ACK, OK, SELECT, Case, frame

UID = "08010203"


class Chip(threading.Thread):
    """Knows a fixed set of short commands, and keeps note of any other."""

    def __init__(self):
        super().__init__(daemon=True)
        self.master, self.slave = pty.openpty()
        self.present = True
        self.losses = 0
        self.unknown = []
        self.start()

    def close(self):
        os.close(self.slave)
        self.join()
        os.close(self.master)

    def answer(self, command):
        if command.startswith("4001") and self.losses:
            self.losses -= 1
            return "01"
        for pattern, reply in (
                ("1401|12..|08.+|32.+", ""),
                ("0000.+", command[2:]),
                ("02", "32010607"),
                ("06.+", "00" * (len(command) // 4)),
                ("4400|5200|16f0", "00"),
                (f"4a0100({UID})?",
                 f"010100042004{UID}01" if self.present else "00"),
                ("4001.+", "00" + OK if self.present else "01"),
                ("42b2", "00a3" if self.present else "01"),
                ("42.+", "01")):
            if re.fullmatch(pattern, command):
                return reply
        self.unknown.append(command)
        return ""

    def run(self):
        data = b""
        with contextlib.suppress(OSError):
            while more := os.read(self.master, 1):
                data += more
                body = data.partition(b"\0\xff")[2]
                if body and len(body) == body[0] + 4:
                    reply = self.answer(body[3:-2].hex())
                    os.write(self.master,
                             ACK + frame(f"d5{body[3] + 1:02x}{reply}"))
                    data = b""


class Minimal(Case):
    def test_a_visit_with_a_lost_message(self):
        chip = Chip()
        self.addCleanup(chip.close)
        self.addCleanup(self.shell, "close")

        self.assertEqual(self.open(os.ttyname(chip.slave)), UID)
        chip.losses = 1
        with self.fails(errno.ETIMEDOUT):
            self.shell.send(SELECT)
        self.assertEqual(self.shell.find(), UID)
        self.assertEqual(self.shell.send(SELECT), OK)
        self.assertTrue(self.shell.holds())

        chip.present = False
        self.assertFalse(self.shell.holds())
        self.assertIsNone(self.shell.find())
        self.shell("close")
        self.assertEqual(chip.unknown, [])


tap.main()
