#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
"""Keys for a supplier, and labels on their way through spreadsheets."""

import contextlib
import csv
import fcntl
import io
import os
import pathlib
import sqlite3
import subprocess

import tap
from gateway import GatewayCase
from sim import PATIENCE, wait_until


class Case(GatewayCase):
    def setUp(self):
        super().setUp()
        self.output = self.folder / "order.csv"
        self.draft = self.folder / "order.csv.unfinished"

    def provision(self, *args):
        return ("provision", "--output", self.output, *args)

    def rows(self):
        with self.output.open(encoding="utf-8-sig", newline="") as file:
            return list(csv.DictReader(file))

    def labels(self, **options):
        return [row[0] for row in self.listed(**options)]


class Provision(Case):
    def test_the_file_makes_tags_that_read_here_and_elsewhere(self):
        labels = ["book", "00123", "=1+1", "Café; 2", "9780262033848"]
        text = "label,room\n" + "".join(f'"{x}",1\n' for x in labels)
        self.assertEqual(
            self.lines(*self.provision("-"), input=text),
            [{"provisioned": 5, "file": str(self.output), "dry_run": False}])
        self.assertEqual(self.output.stat().st_mode, 0o100600)
        self.assertFalse(self.draft.exists())

        (self.folder / "key").write_text(self.rows()[1]["key"])
        for name in "here", "there":
            self.sim("keyed", name, self.suite, self.folder / "key")
        self.assertRead("here", 2, label="00123")
        other = self.init(self.folder / "other")
        self.run_ctl("import", self.output, state=other)
        self.assertEqual(self.labels(state=other), labels)
        self.assertRead("there", 2, label="00123", state=other)

        listing = subprocess.run(self.argv("list", "--csv"), check=True,
                                 stdout=subprocess.PIPE).stdout.decode()
        self.assertEqual(list(csv.reader(io.StringIO(listing))), [
            ["\ufefflabel", "period", "state"], ["book", "1", "enrolled"],
            ['="00123"', "2", "enrolled"], ["'=1+1", "1", "enrolled"],
            ["Café; 2", "1", "enrolled"],
            ['="9780262033848"', "1", "enrolled"]])

    def test_a_refusal_leaves_nothing(self):
        self.run_ctl(*self.provision("--count", 2, "--prefix", "t",
                                     "--first", "09"))
        self.assertEqual(self.labels(), ["t09", "t10"])
        before, keys = self.dump(), self.output.read_bytes()
        self.refused("never overwritten", *self.provision("--count", 1))
        self.assertEqual(self.output.read_bytes(), keys)
        self.output.unlink()

        many = "".join(f"n{i}\n" for i in range(300))
        for text, cause in ((many + "t10", "line 301: 't10' is enrolled"),
                            (many + "n0", "line 301: the same label"),
                            (many + "1.2E+15", "line 301: a spreadsheet"),
                            ("label\n", "no labels")):
            self.refused(cause + ".*nothing was provisioned",
                         *self.provision("-"), input=text)
        self.refused("not both", *self.provision("-", "--count", 1), status=2)
        self.refused("--output", "provision", "--count", 1, status=2)
        self.run_ctl(*self.provision("--count", 3, "--dry-run"))
        self.assertEqual(self.dump(), before)
        self.assertEqual(os.listdir(self.folder), ["state"])

    def test_a_full_disk_under_the_file_stores_nothing(self):
        state = self.state
        full = self.small_disk()
        self.output = self.state.parent / "order.csv"
        with full():
            self.refused("No space.*nothing was provisioned",
                         *self.provision("--count", 3), state=state)
        self.assertEqual(self.labels(state=state), [])
        self.assertEqual(os.listdir(self.output.parent), ["state"])

    def test_no_key_stays_in_the_process(self):
        # A full pipe holds it at its last line of output.
        ours, theirs = os.pipe()
        os.write(theirs, bytes(fcntl.fcntl(theirs, fcntl.F_GETPIPE_SZ)))
        job = self.enterContext(subprocess.Popen(
            self.argv(*self.provision("--count", 20)), stdout=theirs))
        for end in ours, theirs:
            self.addCleanup(os.close, end)
        self.addCleanup(job.kill)
        proc = pathlib.Path(f"/proc/{job.pid}")
        wait_until(lambda: "pipe_write" in (proc / "wchan").read_text())

        memory = b""
        with open(proc / "mem", "rb", buffering=0) as file:
            for line in (proc / "maps").read_text().splitlines():
                if " rw" in line:
                    start, end = (int(n, 16)
                                  for n in line.split()[0].split("-"))
                    memory += os.pread(file.fileno(), end - start, start)
        self.assertTrue(bytes(self.output) in memory)
        for row in self.rows():
            self.assertFalse(row["key"].encode() in memory)
            self.assertFalse(bytes.fromhex(row["key"]) in memory)

    @contextlib.contextmanager
    def held_before_its_commit(self):
        self.status()
        db = sqlite3.connect(self.state / "store.db")
        with contextlib.closing(db):
            db.execute("BEGIN IMMEDIATE")
            job = self.start(*self.provision("--count", 3))
            wait_until(lambda: self.draft.exists() and
                       self.draft.read_bytes().count(b"\n") == 4)
            self.assertFalse(self.output.exists())
            yield job

    def test_a_crash_before_the_commit_leaves_no_finished_file(self):
        with self.held_before_its_commit() as job:
            job.kill()
            job.wait()
        self.assertEqual(self.labels(), [])
        self.refused("unfinished is left.*--dry-run.*cannot run, keep it",
                     *self.provision("--count", 3))

        # The same labels, stored by another run, do not make it good.
        other = self.folder / "other.csv"
        self.run_ctl("provision", "--count", 3, "--output", other)
        self.refused("enrolled already", "import", "--dry-run", self.draft)
        self.refused("key was given to .* before", "import", "--dry-run",
                     other)

    def test_stored_keys_outlive_a_failed_rename(self):
        with self.held_before_its_commit() as job:
            self.output.write_text("another's")
        self.assertRegex(job.communicate(timeout=PATIENCE)[1],
                         "tags are stored.*unfinished: rename it")
        self.assertEqual(self.output.read_text(), "another's")
        self.draft.rename(self.output)
        self.assertEqual(len(self.rows()), len(self.labels()))


class ShortKeys(Case):
    suite = "paper64"

    def test_no_key_looks_like_a_number(self):
        """One in 400 would."""
        self.run_ctl(*self.provision("--count", 4000))
        keys = {row["key"] for row in self.rows()}
        self.assertEqual(len(keys), 4000)
        self.assertEqual([k for k in keys if not set(k) & set("abcdf")], [])

        # The store has the keys that were drawn again, and not the first ones.
        prints = set(self.sql("SELECT print FROM first_keys"))
        self.sql("DELETE FROM first_keys")
        self.sql("DELETE FROM records")
        self.run_ctl("import", self.output)
        self.assertEqual(set(self.sql("SELECT print FROM first_keys")), prints)


if __name__ == "__main__":
    tap.main()
