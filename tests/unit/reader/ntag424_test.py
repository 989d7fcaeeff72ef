#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
"""The emulated NTAG 424 DNA in the PN532's field, as libnfc sees it."""

import os
import socket
import subprocess

import tap
from rig import ACK, OK, SELECT, Case, frame
from sim import PATIENCE, SimError

APPLICATION = "00a4040c07d276000085010100"
VERSION = "9060000000"
MORE = "90af000000"
WRITE = "908d00000902fe0000020000abcd00"
READ = "90ad0000070200000000000000"


class Sticker(Case):
    def setUp(self):
        super().setUp()
        self.sim("ntag424 n")
        self.sim.present("n")

    def listed(self):
        device = {"LIBNFC_DEVICE": f"pn532_uart:{self.sim.port}",
                  "LIBNFC_AUTO_SCAN": "false"}
        return " ".join(subprocess.check_output(
            ["nfc-list", "-t", "1"], env=os.environ | device, text=True,
            timeout=PATIENCE).split())

    def test_a_new_one_shows_its_own_uid(self):
        uid = self.open()
        self.assertRegex(uid, "^04[0-9a-f]{12}$")
        self.assertEqual(self.shell.send(VERSION), "0404023000110591af")
        self.shell.send(MORE)
        self.assertEqual(self.shell.send(MORE)[:14], uid)
        self.assertEqual(self.shell.send(SELECT), "6a82")
        self.assertTrue(self.shell.holds())
        self.sim.present("n")
        self.assertEqual(self.open(), uid)
        self.sim("ntag424 other tagtamper")
        self.sim.present("other")
        self.assertNotEqual(self.open(), uid)
        self.assertEqual(self.shell.send(VERSION), "0404083000110591af")

    def test_its_activation_with_and_without_random_id(self):
        self.assertRegex(self.listed(), r"03 44 UID \(NFCID1\): 04( ..){6} "
                         r"SAK \(SEL_RES\): 20 ATS: 77 77 71 02 80")
        self.sim.stop()
        file = self.sim.tags / "n.tag"
        file.write_text(file.read_text().replace("id 00\n", "id 01\n"))
        self.sim.start()
        self.sim("place n")
        self.assertRegex(self.listed(), r"03 04 UID \(NFCID3\): 08( ..){3} S")

    def test_once_halted_it_answers_only_to_its_whole_uid(self):
        sim = self.start_sim(kind="socket")
        sim("ntag424 n")
        sim("place n")
        uid = (sim.tags / "n.tag").read_text().split()[6]
        found = f"4b010103442007{uid}067777710280"
        with socket.socket(socket.AF_UNIX) as line:
            line.settimeout(PATIENCE)
            line.connect(sim.port)
            for command, reply in (
                    ("3205000102", "33"),
                    ("4a0100", found), ("4400", "4500"), ("4a0100", "4b00"),
                    (f"4a010088{uid[:8]}000000", "4b00"),
                    (f"4a010088{uid}", found)):
                expected = ACK + frame("d5" + reply)
                line.sendall(frame("d4" + command))
                with line.makefile("rb") as replies:
                    self.assertEqual(replies.read(len(expected)), expected)

    def test_its_memory_outlasts_the_emulator(self):
        self.open()
        self.assertEqual(self.shell.send(APPLICATION), OK)
        self.assertEqual(self.shell.send(WRITE), "9100")
        self.shell("close")
        self.sim.stop()
        self.sim.start()
        self.assertEqual(self.sim("list"),
                         "a:kimap128:blank:away n:ntag424:blank:away")
        self.sim("place n")
        self.open()
        self.shell.send(APPLICATION)
        self.assertEqual(self.shell.send(READ), "00" * 254 + "abcd9100")

    def test_what_cannot_be_made(self):
        with self.assertRaisesRegex(SimError, "no such variant"):
            self.sim("ntag424 b lrp")
        with self.assertRaisesRegex(SimError, "no UHF tag"):
            self.start_sim(reader="m100")("ntag424 b")


tap.main()
