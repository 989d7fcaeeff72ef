#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
"""The rest of the product, on a site of NTAG 424 DNA tags."""

import pathlib
import shutil

import tap
from cluster import Cluster
from gateway import GatewayCase
from kimapd import Daemon

VECTORS = pathlib.Path("tests/vectors/ntag424.txt")


class Case(GatewayCase):
    suite = "ntag424"

    def sticker(self, name, **options):
        self.sim("ntag424", name)
        self.sim.present(name)
        self.run_ctl("enroll", name, "--reader", self.sim.port, **options)

    def release(self, name, **options):
        self.sim.present(name)
        self.run_ctl("release", name, "--reader", self.sim.port, **options)

    def commands(self, since):
        """The instruction of each command that the gateway has sent."""
        return [m.data[2:4] for m in self.heard(since)
                if m.name != "uid"][::2]


class Reading(Case):
    def test_a_read_is_seven_commands_and_a_stranger_gets_no_auth(self):
        self.sticker("a")
        before = len(self.heard())
        self.assertRead("a", 3)
        self.assertEqual(self.commands(before),
                         "a4 ad 71 af c4 71 af".split())

        other = self.init(self.folder / "other")
        self.sim("ntag424 new")
        for name in "a", "new":
            before = len(self.heard())
            self.assertNotIn("label",
                             self.assertResult(name, "unknown", state=other))
            self.assertEqual(self.commands(before),
                             "a4 ad 51 a4 ad 51 a4 ad".split())

    def test_other_cards_are_unknown_and_a_revoked_tag_keeps_its_key(self):
        for kind in "foreign", "memory", "blank":
            self.sim(kind, kind)
            self.assertIn("not an NTAG 424 DNA",
                          self.assertResult(kind, "unknown")["reason"])
        self.sticker("a")
        self.run_ctl("revoke", "a")
        chip = (self.sim.tags / "a.tag").read_text()
        self.assertEqual(self.assertResult("a", "revoked")["label"], "a")
        self.assertEqual((self.sim.tags / "a.tag").read_text(), chip)

    def test_the_service_reads_with_no_capability(self):
        self.sticker("a")
        self.sticker("b")
        self.run_ctl("revoke", "b")
        self.sim("remove")
        self.folder.chmod(0o777)
        self.sim.folder.chmod(0o755)
        pathlib.Path(self.sim.port).resolve().chmod(0o666)
        self.run_ctl("load", "--group", "nogroup")
        daemon = Daemon(self.folder, self.state, {"door": self.sim.port},
                        command=["setpriv", "--reuid=65534", "--regid=65534",
                                 "--clear-groups", "kimapd"])
        self.addCleanup(daemon.kill)
        for count, name in enumerate("aba", 1):
            self.sim.present(name)
            events = daemon.events(count)
        self.assertEqual([(e["label"], e["result"]) for e in events],
                         [("a", "authenticated"), ("b", "revoked"),
                          ("a", "authenticated")])

    def test_an_inventory_counts_tags_as_they_come(self):
        for name in "ab":
            self.sticker(name)
        self.sim.present("a")
        lines = self.lines("inventory", "--reader", self.sim.port,
                           "--expect", "-", input="a\nb\n", status=4)
        self.assertEqual([(line["result"], line.get("label"))
                          for line in lines],
                         [("authenticated", "a"), ("missing", "b"),
                          ("summary", None)])


