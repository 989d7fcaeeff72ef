#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
"""kimapctl inventory, and the other commands on a UHF reader."""

import collections
import json
import pathlib
import subprocess
import tempfile

import tap
from gateway import GatewayCase
from sim import Sim, wait_until


class Case(GatewayCase):
    kind, baud = "m100", None

    def setUp(self):
        self.folder = pathlib.Path(
            self.enterContext(tempfile.TemporaryDirectory()))
        self.sim = self.enterContext(Sim(reader=self.kind, baud=self.baud))
        self.reader = f"{self.kind}:{self.sim.port}"
        self.state = self.init(self.folder / "state")

    def place(self, *names):
        for name in names:
            self.sim("place", name)

    def shelve(self, *names):
        self.supply(*names)
        self.place(*names)

    def digest(self, lines):
        *lines, self.summary = lines
        return sorted((line["result"], line.get("label", ""))
                      for line in lines)

    def take(self, *args, **options):
        return self.digest(self.lines("inventory", "--reader", self.reader,
                                      *args, **options))

    def assertAll(self, *names):
        self.assertEqual(self.take(),
                         [("authenticated", name) for name in sorted(names)])

    def commits(self):
        return self.sql("SELECT max(number) FROM commits")[0][0]

    def offers(self):
        return collections.Counter(m.tag for m in self.heard()
                                   if m.name == "offer" and not m.accident)

    def spoil(self, label, how):
        self.sql("CREATE TRIGGER spoil BEFORE UPDATE ON records"
                 f" WHEN old.label = '{label}' BEGIN SELECT RAISE({how}); END")


class Rounds(Case):
    def test_every_kind_of_tag_and_a_list(self):
        self.supply("a", "b", "extra", "gone", "revoked")
        self.run_ctl("revoke", "revoked")
        self.sim("clone a twin")
        for kind in "stranger", "blank", "foreign", "memory":
            self.sim(kind, kind)
            self.place(kind)
        self.place("a", "b", "extra", "revoked", "twin")
        before = self.commits()

        read = [("authenticated", "a"), ("authenticated", "b"),
                ("authenticated", "extra"), ("interrupted", "a"),
                ("revoked", "revoked"), *4 * [("unknown", "")]]
        self.assertEqual(
            self.take("--expect", "-", input="label\na\nb\nb\ngone", status=4),
            sorted([*read, ("missing", "gone"), ("unexpected", "extra"),
                    ("unexpected", "revoked"), *4 * [("unexpected", "")]]))
        self.assertEqual(self.summary, {
            "result": "summary", "tags": 9, "authenticated": 3, "unknown": 4,
            "revoked": 1, "interrupted": 1, "missing": 1, "unexpected": 6,
            "rounds": 3})
        self.assertEqual(self.commits() - before, 2)
        offers = self.offers()
        # The slots decide which of the twins comes first.
        self.assertCountEqual([offers.pop("a"), offers.pop("twin")], [1, 3])
        self.assertEqual(offers,
                         {"b": 1, "extra": 1, "revoked": 3, "stranger": 3})
        self.assertEqual(len({m.data for m in self.heard()
                              if m.name == "challenge"}), 3)
        self.assertEqual(self.digest([*self.lines("log"), None]), read)

    def test_text_and_exit_statuses(self):
        words = "inventory", "--reader", self.reader
        self.refused("cannot open", *words, "--expect", self.folder / "none")
        self.assertEqual(self.take(status=3), [])
        self.shelve("a")
        done = self.run_ctl(*words, "--expect", "-", input="00123\n", status=4)
        self.assertEqual(done.stdout.splitlines(), [
            "authenticated a (period 2)", "missing 00123",
            "unexpected a (authenticated)",
            "summary: tags=1 authenticated=1 unknown=0 revoked=0"
            " interrupted=0 missing=1 unexpected=1 rounds=1"])

    def test_a_refused_swap_spoils_no_other(self):
        self.shelve("a", "b", "c")
        key = self.sim.key("b")
        self.spoil("b", "IGNORE")
        self.assertEqual(self.take(), [
            ("authenticated", "a"), ("authenticated", "c"),
            ("interrupted", "b")])
        self.assertEqual(self.offers(), {"a": 1, "b": 3, "c": 1})
        self.assertEqual(self.sim.key("b"), key)

    def test_a_failed_commit_gives_every_tag_a_random_offer(self):
        self.shelve("a", "b", "c")
        keys = list(map(self.sim.key, "abc"))
        self.spoil("b", "ABORT, 'no'")
        self.assertEqual(self.take("--expect", "-", input="a", status=1),
                         [("interrupted", name) for name in "abc"])
        self.assertEqual(self.offers(), {"a": 3, "b": 3, "c": 3})
        self.assertEqual(list(map(self.sim.key, "abc")), keys)
        self.sql("DROP TRIGGER spoil")
        self.assertAll(*"abc")

    def test_lost_confirms_and_lost_power(self):
        def given_up():
            names = [m.name for m in self.heard()]
            return "confirm" in names and "select" in names[
                names.index("confirm"):]

        self.shelve("a", "b")
        self.sim("tear new")
        self.sim("drop confirm always")
        process = self.start("inventory", "--reader", self.reader)
        wait_until(given_up)
        self.sim("clear")
        self.assertEqual(self.digest(map(json.loads, process.stdout)),
                         [("authenticated", "a"), ("authenticated", "b")])
        self.assertGreater(min(map(self.offers().get, "ab")), 1)

    def test_nothing_is_called_missing_unless_the_field_was_heard(self):
        words = "inventory", "--reader", self.reader, "--expect", "-"
        self.shelve("a")
        self.sim("fault jam always")
        self.refused("no free channel", *words, input="a")
        self.sim("clear")
        self.sim("remove")
        self.sim("uhf fixed-query 1")
        self.sim("brownout")
        self.refused("not complete.*too few slots", *words, input="a")

    def test_a_tag_at_the_edge_is_read_when_it_returns(self):
        self.shelve("a")
        self.sim("drop select always")
        process = self.start("inventory", "--reader", self.reader,
                             "--wait", 600)
        wait_until(lambda: sum(bool(m.accident) for m in self.heard()) >= 18)
        self.sim("loss 100")
        # Enough for the list that may be under way, and a whole one after it.
        enough = int(self.sim.status()["polls"]) + 50
        wait_until(lambda: int(self.sim.status()["polls"]) > enough)
        self.sim("clear")
        wait_until(self.offers)
        process.terminate()
        self.assertEqual(self.digest(map(json.loads, process.stdout)),
                         [("authenticated", "a")])

    def test_the_reader_is_unplugged_and_comes_back(self):
        self.shelve("a", "b", "c")
        self.sim("stranger stranger")
        self.place("stranger")
        self.sim("stall confirm 1 1")
        process = self.start("inventory", "--reader", self.reader)
        self.sim("wait")
        self.sim("unplug")
        self.sim("plug")
        self.assertEqual(self.digest(map(json.loads, process.stdout)), [
            *(("authenticated", name) for name in "abc"), ("unknown", "")])
        self.assertEqual(process.wait(), 0)


