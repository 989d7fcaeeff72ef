#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
"""A bad reader is ridden out or reported, and then opens again."""

import errno
import os

import tap
from rig import OK, SELECT, Case


class RiddenOut(Case):
    def test_split_and_joined_frames(self):
        for fault in "split", "join":
            self.sim("fault", fault, "always")
            self.assert_works()
            self.sim("clear")

    def test_a_reader_in_disorder_opens(self):
        for fault in "stream", "midframe", "at", "noise", "hang":
            with self.subTest(fault):
                self.shell("close")
                self.sim("fault", fault)
                self.assert_works()
                self.assertEqual(self.sim.status()["pending"], "0")

    def test_a_modem_probe_between_commands(self):
        self.open()
        port = os.open(self.sim.port, os.O_WRONLY | os.O_NOCTTY)
        os.write(port, b"AT\r")
        os.close(port)
        self.assertEqual(self.shell.send(SELECT), OK)

    def test_a_missed_look_is_repeated(self):
        self.open()
        self.sim("fault at 2")
        self.assertTrue(self.shell.holds())
        self.sim.present("a")
        self.assertFalse(self.shell.holds())
        self.sim("fault at")
        self.assertTrue(self.shell.find())


class Reported(Case):
    def check(self, fault, call, code, text):
        self.open()
        self.sim("fault", fault, "always")
        with self.fails(code, text):
            self.shell(call)
        self.assertEqual(self.shell.workers(), [])
        self.sim("clear")
        self.assert_works()

    def test_stray_bytes(self):
        for call in "find", "holds", f"send {SELECT}":
            self.check("noise", call, errno.EIO, "stray bytes.*ModemManager")

    def test_a_hang(self):
        for call in "find", f"send {SELECT}":
            self.check("hang", call, errno.EIO, "stopped answering")

    def test_a_trickle(self):
        self.check("trickle", "holds", errno.ETIME, "did not finish")

    def test_libnfc_aborts(self):
        for call in "holds", f"send {SELECT}":
            self.check("nad", call, errno.EPIPE, r"crashed \(Aborted\)")

    def test_lying_lengths(self):
        for fault in "uid-length", "ats-length":
            self.check(fault, "find", errno.EPROTO, "impossible lengths")

    def test_an_unplug_in_mid_read(self):
        self.open()
        self.sim("stall selected")
        self.shell.begin("send", SELECT)
        self.sim("wait")
        self.sim("unplug")
        with self.fails(errno.EIO, "unplugged"):
            self.shell.finish()
        with self.fails(errno.ENOENT):
            self.open()

        path = self.sim("plug")
        self.assertNotEqual(path, self.sim.path)
        self.assert_works(path)
        self.assert_works(self.sim.port)


tap.main()
