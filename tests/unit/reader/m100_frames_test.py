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
                  seal, unseal)
from rig import OK, SELECT, Case
from sim import SimError

NAMED = bytes.fromhex("0e3400" + EPC)
# The driver asks these whenever it likes.
ROUTINE = {MANUAL["stop"]: MANUAL["stopped"],
           MANUAL["ask query"]: frame(1, 0x0d, b"\x10\x30")}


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
        check("ask query", "16 slots")
        check("set query", "query set")
        check("carrier", "carrier set")
        check("sleep", "asleep")
        os.write(self.port, framing(MANUAL["inventory"]))
        check("stop", "stopped")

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


class Rounds(HostCase):
    def come(self, kind, count=1):
        for name in range(count):
            self.sim(kind, name)
            self.sim("place", name)

    def heard(self, query):
        self.tell(0x0e, query)
        return [len(self.poll()) for _ in range(3)]

    def test_tags_collide_by_q(self):
        self.come("memory", 50)
        self.assertEqual(self.heard("1000"), [0, 0, 0])
        self.assertLess(max(self.heard("1020")), 8)
        self.assertGreater(min(self.heard("1040")), 30)

    def test_sessions_targets_and_the_carrier(self):
        self.come("memory")
        self.sim("uhf persistence 1000000")
        for query, heard in (("1000", [1, 1, 1]), ("1080", [0, 0, 0]),
                             ("1100", [1, 0, 0]), ("1200", [1, 0, 0]),
                             ("1280", [1, 0, 0]), ("1300", [1, 0, 0]),
                             ("1c00", [0, 0, 0]), ("3000", [0, 0, 0])):
            self.assertEqual(self.heard(query), heard, query)
        self.sim("uhf persistence 0")
        self.assertEqual(self.heard("1100") + self.heard("1300"), 6 * [1])
        self.tell(0xb0, "ff")
        self.assertEqual(self.heard("1000"), [1, 0, 0])
        self.tell(0x0c, "81000000200000")
        self.tell(0x12, "00")
        self.assertEqual(self.heard("1f00") + self.heard("1b00"),
                         [1, 1, 1, 0, 0, 0])

    def test_only_a_battery_outlasts_the_carrier(self):
        self.come("stranger")
        self.assertEqual(self.poll(), self.poll())
        self.sim("uhf passive 1 0")
        self.assertNotEqual(self.poll(), self.poll())

    def test_xpc_words(self):
        self.come("memory")
        self.sim("epc 0", EPC)
        for words, start in enumerate(("3400", "3e000080", "460080800001")):
            self.sim("uhf xpc", words, 0)
            self.assertEqual(self.poll()[0].hex(), start + EPC)

    def test_bad_switches(self):
        self.come("memory")
        for words, text in (("xpc 1", "of a reader.*deaf"),
                            ("deaf 1 0", "of a tag.*xpc"),
                            ("xpc 3 0", "0 to 2"), ("xpc 1 z", "no tag z")):
            with self.assertRaisesRegex(SimError, text):
                self.sim("uhf", words)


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

    def hear(self, expected=None):
        while (heard := self.next_command()) != expected:
            if heard in ROUTINE:
                os.write(self.port, self.framing(ROUTINE[heard]))
            # On a busy machine, the driver may have hailed more than once.
            elif heard[2] != 0x03:
                break
        return heard

    def answer(self, command, *replies):
        self.assertEqual(self.hear(command).hex(), command.hex())
        os.write(self.port, b"".join(map(self.framing, replies)))

    def open(self, settings="", *dialogue):
        self.shell.begin("open", f"m100:{settings}{self.path}")
        self.answer(frame(0, 0x03, b"\0"), frame(1, 0x03, b"\0M100 V1.0"))
        self.answer(MANUAL["stop"], MANUAL["stopped"])
        for command, reply in dialogue:
            self.answer(command, reply)
        self.answer(MANUAL["ask query"], MANUAL["16 slots"])
        self.answer(frame(0, 0x0e, b"\x10\x30"), MANUAL["query set"])
        self.answer(frame(0, 0xb0, b"\0"), MANUAL["carrier set"])
        self.answer(frame(0, 0x12, b"\2"), MANUAL["selected"])
        self.answer(MANUAL["inventory"], MANUAL["none"])
        self.shell.finish()

    def reads(self, *replies):
        for reply in replies:
            self.answer(frame(0, 0x39, bytes.fromhex("000000000300000013")),
                        reply)

    def find(self, *replies):
        self.shell.begin("find")
        self.answer(MANUAL["inventory"], MANUAL["tag"])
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
        self.open("power=26,region=eu:",
                  (MANUAL["ask region"], MANUAL["china900"]),
                  (frame(0, 0x07, b"\3"), frame(1, 0x07, b"\0")),
                  (MANUAL["ask region"], frame(1, 0x08, b"\3")),
                  (MANUAL["ask power"], MANUAL["26 dBm"]))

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
        again = frame(0, 0xb6, wanted), frame(1, 0xb6, b"\0")
        self.open("power=18.5:", (ask, MANUAL["26 dBm"]), again,
                  (ask, frame(1, 0xb7, wanted)))
        # A second reset comes just after the first has been put right.
        look((ask, MANUAL["26 dBm"]), again, (ask, MANUAL["26 dBm"]), again,
             (ask, rounded))
        look((ask, rounded))
        look(*3 * [(ask, frame(1, 0xff, b"\x17"))])

    def test_another_version_is_not_written_to(self):
        self.open()
        self.assertEqual(self.find(self.head(version=2)), EPC + " 00")

    def test_what_another_tag_took_is_not_sent_again(self):
        self.open()
        self.find(self.head())
        self.shell.begin("send", SELECT)
        self.hear()
        os.write(self.port, frame(1, 0x49, NAMED[:-1] + b"?\0"))
        with self.fails(errno.ETIMEDOUT):
            self.shell.finish()

    def test_a_message(self):
        self.open()
        self.assertEqual(self.find(MANUAL["data"], self.head()), EPC + " 01")
        self.shell.begin("send", SELECT)
        write = self.hear()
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
