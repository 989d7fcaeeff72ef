#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
"""mirror, backup, restore, check and load, as an operator uses them."""

import contextlib
import os
import shutil
import sqlite3
import subprocess

import tap
from gateway import GatewayCase

NOBODY = 65534


class Recovery(GatewayCase):
    def setUp(self):
        super().setUp()
        self.mirror = self.folder / "mirror"
        self.backup = self.folder / "backup.db"
        self.supply("a", "b")

    def lose_the_disk(self):
        self.run_ctl("unload")
        shutil.rmtree(self.state)

    def put_back(self, old):
        self.run_ctl("unload")
        shutil.copy(old / "store.db", self.state)

    def old_copy(self):
        return shutil.copytree(self.state, self.folder / "old")

    def damage(self, label, state=None):
        self.sql("UPDATE records SET sealed = substr(sealed, 1, 60) || "
                 "zeroblob(34) WHERE label = ?", label, state=state)

    def test_a_dead_disk_loses_nothing(self):
        self.refused("same disk", "mirror", self.mirror, status=0)
        self.assertRead("a", 2)
        self.enroll("c")
        self.run_ctl("revoke", "b")
        before = self.dump()
        self.assertEqual(self.sql("SELECT * FROM first_keys",
                                  state=self.mirror), before[3])
        self.refused("is a mirror", "revoke", "a", state=self.mirror)
        self.run_ctl("unload", state=self.mirror)
        self.refused("is still there", "restore", self.mirror,
                     state=self.folder / "second")
        self.assertFalse((self.folder / "second").exists())

        self.lose_the_disk()
        self.refused("no tag is lost", "restore", self.mirror, status=0)
        self.assertEqual(self.dump()[2:], before[2:])
        self.assertEqual(self.sql("SELECT label FROM history"), [("a",)])
        self.assertRead("a", 3)
        self.assertResult("b", "revoked")
        self.assertEqual([(line["checked"], line["ok"], line["records"])
                          for line in self.lines("check")],
                         [("store", True, 3), ("mirror", True, 3)])
        self.assertEqual(self.listed(state=self.mirror), self.listed())

    def test_no_key_changes_while_the_mirror_is_missing(self):
        self.run_ctl("mirror", self.mirror)
        away = self.mirror.rename(self.folder / "away")
        key = self.sim.key("a")
        line = self.scan("a", status=1)
        self.assertEqual(line["result"], "interrupted")
        self.assertRegex(line["reason"], "mirror .* out of use.*mirror --off")
        self.assertEqual(self.sim.key("a"), key)
        for command in ["status"], ["check"], ["mirror"], ["revoke", "b"]:
            self.refused("out of use", *command)

        away.rename(self.mirror)
        self.assertRead("a", 2)

    def test_an_optional_mirror_catches_up_but_is_not_trusted(self):
        self.run_ctl("mirror", self.mirror, "--when-missing", "continue")
        away = self.mirror.rename(self.folder / "away")
        self.assertRead("a", 2)
        away.rename(self.mirror)
        self.assertRead("b", 2)
        self.lose_the_disk()
        self.refused("locked out", "restore", self.mirror)
        self.run_ctl("restore", self.mirror, "--accept-loss")
        self.assertRead("a", 3)

    def test_an_optional_mirror_that_takes_no_writes_is_reported(self):
        disk = self.mount_disk("second")
        mirror = disk / "mirror"
        self.run_ctl("mirror", mirror, "--when-missing", "continue")
        # Shared, it keeps its log, and then SQLite can open it for reading.
        for options in [], ["--group", "nogroup"]:
            self.run_ctl("load", *options)
            subprocess.run(["mount", "-B", "-o", "ro", disk, disk], check=True)
            try:
                self.refused("out of use: its disk is read-only", "mirror")
            finally:
                subprocess.run(["umount", disk], check=True)

        # While it is open, its index needs no more room, and it reads well.
        with contextlib.closing(sqlite3.connect(mirror / "store.db")) as db:
            db.execute("SELECT * FROM site").fetchall()
            with self.filled(disk):
                self.run_ctl("mirror")
                self.assertRead("a", 2)
                self.refused("out of use: .*disk is full", "mirror")
        self.run_ctl("mirror")
        self.assertEqual(self.listed(state=mirror), self.listed())

    def test_a_mirror_that_was_switched_off_is_a_backup(self):
        self.run_ctl("mirror", self.mirror)
        copy = self.old_copy()
        self.refused("it mirrors the store", "revoke", "a", state=copy)
        self.run_ctl("mirror", "--off", state=copy)
        self.run_ctl("unload", state=copy)
        self.assertEqual(self.lines("mirror")[0]["when_missing"], "stop")
        self.assertEqual(self.sql("SELECT mirror_optional FROM site",
                                  state=self.mirror), [(0,)])

        self.assertEqual(self.lines("mirror", "--off"), [{"mirror": None}])
        self.lose_the_disk()
        self.refused("--accept-loss", "restore", self.mirror)

    def test_an_old_store_is_stopped_and_mended_by_its_mirror(self):
        self.run_ctl("mirror", self.mirror)
        old = self.old_copy()
        self.assertRead("a", 2)
        self.run_ctl("revoke", "a")
        self.enroll("c", "a")
        self.put_back(old)

        self.assertRegex(self.scan("b", status=1)["reason"],
                         "the mirror has writes .* 'kimapctl restore ")
        self.refused("better records", "mirror", self.mirror)
        self.assertEqual(self.lines("restore", self.mirror, "--dry-run")[0]
                         ["restored"], 2)
        self.assertEqual(self.listed()[0], ("a", "enrolled", 1))
        self.assertEqual(self.lines("restore", self.mirror)[0]["restored"], 2)
        self.assertRead("c", 3, label="a")
        self.assertResult("a", "revoked")
        self.run_ctl("check")

    def test_copies_that_went_their_own_ways_are_merged(self):
        self.supply("pending")
        old = self.old_copy()
        self.assertRead("a", 2)
        self.sim("leave confirm")
        self.scan("pending")
        self.run_ctl("backup", self.backup)
        self.put_back(old)
        self.assertRead("b", 2)

        [line] = self.lines("restore", self.backup)
        self.assertEqual((line["restored"], line["kept_newer"]), (2, 1))
        for name in "a", "b", "pending":
            self.assertRead(name)

    def test_an_old_backup_replaces_nothing_and_names_its_cost(self):
        self.run_ctl("backup", self.backup)
        key = shutil.copy(self.state / "master.key", self.folder)
        self.assertRead("a", 2)
        self.run_ctl("revoke", "b")
        before = self.listed("--all")
        self.assertRegex(self.run_ctl("restore", self.backup).stdout,
                         "restored 0 of 2 records; 2 are newer")
        self.assertEqual(self.listed("--all"), before)

        # Columns that have rotted must not make it look newer.
        rotten = self.folder / "rotten"
        rotten.mkdir()
        shutil.copy(self.backup, rotten / "store.db")
        for change in "period = 99", "period = 1, state = 'enrolmed'":
            self.sql(f"UPDATE records SET {change} WHERE label = 'a'",
                     state=rotten)
            [line] = self.lines("restore", rotten)
            self.assertEqual((line["restored"], line["damaged"]), (0, 1))

        self.lose_the_disk()
        self.refused("name your copy of master.key", "restore", self.backup)
        self.refused(r"(?s)after \d{4}-.*locked out.*accepted again.*"
                     "nothing was changed", "restore", self.backup,
                     "--key", key)
        self.assertFalse(self.state.exists())
        self.run_ctl("restore", self.backup, "--key", key, "--accept-loss")
        self.assertRead("b", 2)
        self.assertResult("a", "unknown")

    def test_damage_is_found_and_mended(self):
        self.run_ctl("mirror", self.mirror)
        self.damage("a")
        self.damage("b", state=self.mirror)
        verdicts = [line["ok"] for line in self.lines("check", status=1)]
        self.assertEqual(verdicts, [False, False])
        self.run_ctl("restore", self.mirror)
        self.run_ctl("check")

        with open(self.state / "store.db", "r+b") as store:
            store.seek(3 * 4096)
            store.write(b"\xff" * 4096)
        self.refused("is damaged", "check")
        self.run_ctl("restore", self.mirror)
        self.assertTrue((self.state / "store.db.old-1").exists())
        self.assertRead("a", 2)
        self.assertRead("b", 2)

    def test_check_does_not_copy_damage_into_the_mirror(self):
        self.run_ctl("mirror", self.mirror)
        self.damage("a")
        self.sql("INSERT INTO commits VALUES (99, 'crash', 0)")
        self.sql("UPDATE records SET changed = 99 WHERE label = 'a'")
        self.assertEqual([line["ok"] for line in
                          self.lines("check", status=1)], [False, True])

    def test_a_clock_that_has_gone_back_is_told(self):
        self.sql("UPDATE commits SET time = time + 86400000")
        self.refused("the clock is behind", "list", status=0)

    def test_nothing_of_another_site_is_overwritten(self):
        other = self.init(self.folder / "other")
        files = {path: path.read_bytes() for path in other.iterdir()}
        self.run_ctl("backup", self.backup)
        self.run_ctl("backup", self.backup)
        self.run_ctl("check", self.backup)
        self.refused("not an earlier backup", "backup", other / "store.db")
        self.refused("not an earlier backup", "backup", other / "master.key")
        self.refused("not a mirror of this site", "mirror", other)
        self.refused("state folder itself", "mirror", self.state)
        self.refused("holds another site", "restore", self.backup, state=other)
        self.refused("wrong master key", "restore", self.backup, "--key",
                     other / "master.key", state=self.folder / "new")
        self.refused("damaged", "restore", other / "master.key")
        self.assertEqual({path: path.read_bytes() for path in other.iterdir()},
                         files)
        self.assertEqual([line["name"] for line in self.lines("server", "list")
                          if "trial" in line["name"]], [])

    def test_a_group_may_write_the_store_and_nothing_else(self):
        def may(command):
            return not subprocess.run(
                command, shell=True, user=NOBODY, group=NOBODY,
                extra_groups=[], capture_output=True).returncode

        os.chmod(self.folder, 0o755)
        self.mirror = self.folder / "new" / "parents" / "mirror"
        self.run_ctl("load", "--group", "nogroup")
        self.run_ctl("mirror", self.mirror)
        (self.state / "store.db").write_text("rubbish" * 1000)
        self.run_ctl("restore", self.mirror)
        self.assertEqual(self.run_ctl("status").stderr, "")
        for folder in self.state, self.mirror:
            self.assertTrue(may(f"cd {folder} && test -w store.db -a "
                                "-w store.db-wal -a -w store.db-shm"))
            self.assertFalse(may(f"cat {folder}/master.key"))
            self.assertFalse(may(f"touch {folder}/new"))

    def test_the_key_is_not_left_with_another_owner(self):
        self.mirror.mkdir(0o700)
        os.chown(self.mirror, NOBODY, -1)
        self.refused("mirror belongs to another user", "mirror", self.mirror)
        self.assertEqual(os.listdir(self.mirror), [])

        load = "load", "--group", "nogroup"
        for path in self.state, self.state / "master.key":
            os.chown(path, NOBODY, -1)
            self.refused(f"run 'chown 0 {path}'", *load)
            os.chown(path, 0, -1)

        self.run_ctl(*load)
        self.run_ctl("backup", self.backup)
        os.chown(self.state / "master.key", NOBODY, -1)
        self.refused("another user", "migrate", "postgresql:///?host=" +
                     str(self.folder))
        store = (self.state / "store.db").read_bytes()
        (self.state / "store.db").write_text("rubbish" * 1000)
        self.refused("another user", "restore", self.backup, "--accept-loss")
        self.assertFalse((self.state / "store.db.old-1").exists())
        (self.state / "store.db").write_bytes(store)
        os.chown(self.state / "master.key", 0, -1)

        target = (self.state / "store.db").rename(self.folder / "target")
        (self.state / "store.db").symlink_to(target)
        target.chmod(0o600)
        self.refused("store.db is a link", *load)
        self.assertEqual(target.stat().st_mode & 0o777, 0o600)


if __name__ == "__main__":
    tap.main()