class Commands(Case):
    def test_doctor_enroll_and_scan(self):
        self.assertIn(f"{self.reader} answers", self.run_ctl(
            "doctor", "--reader", self.reader, status=None).stdout)
        self.sim("blank new")
        self.place("new")
        self.sim("uhf least-power 1500")
        self.refused("stays at 15 dBm", "enroll", "new",
                     "--reader", f"m100:power=0:{self.sim.port}")
        self.assertIsNone(self.sim.key("new"))
        self.sim("drop personalised 6")
        self.run_ctl("enroll", "new", "--reader", self.reader)
        self.shelve("a", "b")

        process = self.start("scan", "--reader", self.reader, "--count", 4)
        labels = [json.loads(process.stdout.readline())["label"]
                  for _ in range(3)]
        self.assertCountEqual(labels, ["new", "a", "b"])
        self.sim("foreign late")
        self.place("late")
        self.assertRegex(process.stdout.readline(), "unknown.*no mailbox")

    def test_kimapd(self):
        self.shelve("a", "b")
        config = self.folder / "kimapd.conf"
        config.write_text(
            f"[site]\nstate = {self.state}\n[lines]\nfile = -\n"
            f"[reader gate]\ndevice = m100:region=eu:{self.sim.port}*\n")
        daemon = self.enterContext(subprocess.Popen(
            ["kimapd", "--config", config], stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL))
        self.addCleanup(daemon.terminate)
        events = [json.loads(daemon.stdout.readline()) for _ in range(2)]
        self.assertEqual(self.digest([*events, None]),
                         [("authenticated", "a"), ("authenticated", "b")])
        self.assertEqual(self.sim.status()["region"], "3")


class Paper(Case):
    suite = "paper64"

    def test_tag_by_tag(self):
        self.supply("a", "b", others=20)
        self.sim("stranger stranger paper64")
        self.place("a", "stranger", "b")
        self.assertEqual(self.take(), [
            ("authenticated", "a"), ("authenticated", "b"), ("unknown", "")])


class Pn532(Case):
    kind = "pn532"

    def test_tags_that_come_in_turn(self):
        self.supply("a", "b")
        self.sim("parade 3")
        process = self.start("inventory", "--reader", self.reader,
                             "--wait", 600)
        lines = [process.stdout.readline() for _ in range(2)]
        wait_until(lambda: self.offers()["a"] == 2)
        process.terminate()
        self.assertEqual(
            self.digest(map(json.loads, [*lines, *process.stdout])),
            [("authenticated", "a"), ("authenticated", "b")])
        self.assertEqual(process.wait(), 0)


if __name__ == "__main__":
    tap.main()
