#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
"""The emulator itself: its frames, its control channel and its files."""

import os
import pty
import random
import socket
import subprocess

import tap
from rig import ACK, KEY, KIMAPSIM, SELECT, Case, frame
from sim import PATIENCE, SimError

NACK = bytes.fromhex("0000ffff0000")
WAKE_UP = bytes.fromhex("5555") + bytes(14)


def kimapsim(*words):
    return subprocess.run([KIMAPSIM, *words], capture_output=True, text=True,
                          timeout=PATIENCE)


class Frames(Case):
    def setUp(self):
        self.sim = self.start_sim(kind="socket")
        self.sim("blank a")
        self.dial()

    def dial(self):
        self.line = socket.socket(socket.AF_UNIX)
        self.addCleanup(self.line.close)
        self.line.settimeout(PATIENCE)
        self.line.connect(self.sim.port)

    def read(self, size):
        data = b""
        while len(data) < size and (more := self.line.recv(size - len(data))):
            data += more
        return data

    def expect(self, data):
        self.assertEqual(self.read(len(data)).hex(), data.hex())

    def talk(self, command, reply):
        self.line.sendall(frame("d4" + command))
        self.expect(ACK + frame("d5" + reply))

    def select(self):
        self.sim("place a")
        self.line.sendall(frame("d44a0100"))
        data = self.read(len(ACK) + 24)
        uid = self.sim.air()[-1].data
        self.assertEqual(data, ACK + frame(f"d54b010100042004{uid}0578807002"))

    def test_a_session(self):
        self.line.sendall(WAKE_UP + bytes.fromhex("0000ff02fed4022a00"))
        self.expect(ACK + bytes.fromhex("0000ff06fad50332010607e800"))
        for command, reply in (
                ("1401", "15"), ("00006c6962", "01006c6962"), ("1214", "13"),
                ("08630280", "09"), ("0663026303", "078000"),
                ("320101", "33"), ("3205000102", "33"), ("4a0100", "4b00"),
                ("42b2", "4301")):
            self.talk(command, reply)
        self.select()
        for command, reply in (
                ("4001" + SELECT, "41009000"), ("42b2", "4300a3"),
                ("4400", "4500"), ("4001" + SELECT, "4127"),
                ("5200", "5300"), ("320100", "33"), ("16f0", "1700")):
            self.talk(command, reply)

    def test_a_card_keeps_its_state(self):
        self.talk("3205000102", "33")
        self.select()
        found = f"4b010100042004{self.sim.air()[-1].data}0578807002"
        for command, reply in (
                ("4a0100", "4b00"), ("42b2", "4301"),
                ("08630280630380633d00", "09"), ("42b2", "4300a3"),
                ("42c2", "4300c2"), ("42b2", "4301"), ("4a0100", "4b00"),
                ("4226", "4301"), ("4252", "43000400"), ("4252", "4301")):
            self.talk(command, reply)
        for switch in "wakes", "deselects":
            self.sim("chip", switch, 1)
            self.talk("4a0100", found)

    def test_a_listing_waits_for_a_card(self):
        self.line.sendall(frame("d44a0100"))
        self.expect(ACK)
        self.sim("place a")
        self.assertEqual(self.read(24)[5:8].hex(), "d54b01")

    def test_each_accident_has_its_status(self):
        self.select()
        self.sim("blank b")
        self.sim("place b")
        for order, reply in (
                ("drop selected", "4101"), ("garble selected", "4102"),
                ("collide selected", "4106"), ("fault nad", "41809000")):
            self.sim(order)
            self.talk("4001" + SELECT, reply)

    def test_long_frames(self):
        for size in 252, 253, 262:
            self.talk("0000" + "a5" * size, "0100" + "a5" * size)

    def test_split_joined_and_repeated_frames(self):
        for byte in frame("d41214"):
            self.line.sendall(bytes([byte]))
            self.sim("status")
        self.line.sendall(ACK + frame("d41401") + NACK)
        self.expect(ACK + frame("d513") + ACK + frame("d515") * 2)

    def test_bad_commands_get_the_error_frame(self):
        for body in "d4", "d4fe", "d44a01", "d502":
            self.line.sendall(frame(body))
            self.expect(ACK + bytes.fromhex("0000ff01ff7f8100"))

    def test_random_commands_do_no_harm(self):
        rng = random.Random(1)
        self.sim("place a")
        codes = bytes.fromhex("000206081214163240404042444a4a52")
        for _ in range(2000):
            data = rng.randbytes(rng.choice((0, 1, 2, 3, 6, 30, 263)))
            code = rng.choice(codes)
            self.line.sendall(frame("d44a0100") + rng.randbytes(3) +
                              frame(f"d4{code:02x}{data.hex()}"))
        self.line.close()
        self.dial()
        self.line.sendall(bytes(275))
        self.talk("1214", "13")

    def test_the_socket_outlives_its_peers_and_an_unplug(self):
        self.select()
        self.line.close()
        self.dial()
        self.talk("42b2", "4300a3")

        self.sim("unplug")
        self.assertEqual(self.line.recv(1), b"")
        self.assertFalse(os.path.exists(self.sim.port))
        self.assertEqual(self.sim("plug"), self.sim.port)
        self.dial()
        self.talk("42b2", "4301")