class Keeping(Case):
    def test_a_mirror_and_a_backup_bring_the_tags_back(self):
        mirror, backup = self.folder / "mirror", self.folder / "backup"
        self.run_ctl("mirror", mirror)
        self.sticker("a")
        self.sticker("b")
        self.run_ctl("backup", backup)
        self.assertRead("a", 3)
        self.assertTrue(all(line["ok"] for line in self.lines("check")))
        self.assertIn("0 problems", self.run_ctl("doctor", status=None).stdout)

        (self.state / "store.db").unlink()
        for name, source, options in (("b", backup, ["--accept-loss"]),
                                      ("a", mirror, [])):
            state = self.folder / f"from-{source.name}"
            self.addCleanup(self.run_ctl, "unload", state=state, status=None)
            self.run_ctl("restore", source, "--key",
                         self.state / "master.key", *options, state=state)
            self.assertRead(name, state=state)
            self.release(name, state=state)

    def test_a_restore_takes_a_release_over_a_revocation(self):
        self.sticker("a")
        self.run_ctl("revoke", "a")
        old = self.folder / "old"
        shutil.copytree(self.state, old)
        self.addCleanup(self.run_ctl, "unload", state=old)

        # The tag leaves with the factory's key 0 and this site's side key.
        self.sim.present("a")
        self.sim("leave other 1 9")
        self.run_ctl("release", "a", "--reader", self.sim.port, status=1)
        self.assertIn("a:ntag424:blank", self.sim("list"))

        self.run_ctl("backup", self.folder / "backup")
        self.run_ctl("restore", self.folder / "backup", state=old)
        self.release("a", state=old)

    def test_a_fleet_enrols_reads_and_releases_at_any_gateway(self):
        self.sticker("a")
        with Cluster() as cluster:
            url = cluster.start().url()
            self.run_ctl("migrate", url)
            second = self.folder / "second"
            self.run_ctl("join", url, "--key", self.state / "master.key",
                         state=second)
            self.sticker("b", state=second)
            for name in "ab":
                self.assertRead(name, 3, state=second)
                self.assertRead(name, 4)
            self.release("b")
            self.assertResult("b", "unknown", state=second)
            self.run_ctl("enroll", "c", "--reader", self.sim.port,
                         state=second)
            self.assertRead("b", 3, "c")
            for state in self.state, second:
                self.run_ctl("unload", state=state)


class Commands(Case):
    def test_what_cannot_work_is_refused_with_the_reason(self):
        self.assertIn("experimental", self.run_ctl(
            "init", "--suite", "ntag424", state=self.folder / "new").stderr)
        keys = self.folder / "keys.csv"
        self.refused("at a reader", "import", "-",
                     input=f"label,key\na,{self.new_key()}\n")
        self.refused("at a reader", "provision", "--count", 1,
                     "--output", keys)
        self.assertEqual((self.listed("--all"), keys.exists()), ([], False))
        for command in (["estimate"], ["tag", "new"],
                        ["tag", "serve", "--reader", self.sim.port]):
            self.refused("NXP's chip", *command, "--suite", "ntag424",
                         status=2)

    def test_a_known_read_goes_message_by_message(self):
        rows = [row.split() for row in VECTORS.read_text().splitlines()]
        read = next(row[1:] for row in rows if row[0] == "read")
        master, record, period, uid, key, xs, _, locator = read[:8]
        air = [row[2:] for row in rows if row[:2] == ["apdu", "read1"]]
        (self.folder / "chip").write_text(uid + 32 * "1")

        self.run_ctl("server", "new", "v", "--suite", "ntag424",
                     "--master-key-file", "-", "--fixed-nonces",
                     "--timeout-ms", 30000, input=master)
        self.addCleanup(self.run_ctl, "server", "delete", "v")
        [change] = self.lines("server", "record", "add", "v", record,
                              "--period", period, "--key-file", "-",
                              "--chip-file", self.folder / "chip", input=key)
        self.run_ctl("server", "record", "load", "v", record, change["sealed"])
        [begun] = self.lines("session", "begin", "v", "--nonce", xs)

        def step(name, *words):
            return self.lines("session", name, "v", begun["exchange"],
                              *words)[0]

        def auth(at):
            self.assertEqual(step("auth", air[at][1][:-4])["response"],
                             air[at + 1][0][10:-2])
            return air[at + 1][1][:-4]

        self.assertNotIn("record", step("locate", locator))
        self.assertEqual(step("hello", auth(2))["record"], record)
        self.assertEqual(step("offer", "--stored")["offer"], air[4][0][12:-2])
        step("confirm", auth(5))
        self.assertEqual(step("end", "--stored")["result"], "authenticated")


if __name__ == "__main__":
    tap.main()
