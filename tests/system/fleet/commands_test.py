#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
"""migrate and join, and the other commands on a store that is shared."""

import shutil
import signal

import tap
from cluster import Cluster
from gateway import RELEASED, GatewayCase
from kimapd import Daemon


class Fleet(GatewayCase):
    @classmethod
    def setUpClass(cls):
        cls.cluster = cls.enterClassContext(Cluster()).start()
        cls.url = cls.cluster.url()

    def setUp(self):
        super().setUp()
        self.cluster.sql("DROP SCHEMA IF EXISTS kimap CASCADE")
        self.supply("a", "b")

    def join(self, url=None):
        state = self.folder / "second"
        self.run_ctl("join", url or self.url, "--key",
                     self.state / "master.key", state=state)
        self.addCleanup(self.run_ctl, "unload", state=state, status=None)
        return state

    def contents(self):
        return [self.sql(f"SELECT {columns} FROM {table}") for table, columns
                in (("site", "id, suite, fingerprint, role, retention"),
                    ("records", "number, id, label, state, revision, sealed"),
                    ("first_keys", "print, id"),
                    ("history", "id, time, reader, result, label, period"),
                    ("outbox", "id, label, outlet"))]

    def test_a_site_goes_there_and_back_whole(self):
        mirror = self.folder / "mirror"
        self.run_ctl("mirror", mirror)
        self.run_ctl("retention", 7)
        self.enroll("c", "007'); -- é")
        self.run_ctl("revoke", "b")
        self.sim("leave confirm")
        self.scan("a")
        self.sql("INSERT INTO outbox SELECT *, 1 FROM history")
        before = self.contents()

        self.assertEqual(self.lines("migrate", self.url)[0]["copied"], 3)
        self.refused("already", "migrate", self.url)
        self.refused("is in use", "migrate", self.url + "&sslmode=prefer")
        old = self.folder / "old"
        old.mkdir(0o700)
        shutil.copy(self.state / "master.key", old)
        (self.state / "store.db.old-1").rename(old / "store.db")
        self.refused("has moved", "scan", "--reader", self.sim.port, state=old)
        self.refused("(?s)has moved to.*--accept-loss", "restore", mirror,
                     state=self.folder / "new")

        second = self.join()
        self.run_ctl("migrate", "sqlite")
        self.assertEqual(self.contents(), before)
        self.refused("has moved", "status", state=second)
        self.refused("has moved", "migrate", "sqlite", state=second)
        for command in ["backup", self.folder / "backup"], ["retention", 1]:
            self.refused("has moved", *command, state=second)
        for command in "list", "log":
            self.refused("out of date", command, state=second, status=0)
        self.refused("has moved", "migrate", self.url, state=old)
        self.assertRead("a")

        self.run_ctl("migrate", self.url)
        self.assertRead("a", state=second)

    def test_a_released_store_opens(self):
        self.cluster.sql("SET ROLE kimap",
                         (RELEASED / "postgres-1.sql").read_text())
        state = self.folder / "released"
        state.mkdir(0o700)
        (state / "store.url").write_text(
            (RELEASED / "store.url").read_text().replace(
                "postgresql:///kimap", self.url))
        self.assertEqual(self.lines("log", state=state)[0]["reader"], "door")
        self.assertReleasedTags(state)

    def test_a_move_that_was_cut_short_is_finished(self):
        (self.state / "store.url.draft").mkdir()
        self.refused("unfinished", "migrate", self.url)
        self.refused("has moved .* give it again", "status")
        self.cluster.sql("UPDATE kimap.site SET role = 'backup'")
        (self.state / "store.url.draft").rmdir()
        self.run_ctl("migrate", self.url)
        self.assertRead("a", 2)

    def test_only_the_right_site_and_key_are_let_in(self):
        other = self.init(self.folder / "other")
        stale = shutil.copytree(self.state, self.folder / "stale")
        self.refused("holds no site", "join", self.url, "--key",
                     other / "master.key", state=self.folder / "new")
        self.run_ctl("migrate", self.url)
        self.refused("wrong master key", "join", self.url, "--key",
                     other / "master.key", state=self.folder / "new")
        self.assertFalse((self.folder / "new").exists())
        self.refused("never overwrites", "join", self.url, "--key",
                     self.state / "master.key", state=other)
        self.refused("another site", "migrate", self.url, state=other)
        self.refused("is in use", "migrate", self.url, state=stale)
        self.assertEqual(self.sql("SELECT role FROM site", state=stale),
                         [("store",)])

    def test_tags_go_from_door_to_door(self):
        self.run_ctl("migrate", self.url)
        second = self.join()
        self.assertRead("a", 2)
        self.assertRead("a", 3, state=second)
        self.enroll("c", state=second)
        self.assertRead("c", 3)
        self.run_ctl("revoke", "c")
        self.assertResult("c", "revoked", state=second)
        self.refused("line 2: 'a' is enrolled", "import", "-", state=second,
                     input=f"label,key\na,{self.new_key()}")
        self.assertEqual([line["label"] for line in self.lines("log")],
                         ["a", "a", "c", "c"])

        backup = self.folder / "backup"
        self.run_ctl("backup", backup)
        self.cluster.sql("UPDATE kimap.records SET sealed = 'x'"
                         " WHERE label = 'b'")
        self.refused("damaged", "check")
        self.assertEqual(self.lines("restore", backup)[0]["restored"], 1)
        self.assertRead("b", 2, state=second)

        self.cluster.sql("DROP SCHEMA kimap CASCADE")
        self.refused("move that file away", "restore", backup)
        (self.state / "store.url").unlink()
        self.run_ctl("restore", backup, "--accept-loss")
        self.run_ctl("migrate", self.url)
        self.assertRead("a", 4)

    def test_the_daemon_goes_where_the_site_goes(self):
        self.cluster.sql("CREATE DATABASE other TEMPLATE kimap OWNER kimap")
        other = self.url.replace("/kimap?", "/other?")
        daemon = Daemon(self.folder, self.state, {"door": self.sim.port})
        self.addCleanup(daemon.kill)
        daemon.shows(1, "reader_up", reader="door")
        for count, url in enumerate((self.url, other), 1):
            self.run_ctl("migrate", url)
            self.sim.present("a")
            daemon.shows(count, "reads_total", reader="door",
                         result="authenticated")
        daemon.shows(0, "reads_total", reader="door", result="interrupted")
        self.assertEqual(len(self.lines("log")), 2)
        self.assertNotIn("another copy", daemon.log())

        link = self.state / "store.url"
        link.write_text(link.read_text().replace("/other?", "/absent?"))
        daemon.says('database "absent" does not exist')
        daemon.shows(0, "reader_up", reader="door")

    def test_a_standby_that_is_waited_for_and_absent_is_named(self):
        def wait_for(names):
            self.cluster.sql(
                f"ALTER SYSTEM SET synchronous_standby_names = '{names}'",
                "SELECT pg_reload_conf()")

        self.run_ctl("migrate", self.url)
        daemon = Daemon(self.folder, self.state, {})
        self.addCleanup(daemon.kill)
        daemon.shows(1, "store_up")
        self.addCleanup(wait_for, "")
        wait_for("absent")
        daemon.shows(0, "store_up")
        daemon.says("wait for a standby and none is connected")
        self.assertRegex(self.run_ctl("doctor", status=1).stdout,
                         "problem +database +commits wait for a standby")
        wait_for("")
        daemon.shows(1, "store_up")

    def test_the_daemon_follows_and_outlasts_the_database(self):
        self.run_ctl("migrate", self.url)
        second = self.join(self.cluster.url(seconds=15))
        context = self.lines("status", state=second)[0]["context"]
        daemon = Daemon(self.folder, second, {"door": self.sim.port})
        self.addCleanup(daemon.kill)
        daemon.shows(1, "reader_up", reader="door")

        self.run_ctl("revoke", "b")
        daemon.wait(lambda: any(
            line["name"] == context and line["revoked"]
            for line in self.lines("server", "list")), "the revocation")

        key = self.sim.key("a")
        self.cluster.stop(signal.SIGINT)
        self.sim.present("a")
        daemon.shows(1, "reads_total", reader="door", result="interrupted")
        daemon.says("cannot reach the database")
        self.assertEqual(self.sim.key("a"), key)

        self.cluster.start()
        daemon.says("the store is well again")
        self.sim.present("a")
        self.assertEqual(daemon.events(1)[0]["result"], "authenticated")


class Paper(GatewayCase):
    suite = "paper64"

    def test_a_lost_confirm_is_recovered_at_another_door(self):
        cluster = self.enterContext(Cluster()).start()
        second = self.folder / "second"
        self.supply("a")
        self.run_ctl("migrate", cluster.url())
        self.run_ctl("join", cluster.url(), "--key", self.state / "master.key",
                     state=second)
        self.addCleanup(self.run_ctl, "unload", state=second)
        self.sim("leave confirm")
        self.assertResult("a", "interrupted")
        self.assertRead("a", 3, state=second)


if __name__ == "__main__":
    tap.main()