class Program(Case):
    def test_stock_nfc_list_finds_the_tags(self):
        self.sim("memory card")
        self.sim("place card")
        listing = subprocess.run(
            ["nfc-list"], capture_output=True, text=True, check=True,
            env=dict(os.environ, LIBNFC_AUTO_SCAN="false",
                     LIBNFC_DEVICE=f"pn532_uart:{self.sim.port}"))
        self.assertIn("2 ISO14443A passive target(s) found", listing.stdout)
        for message in self.sim.air():
            self.assertIn(message.data, listing.stdout.replace(" ", ""))

    def test_bad_commands_change_nothing(self):
        short = self.sim.folder / "short"
        short.write_text(KEY[:-1])
        before = self.sim("list"), self.sim("status")
        for line, text in (
                ("", "use one of: blank"), ("dance", "no such command"),
                ("place", "usage: place NAME"), ("list all", "usage"),
                ("place b", "no tag b"), ("remove b", "no tag b"),
                ("blank a", "already"), ("clone a a", "already"),
                ("blank ../b", "name"), ("blank " + "b" * 65, "name"),
                ("blank b memory", "no such suite"),
                (f"keyed b kimap128 {short}", "32 hexadecimal digits"),
                (f"keyed b kimap128 {short}.none", "cannot read"),
                ("drop it", "use one of: select"), ("drop hello -1", "number"),
                ("drop hello 1 2 3", "number"), ("tear up", "old new"),
                ("fault hang 99999999999999999999", "number"),
                ("release", "no message is stalled"), ("wait 1", "in time"),
                ("list\0", "text"), ("x" * 10000, "under 4096")):
            with self.subTest(line[:40]):
                with self.assertRaises(SimError) as caught:
                    self.sim(line)
                self.assertIn(text, str(caught.exception)[len(line):])
                self.assertNotIn(KEY[:-1], str(caught.exception))
        self.assertEqual((self.sim("list"), self.sim("status")), before)
        self.assertEqual(os.listdir(self.sim.tags), ["a.tag"])

    def test_a_waiting_client_holds_up_only_itself(self):
        with self.sim.connect() as client, client.makefile() as replies:
            client.sendall(b"wait\r\nrelease\n")
            self.sim("stall select")
            self.open()
            self.shell.send(SELECT)
            self.assertEqual(replies.readline(), "ok select\n")
            self.assertEqual(replies.readline(), "ok\n")

    def test_ctl(self):
        for words, status, output in (
                (["list"], 0, "a:kimap128:blank:placed\n"),
                (["remove", "a"], 0, ""), (["place", "b"], 1, ""),
                (["list\nlist"], 1, ""), ([], 2, "")):
            done = kimapsim("ctl", self.sim.control, *words)
            self.assertEqual((done.returncode, done.stdout), (status, output))
            self.assertEqual(bool(done.stderr), bool(status))
        self.assertIn("cannot reach",
                      kimapsim("ctl", self.sim.log, "list").stderr)

    def test_ctl_through_a_character_device(self):
        master, slave = pty.openpty()
        self.addCleanup(os.close, slave)
        with subprocess.Popen([KIMAPSIM, "ctl", os.ttyname(slave), "list"],
                              stdout=subprocess.PIPE, text=True) as ctl:
            with open(master, "r+b", buffering=0) as far:
                reply = self.sim(far.readline().decode().strip())
                far.write(f"ok {reply}\n".encode())
                self.assertEqual(ctl.communicate(timeout=PATIENCE)[0],
                                 "a:kimap128:blank:placed\n")

    def test_tags_are_private_and_outlive_it(self):
        for line in "stranger b paper64", "foreign c", "memory d":
            self.sim(line)
        self.assertEqual((self.sim.tags / "b.tag").stat().st_mode, 0o100600)
        self.sim.stop()
        self.assertEqual(os.listdir(self.sim.folder), ["air"])
        self.sim.start()
        self.assertEqual(self.sim("list").split(), [
            "a:kimap128:blank:away", "b:paper64:keyed:away",
            "c:foreign:blank:away", "d:memory:blank:away"])

    def test_it_takes_nothing_that_is_in_use(self):
        self.sim.log.write_text("kept")
        for option, path, text in (
                ("--tags", self.sim.tags, "another kimapsim"),
                ("--control", self.sim.control, "in use"),
                ("--socket", self.sim.log, "in use"),
                ("--link", self.sim.log, "File exists")):
            done = kimapsim(option, path)
            self.assertEqual(done.returncode, 1)
            self.assertIn(text, done.stderr)
        self.assertEqual(self.sim.log.read_text(), "kept")
        self.sim("list")

    def test_a_file_of_another_version_is_left_alone(self):
        self.sim.stop()
        text = f"kimapsim tag 2\ntype kimap128\nkey {KEY}\n"
        (self.sim.tags / "a.tag").write_text(text)
        done = kimapsim("--tags", self.sim.tags)
        self.assertEqual(done.returncode, 1)
        self.assertIn("a.tag: it is damaged or from another", done.stderr)
        self.assertEqual((self.sim.tags / "a.tag").read_text(), text)


tap.main()
