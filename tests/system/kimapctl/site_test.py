#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
"""The state folder, and how it is tied to a context in the kernel."""

import pathlib
import shutil
import sqlite3
import subprocess

import tap
from gateway import RELEASED, GatewayCase


class Site(GatewayCase):
    def test_the_folder_is_private_and_never_overwritten(self):
        self.supply("a")
        files = {path.name: (path.stat().st_mode & 0o777, path.read_bytes())
                 for path in self.state.iterdir()}
        self.assertEqual(self.state.stat().st_mode & 0o777, 0o700)
        self.assertEqual({name: mode for name, (mode, _) in files.items()},
                         {"master.key": 0o600, "store.db": 0o600})
        self.refused("never overwrites", "init")
        for name, (_, data) in files.items():
            self.assertEqual((self.state / name).read_bytes(), data)

        self.state.chmod(0o755)
        self.refused("other users can look", "status", status=0)

    def test_init_in_a_folder_that_exists(self):
        for name in "empty", "shared":
            (self.folder / name).mkdir(0o755)
        (self.folder / "shared" / "file").touch()
        self.assertEqual(self.init(self.folder / "empty").stat().st_mode,
                         0o40700)
        self.refused("open to other users", "init",
                     state=self.folder / "shared")

    def test_init_on_a_full_disk_leaves_nothing(self):
        full = self.small_disk()
        with full():
            self.refused("No space", "init", state=self.state.parent / "new")
        self.assertFalse((self.state.parent / "new").exists())

    def test_paper_suites_warn_in_one_line(self):
        for suite, warning in (("paper64", r"\A.*weak.*2\^33.*\n\Z"),
                               ("paper128", r"\A.*weak.*2\^65.*\n\Z"),
                               ("kimap128", r"\A\Z")):
            self.refused(warning, "init", "--suite", suite, status=0,
                         state=self.folder / suite)

    def test_errors_name_the_cure(self):
        self.refused("kimapctl init", "list", state=self.folder / "none")
        # Another user may not be able to reach the checkout.
        self.folder.chmod(0o755)
        program = pathlib.Path(shutil.copy(shutil.which("kimapctl"),
                                           self.folder))
        program.chmod(0o755)
        self.refused("no permission", "list", user=1000, executable=program)
        self.refused("--reader is missing", "scan", status=2)
        self.refused("suite must be", "init", "--suite", "aes", status=2)
        self.refused("--timeout", "scan", "--timeout", "nan", status=2)

    def test_without_the_module(self):
        self.supply("a")
        modprobe = pathlib.Path("/proc/sys/kernel/modprobe")
        self.addCleanup(subprocess.run, ["modprobe", "kimap"], check=True)
        self.addCleanup(modprobe.write_text, modprobe.read_text())
        modprobe.write_text("/bin/false")
        subprocess.run(["rmmod", "kimap"], check=True)
        self.refused("not loaded", "status")
        self.assertEqual(self.listed(), [("a", "enrolled", 1)])

    def test_a_wrong_or_damaged_master_key(self):
        self.supply("a")
        self.run_ctl("unload")
        path = self.state / "master.key"
        right, before = path.read_text(), self.dump()
        other = (self.init(self.folder / "other") / "master.key").read_text()
        for text, cause in ((other, "wrong master key"),
                            (right[:-5], "damaged"),
                            (right.replace(" 1 ", " 2 "), "format version")):
            path.write_text(text)
            self.assertNotRegex(self.refused(cause, "status").stderr,
                                "[0-9a-f]{12}")
        self.assertEqual(self.dump(), before)

        path.write_bytes(b"\xef\xbb\xbf" + right.strip().encode() + b" \r\n")
        self.assertRead("a")
        self.assertNotIn("kimap:", "".join(
            line for line in pathlib.Path("/proc/keys").read_text()
            .splitlines() if not {"R", "i"} & set(line.split()[1])))

    def test_status_sees_a_wrong_master_key_before_a_reboot_would(self):
        self.supply("a")
        shutil.copy(self.init(self.folder / "other") / "master.key",
                    self.state)
        contexts = self.lines("server", "list")
        self.refused("wrong master key", "status")
        self.assertEqual(self.lines("server", "list"), contexts)
        self.assertRead("a")

    def test_unload_takes_what_a_killed_status_left(self):
        before = self.lines("server", "list")
        self.run_ctl("server", "new", self.status()["context"] + "-trial",
                     "--master-key-file", "-", input="5a" * 32)
        self.run_ctl("unload")
        self.assertEqual(self.lines("server", "list"), before)

    def test_a_damaged_record_locks_no_other_tag_out(self):
        self.supply("a", "b", "c")
        self.sql("UPDATE records SET sealed = substr(sealed, 1, 90)"
                 " WHERE label = 'b'")
        self.run_ctl("unload")
        for _ in range(2):
            self.refused("cannot load 'b'.*damaged", "status")
        self.assertRead("c", status=0)
        self.run_ctl("revoke", "b")
        self.assertEqual(self.status()["damaged"], 0)

    def test_a_record_from_another_site(self):
        self.supply("a")
        other = self.init(self.folder / "other")
        self.run_ctl("import", "-", input=f"a,{self.new_key()}", state=other)
        self.sql("UPDATE records SET id = ?, sealed = ?",
                 *self.sql("SELECT id, sealed FROM records", state=other)[0])
        self.run_ctl("unload")
        self.refused("cannot load 'a'.*another master key", "status")

    def test_a_copied_folder_has_its_own_context(self):
        self.supply("a")
        copy = shutil.copytree(self.state, self.folder / "copy")
        self.addCleanup(self.run_ctl, "unload", state=copy)
        self.run_ctl("revoke", "a", state=copy)
        self.assertRead("a")

    def test_a_context_follows_a_store_that_was_replaced(self):
        self.supply("a")
        copy = shutil.copytree(self.state, self.folder / "copy")
        self.addCleanup(self.run_ctl, "unload", state=copy)
        self.run_ctl("revoke", "a")
        self.assertRead("a", 2, state=copy)
        shutil.copy(copy / "store.db", self.state)
        self.refused("replaced by another copy", "status", status=0)
        self.assertRead("a", 3)

    def test_contexts_of_deleted_folders_make_room(self):
        subprocess.run(["unshare", "--net", "sh", "-ec", """
            for i in $(seq 65); do
                cp -a "$1" "$1.$i"
                kimapctl --state "$1.$i" status >/dev/null
                mv "$1.$i" "$1.$i.gone"
            done""", "sh", self.state], check=True)

    def released(self, dump):
        state = self.folder / "released"
        state.mkdir(0o700)
        db = sqlite3.connect(state / "store.db")
        db.executescript((RELEASED / dump).read_text())
        db.close()
        return state

    def test_a_store_of_format_1_opens(self):
        self.assertReleasedTags(self.released("store-1.sql"))

    def test_a_store_of_format_2_opens(self):
        state = self.released("store-2.sql")
        self.assertEqual(self.lines("log", state=state)[0]["reader"], "door")
        self.assertReleasedTags(state)


if __name__ == "__main__":
    tap.main()
