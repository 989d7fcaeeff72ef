#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
"""The emulator, and then the driver, against the frames of the manuals."""

import errno
import os
import pty
import struct
import time

import tap
from gen2 import (EPC, INBOX, MANUAL, HostCase, as_r200, frame, receive,
                  receive_frame, seal, unseal)
from rig import OK, SELECT, Case

NAMED = bytes.fromhex("0e3400" + EPC)


class Emulator(HostCase):
    def converse(self, framing):
        def check(command, reply):
            self.assertEqual(self.ask(framing(MANUAL[command])).hex(),
                             framing(MANUAL[reply]).hex())

        for kind in "foreign", "memory":
            self.sim(kind, kind)
            self.sim("epc", kind, EPC)
        self.sim("stranger other")
        check("inventory", "none")
        check("write", "unwritten")
        self.sim("fault misprint")
        check("write", "misprint")
        self.sim("place memory")
        check("inventory", "tag")
        check("read", "overrun")
        self.sim.present("other")
        self.sim("place foreign")
        check("select", "selected")
        check("write", "written")
        check("read", "data")
        check("stop", "stopped")
        check("ask region", "china900")
        check("ask power", "26 dBm")

    def test_m100(self):
        self.converse(bytes)

    def test_r200(self):
        self.connect("r200")
        os.write(self.port, MANUAL["stop"])
        self.converse(as_r200)

    def test_repeated_inventory(self):
        os.write(self.port, frame(0, 0x27, b"\x22\0\3"))
        self.assertEqual(receive(self.port, 24), 3 * MANUAL["none"])
        self.assertEqual(self.ask(MANUAL["stop"]), MANUAL["stopped"])

    def test_what_a_module_would_not_do(self):
        long_write = struct.pack(">IBHH", 0, 3, 0, 33) + bytes(66)
        for command in frame(0, 0x55), frame(0, 0x49, long_write):
            self.assertEqual(self.ask(command), frame(1, 0xff, b"\x17"))


class Driver(Case):
    """The test plays the module, and expects each command to the byte."""

    def setUp(self):
        self.port, slave = pty.openpty()
        self.addCleanup(os.close, self.port)
        self.addCleanup(os.close, slave)
        self.path = os.ttyname(slave)
        self.shell = self.start_shell()
        self.framing = bytes

    def next_command(self):
        while receive(self.port, 1) != self.framing(MANUAL["stop"])[:1]:
            pass
        head = receive(self.port, 4)
        return b"\xbb" + head + receive(self.port, head[3] + 2)[:-1] + b"\x7e"

    def answer(self, command, *replies):
        # On a busy machine, the driver may have hailed more than once.
        while (heard := self.next_command())[2] == 0x03 != command[2]:
            pass
        self.assertEqual(heard.hex(), command.hex())
        os.write(self.port, b"".join(map(self.framing, replies)))

    def open(self, settings="", *commands):
        self.shell.begin("open", f"m100:{settings}{self.path}")
        self.answer(frame(0, 0x03, b"\0"), frame(1, 0x03, b"\0M100 V1.0"))
        self.answer(MANUAL["stop"], MANUAL["stopped"])
        for code, params in commands:
            self.answer(frame(0, code, params), frame(1, code, b"\0"))
        self.answer(frame(0, 0x12, b"\2"), MANUAL["selected"])
        self.shell.finish()

    def reads(self, *replies):
        for reply in replies:
            self.answer(frame(0, 0x39, bytes.fromhex("000000000300000013")),
                        reply)

    def find(self, *replies):
        self.shell.begin("find")
        self.answer(MANUAL["inventory"], MANUAL["tag"])
        self.answer(MANUAL["stop"], MANUAL["stopped"])
        self.answer(MANUAL["select"], MANUAL["selected"])
        self.reads(*replies)
        return self.shell.finish()[1]

    def head(self, box=b"", version=1):
        return frame(1, 0x39, NAMED + b"KM" + bytes([version, 30]) +
                     box.rjust(INBOX - 4, b"\0"))

    def test_no_tag_and_a_tag_without_memory(self):
        for self.framing in bytes, as_r200:
            self.open()
            self.shell.begin("find")
            self.answer(MANUAL["inventory"], MANUAL["none"])
            self.assertEqual(self.shell.finish()[0], 0)
            self.assertEqual(self.find(*2 * [MANUAL["overrun"]]), EPC + " 00")
            with self.fails(errno.ETIMEDOUT):
                self.shell.send(SELECT)
            self.shell("close")

    def test_region_and_power_when_asked(self):
        self.open("power=18.5,region=eu:", (0x07, b"\3"), (0xb6, b"\7\x3a"))

    def test_a_setting_is_sent_again_only_if_it_has_changed(self):
        def look(*dialogue):
            time.sleep(1.1)
            self.shell.begin("find")
            for command, reply in dialogue:
                self.answer(command, reply)
            self.answer(MANUAL["inventory"], MANUAL["none"])
            self.shell.finish()

        ask, wanted = MANUAL["ask power"], b"\7\x3a"
        rounded = frame(1, 0xb7, b"\7\x08")
        self.open("power=18.5:", (0xb6, wanted))
        again = frame(0, 0xb6, wanted), frame(1, 0xb6, b"\0")
        # A second reset comes just after the first has been put right.
        look((ask, MANUAL["26 dBm"]), again, (ask, MANUAL["26 dBm"]), again,
             (ask, rounded))
        look((ask, rounded))
        look((ask, frame(1, 0xff, b"\x17")))

    def test_another_version_is_not_written_to(self):
        self.open()
        self.assertEqual(self.find(self.head(version=2)), EPC + " 00")

    def test_what_another_tag_took_is_not_sent_again(self):
        self.open()
        self.find(self.head())
        self.shell.begin("send", SELECT)
        receive_frame(self.port)
        os.write(self.port, frame(1, 0x49, NAMED[:-1] + b"?\0"))
        with self.fails(errno.ETIMEDOUT):
            self.shell.finish()

    def test_a_message(self):
        self.open()
        self.assertEqual(self.find(MANUAL["data"], self.head()), EPC + " 01")
        self.shell.begin("send", SELECT)
        write = receive_frame(self.port)
        message, number = unseal(write[14:-2])
        self.assertEqual(message.hex(), SELECT)
        self.assertEqual(write, frame(0, 0x49, bytes.fromhex(
            "0000000003001c000a") + seal(message, number)))

        # Each of these is something other than the answer.
        wrong = seal(b"no", number)
        other = self.head(wrong)[5:-2].replace(b"\x30\x75", b"\x30\x76", 1)
        os.write(self.port, MANUAL["unwritten"])
        self.reads(self.head(seal(b"no", number ^ 1 or 2)))
        self.answer(write, MANUAL["misprint"])
        self.reads(self.head(b"xx" + wrong[2:]))
        self.answer(write, MANUAL["written"])
        self.reads(frame(1, 0x39, other))
        self.answer(MANUAL["select"], MANUAL["selected"])
        self.reads(self.head(seal(bytes.fromhex(OK), number)))
        self.assertEqual(self.shell.finish()[1], OK)


if __name__ == "__main__":
    tap.main()
