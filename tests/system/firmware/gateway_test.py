#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
"""kimapctl and the module, in a guest, enrol and read both images.

The images run on the host, behind an emulated PN532 on the guest's USB port.
"""

import json
import os
import socket
import subprocess
import tempfile
import unittest

import boards
import tap
from pn532 import Pn532

READER = "--reader /dev/ttyUSB0"
BOOT_PATIENCE = 900


class FrontEnd:
    """The radio that a board lacks."""

    reads = ()

    def __init__(self, board):
        self.command = board

    def power_up(self):
        self.uid = b"\x08" + os.urandom(3)


class Gateway(unittest.TestCase):
    @classmethod
    def setUpClass(cls):
        path = cls.enterClassContext(tempfile.TemporaryDirectory()) + "/line"
        with socket.socket(socket.AF_UNIX) as listener:
            listener.bind(path)
            listener.listen()
            listener.settimeout(BOOT_PATIENCE)
            cls.guest = cls.enterClassContext(subprocess.Popen(
                ["tests/vm/run", "--no-tools", "--usb-serial", path, "sh"],
                stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True))
            cls.addClassCleanup(cls.guest.terminate)
            line, _ = listener.accept()

        cls.chip = Pn532()
        with line:
            os.dup2(line.fileno(), cls.chip.line)
        cls.enterClassContext(cls.chip)
        cls.kimapctl("init")

    @classmethod
    def tearDownClass(cls):
        cls.guest.communicate("exit 0\n")
        assert cls.guest.returncode == 0, "the guest ended badly"
        assert not cls.chip.problems, cls.chip.problems[0]

    @classmethod
    def kimapctl(cls, words, status=0):
        print(f"build/bin/kimapctl --json {words} </dev/null; echo $?",
              file=cls.guest.stdin, flush=True)
        lines = []
        while (line := cls.guest.stdout.readline()).startswith("{"):
            lines.append(json.loads(line))
        assert line == f"{status}\n", (words, lines, line)
        return lines

    def assert_read(self, label, period):
        self.assertEqual(
            self.kimapctl(f"scan {READER} --count 1"),
            [{"result": "authenticated", "label": label, "period": period}])

    def live(self, kind):
        board = self.enterContext(kind())
        board.power_on()
        self.chip.present(FrontEnd(board))
        self.addCleanup(self.chip.present, None)

        [line] = self.kimapctl(f"enroll {board.name} {READER}")
        self.assertEqual(line["period"], 2)
        self.assert_read(board.name, 3)
        board.power_cycle()
        self.assert_read(board.name, 4)

        # Another site fails to read it, and may not take it over.
        other = f"--state /tmp/{board.name}"
        self.kimapctl(f"{other} init")
        [line] = self.kimapctl(f"{other} scan {READER} --count 1", status=3)
        self.assertEqual(line["result"], "unknown")
        board.power_cycle()
        self.kimapctl(f"{other} enroll taken {READER}", status=1)
        self.assert_read(board.name, 5)

    def test_avr(self):
        self.live(boards.Avr)

    def test_cortex_m0(self):
        self.live(boards.CortexM0)


if __name__ == "__main__":
    tap.main()
