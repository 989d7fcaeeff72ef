#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
"""kimapctl selftest, with a person who reads its requests and moves a tag."""

import json
import pathlib
import signal
import socket
import struct
import subprocess
import tempfile

import tap
from gateway import GatewayCase
from pcscd import VPCD_PORT, Pcscd
from sim import PATIENCE, Sim

BEYOND_ONE_TAG = {"wear", "lot", "other-cards"}
# The messages of a read after SELECT's answer, counted from 0.
AUTH, KEY0, KEY0_ANSWER = 2, 6, 7


class Case(GatewayCase):
    suite = "ntag424"

    def setUp(self):
        self.folder = pathlib.Path(
            self.enterContext(tempfile.TemporaryDirectory()))
        self.state = self.folder / "state"
        self.own = self.folder / "state-selftest"
        self.sim = self.enterContext(self.emulator())
        self.reader = self.sim.port

    def emulator(self):
        return Sim()

    def memory(self, name="spare"):
        lines = (self.sim.tags / f"{name}.tag").read_text().splitlines()
        return dict(line.rsplit(" ", 1) for line in lines[1:])

    def spare(self, variant="stock"):
        self.sim("ntag424 spare", variant)
        return self.memory()

    def place(self, name):
        self.sim("place", name)

    def cut_at(self, message):
        def pull(_):
            self.sim("stall select")
            self.sim("wait")
            self.sim("leave other 1", message)
            self.sim("release")
        return pull

    def tear(self, key):
        return lambda _: self.sim("tear", key)

    def attend(self, *pulls, status, tag="spare", as_json=True, **reactions):
        """Do as the command asks, or react to a word of it otherwise."""
        process = self.enterContext(subprocess.Popen(
            self.argv(*["--json"] * as_json, "selftest",
                      "--reader", self.reader, "--timeout", PATIENCE,
                      "--pulls", len(pulls) or 1),
            text=True, stdin=subprocess.PIPE, stdout=subprocess.PIPE,
            stderr=subprocess.PIPE))
        self.addCleanup(process.kill)
        pulls, self.said = list(pulls), ""
        for line in process.stderr:
            self.said += line
            word = line.split()[0]
            if word in reactions:
                reactions.pop(word)(process)
            elif word == "Type":
                self.assertIn("cannot be undone", self.said)
                self.assertIn("may be lost", self.said)
                print("yes", file=process.stdin, flush=True)
            elif word == "Put":
                self.place(tag)
            elif word == "Take":
                self.sim("remove")
            elif word == "Pull":
                pulls.pop(0)(process)
        self.output = process.stdout.read()
        self.assertEqual(process.wait(PATIENCE), status,
                         self.said + self.output)
        if as_json and self.output:
            self.head, *checks = map(json.loads, self.output.splitlines())
            self.checks = {line["check"]: line for line in checks}

    def wrong_keys(self):
        return [m.data for m in self.sim.air()].count("90af000020" + "00" * 33)

    def having(self, status):
        return {name for name, line in self.checks.items()
                if line["status"] == status}

    def assertFinding(self, check, pattern):
        self.assertRegex(self.checks[check]["finding"], pattern)

    def assertReleased(self, delivered):
        changed = {part for part, value in self.memory().items()
                   if value != delivered[part]}
        self.assertEqual(changed, {"random-id"})
        self.assertFalse(self.own.exists())
        self.assertEqual(self.run_ctl("--json", "server", "list").stdout, "")


