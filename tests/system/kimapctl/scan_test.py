#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
"""Reading kimap128 tags through the emulated reader."""

import json
import signal
import subprocess

import tap
from gateway import GatewayCase
from sim import Sim, wait_until


class Scan(GatewayCase):
    def test_every_read_gives_a_new_key_and_new_bytes(self):
        self.supply("a", others=600)
        keys = {self.sim.key("a")}
        for period in 2, 3, 4:
            self.assertRead("a", period, status=0)
            keys.add(self.sim.key("a"))
        self.assertEqual(len(keys), 4)

        sent = [m.data for m in self.heard()
                if m.name in ("uid", "challenge", "hello", "offer", "confirm")]
        self.assertEqual(len(set(sent)), 15)

    def test_fakes_and_revoked_tags_get_the_same_tries(self):
        self.supply("a", "b")
        self.sim("clone a clone")
        self.sim("stranger stranger")
        self.assertRead("a")
        self.run_ctl("revoke", "b")

        shapes = set()
        for name, line in (
                ("stranger", {"result": "unknown"}),
                ("clone", {"result": "unknown"}),
                ("b", {"result": "revoked", "label": "b", "period": 1})):
            since, key = len(self.heard()), self.sim.key(name)
            self.assertEqual(self.scan(name, status=3), line)
            self.assertEqual(self.sim.key(name), key)
            shapes.add(tuple((m.name, len(m.data)) for m in self.heard(since)))
        [shape] = shapes
        self.assertEqual([name for name, _ in shape].count("offer"), 3)

    def test_one_spoilt_message_costs_only_a_try(self):
        self.supply("a")
        for accident in "drop", "corrupt":
            for message in "select", "challenge", "hello", "offer", "confirm":
                with self.subTest(accident=accident, message=message):
                    self.sim(accident, message)
                    self.assertRead("a")
                    self.assertEqual(self.sim.status()["pending"], "0")

    def test_lost_confirms_never_lock_a_tag_out(self):
        self.supply("a")
        for period in 1, 2, 3:
            self.sim("leave confirm")
            line = self.assertResult("a", "interrupted")
            self.assertEqual((line["label"], line["period"]), ("a", period))
            self.assertEqual(self.status()["pending"], 1)
            self.run_ctl("unload")
        self.assertRead("a", 5)
        self.assertEqual(self.status()["pending"], 0)

    def test_the_record_is_stored_before_the_offer_leaves(self):
        self.supply("a")
        before = self.sql("SELECT revision FROM records")
        self.sim("stall offer")
        self.sim.present("a")
        scan = self.start("scan", "--reader", self.sim.port)
        self.sim("wait")
        scan.kill()
        scan.wait()
        self.assertNotEqual(self.sql("SELECT revision FROM records"), before)

        key = self.sim.key("a")
        self.sim("release")
        wait_until(lambda: self.sim.key("a") != key)
        self.run_ctl("unload")
        self.assertRead("a", 3)

    def test_tags_that_speak_something_else(self):
        before = self.dump()
        for make, cause in (("foreign x1", "refuses SELECT with status 6A82"),
                            ("memory x2", "does not speak ISO 14443-4"),
                            ("stranger x3 paper64", "another suite"),
                            ("blank x4", "blank")):
            self.sim(make)
            line = self.assertResult(make.split()[1], "unknown")
            self.assertIn(cause, line["reason"])
        self.assertEqual(self.dump()[1:], before[1:])

    def test_a_tag_that_stays_is_reported_once(self):
        self.supply("a")
        self.sim("stranger stranger")
        for name, status in ("a", 0), ("stranger", 3):
            self.sim.present(name)
            self.assertEqual(len(self.lines(
                "scan", "--reader", f"pn532:{self.sim.port}", "--timeout", 4,
                status=status)), 1)

    def test_changes_take_effect_in_a_running_scan(self):
        self.supply("a")
        scan = self.start("scan", "--reader", self.sim.port)

        def result(name):
            self.sim.present(name)
            return json.loads(scan.stdout.readline())["result"]

        self.assertEqual(result("a"), "authenticated")
        self.run_ctl("revoke", "a")
        self.assertEqual(result("a"), "revoked")
        self.supply("b")
        self.assertEqual(result("b"), "authenticated")
        self.run_ctl("unload")
        self.assertEqual(result("b"), "authenticated")
        scan.send_signal(signal.SIGINT)
        self.assertEqual(scan.wait(), 0)

    def test_two_readers_share_a_site(self):
        self.supply("a")
        other = self.enterContext(Sim())
        key = self.folder / "key"
        key.write_text(self.new_key())
        other("keyed b kimap128", key)
        self.run_ctl("import", "-", input=f"b,{key.read_text()}")
        scans = [self.start("scan", "--reader", sim.port, "--count", 5)
                 for sim in (self.sim, other)]
        for period in range(2, 7):
            self.sim.present("a")
            other.present("b")
            self.assertEqual([json.loads(s.stdout.readline()) for s in scans],
                             [{"result": "authenticated", "label": label,
                               "period": period} for label in "ab"])

    def test_tags_read_after_the_module_is_reloaded(self):
        self.enroll("a")
        subprocess.run(["rmmod", "kimap"], check=True)
        subprocess.run(["modprobe", "kimap"], check=True)
        self.assertRead("a", 3)

    def test_trace_shows_what_is_on_the_air(self):
        self.supply("a")
        self.sim.present("a")
        output = self.run_ctl("scan", "--reader", self.sim.port, "--count", 1,
                              "--trace").stdout.splitlines()
        air = {m.name: m.data for m in self.heard()}
        self.assertEqual([line.split() for line in output], [
            ["CHALLENGE", air["challenge"][10:-2]],
            ["HELLO", air["hello"][:-4]],
            ["OFFER", air["offer"][10:-2]],
            ["CONFIRM", air["confirm"][:-4]],
            ["authenticated", "a", "(period", "2)"]])

    def test_no_tag_and_bad_ports(self):
        self.assertEqual(self.lines("scan", "--reader", self.sim.port,
                                    "--timeout", 0.2, status=3), [])
        self.refused("/dev/none", "scan", "--reader", "/dev/none")

        self.sim("blank x")
        self.sim("place x")
        self.start("scan", "--reader", self.sim.port).stdout.readline()
        self.refused("busy", "scan", "--reader", self.sim.port)

    def test_a_full_disk_sends_no_real_offer(self):
        full = self.small_disk()
        self.supply("a", "b")
        scan = self.start("scan", "--reader", self.sim.port, "--count", 3)
        self.sim.present("b")
        scan.stdout.readline()

        key = self.sim.key("a")
        with full():
            self.sim.present("a")
            line = json.loads(scan.stdout.readline())
        self.assertEqual(line["result"], "interrupted")
        self.assertIn("the disk is full", line["reason"])
        self.assertEqual(self.sim.key("a"), key)

        self.sim.present("a")
        self.assertEqual(json.loads(scan.stdout.readline())["period"], 2)
        self.assertEqual(scan.wait(), 1)


if __name__ == "__main__":
    tap.main()