class Pn532(Case):
    def test_a_stock_chip_passes(self):
        delivered = self.spare()
        self.attend(self.cut_at(AUTH), self.cut_at(KEY0), self.tear("old"),
                    self.tear("new"), status=0)
        self.assertEqual(self.having("not tested"), BEYOND_ONE_TAG)
        self.assertEqual(self.having("failed"), set())
        self.assertFinding("key-change", "^3 of 4 pulls")
        self.assertEqual(self.head["reader"], self.reader)
        self.assertIn(self.head["kimapctl"], self.run_ctl("--version").stdout)
        self.assertReleased(delivered)
        self.assertFalse(self.state.exists())
        self.assertEqual(self.wrong_keys(), 600)

        shown = (self.said + self.output).lower()
        for uid in {m.data for m in self.sim.air() if m.name == "uid"}:
            self.assertNotIn(uid, shown)
        self.assertNotIn(delivered["uid"], shown)
        self.assertNotRegex(shown, "[0-9a-f]{32}")

    def test_a_torn_key_fails_and_the_site_is_kept(self):
        self.spare("torn-key")
        self.attend(self.tear("new"), status=1)
        self.assertEqual(self.having("failed"), {"key-change", "release"})
        self.assertFinding("key-change", "^1 of 1 pulls.*neither")
        self.assertIn(f"keys from {self.own}", self.said)

        self.sim("remove")
        self.sim("ntag424 next")
        delivered = self.memory("next")
        self.attend(status=1, tag="next")
        self.assertIn("remove that folder if the tag is lost", self.said)
        self.assertEqual(self.memory("next"), delivered)
        self.assertTrue((self.own / "master.key").exists())

    def test_a_lasting_delay_fails_and_a_miss_proves_nothing(self):
        delivered = self.spare("lasting-delay")
        self.attend(self.cut_at(AUTH), status=1, as_json=False)
        self.assertRegex(self.output, "\nfailed +delay +key 0 .* after 50 ")
        self.assertRegex(self.output, "\nnot tested +key-change +0 of 1 ")
        self.assertRegex(self.output, " 1 failed, 4 not tested\n$")
        self.assertEqual(self.wrong_keys(), 50)
        self.assertReleased(delivered)

    def test_only_yes_writes(self):
        self.spare()
        self.place("spare")
        for answer in "no\n", "", "\n", "yes, but\n":
            self.refused("nothing was written", "selftest",
                         "--reader", self.reader, input=answer)
        self.assertEqual(self.sim.air(), [])
        self.assertEqual(list(self.folder.iterdir()), [])

    def test_a_second_run_releases_the_tag_of_a_killed_one(self):
        def kill(process):
            with Sim() as second:
                self.refused("another selftest", "selftest", "--reader",
                             second.port, input="yes\n")
            process.kill()

        def interrupt(process):
            process.send_signal(signal.SIGINT)

        delivered = self.spare()
        self.attend(Leave=kill, status=-signal.SIGKILL)
        self.assertIn("keyed", self.sim("list"))
        self.attend(Leave=interrupt, status=1)
        self.assertRegex(self.said, "(?s)earlier test.*It is released.*"
                         "incomplete: it was interrupted")
        self.assertEqual(self.having("failed"), set())
        self.assertIn("key-change", self.having("not tested"))
        self.assertReleased(delivered)

    def test_tags_and_sites_of_others_are_left_alone(self):
        self.init(self.state)
        self.spare()
        self.place("spare")
        self.run_ctl("enroll", "mine", "--reader", self.reader)
        before = self.dump(), self.memory()
        self.sim("foreign card")
        for tag in "spare", "card":
            self.sim("remove")
            self.attend(status=1, tag=tag)
            self.assertEqual(self.having("failed"), {"enrolment"})
            self.assertEqual(self.having("passed"), set())
            self.assertFalse(self.own.exists())
        self.assertFinding("enrolment", "not an NTAG 424 DNA")
        self.assertEqual((self.dump(), self.memory()), before)

        self.init(self.own)
        self.refused("selftest did not make", "selftest",
                     "--reader", self.reader, input="yes\n")
        self.assertEqual(self.listed(state=self.own), [])


class Pcsc(Case):
    def emulator(self):
        return Sim(reader="vpcd", vpcd_port=VPCD_PORT)

    def place(self, name):
        if "placed" not in self.sim("list"):
            self.pcscd.wait_for_gap()
        super().place(name)

    def acknowledge_at_once(self):
        """vpcd waits for a delayed ACK in each APDU, and there are 1,500.

        This is "ip route replace local 127.0.0.1 dev lo quickack 1".
        """
        route = (bytes([socket.AF_INET, 32, 0, 0, 255, 2, 254, 2, 0, 0, 0, 0])
                 + struct.pack("HH4B", 8, 1, 127, 0, 0, 1)
                 + struct.pack("HHI", 8, 4, socket.if_nametoindex("lo"))
                 + struct.pack("HHHHI", 12, 8, 8, 15, 1))
        with socket.socket(socket.AF_NETLINK, socket.SOCK_RAW) as kernel:
            kernel.send(struct.pack("IHHII", 16 + len(route), 24, 0x505, 0, 0)
                        + route)
            self.assertEqual(kernel.recv(4096)[16:20], bytes(4))

    def test_a_stock_chip_passes(self):
        self.pcscd = Pcscd.with_vpcd(self.folder, "Desk PICC")
        self.acknowledge_at_once()
        self.addCleanup(self.pcscd.stop)
        self.pcscd.start()
        self.reader = "pcsc:picc 00 00"
        delivered = self.spare()
        self.attend(self.cut_at(KEY0_ANSWER), status=0)
        self.assertEqual(self.having("not tested"),
                         BEYOND_ONE_TAG | {"random-id"})
        self.assertFinding("key-change", "^1 of 1 pulls")
        self.assertEqual(self.head["reader"], "Desk PICC 00 00")
        self.assertReleased(delivered)


tap.main()
