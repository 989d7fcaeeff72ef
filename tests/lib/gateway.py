# SPDX-License-Identifier: GPL-2.0
"""A test case with a state folder and an emulated reader of its own."""

import contextlib
import json
import os
import pathlib
import shutil
import sqlite3
import subprocess
import tempfile
import unittest

from sim import PATIENCE, Sim

RELEASED = pathlib.Path("tests/system/released")


class GatewayCase(unittest.TestCase):
    suite = "kimap128"

    def setUp(self):
        self.folder = pathlib.Path(
            self.enterContext(tempfile.TemporaryDirectory()))
        self.sim = self.enterContext(Sim())
        self.state = self.init(self.folder / "state")

    def init(self, state):
        self.run_ctl("init", "--suite", self.suite, state=state)
        self.addCleanup(self.run_ctl, "unload", state=state, status=None)
        return state

    def argv(self, *args, state=None):
        return ["kimapctl", "--state", str(state or self.state),
                *(a if isinstance(a, bytes) else str(a) for a in args)]

    def run_ctl(self, *args, status=0, state=None, **options):
        done = subprocess.run(self.argv(*args, state=state), text=True,
                              capture_output=True, timeout=PATIENCE, **options)
        if status is not None:
            self.assertEqual(done.returncode, status,
                             done.stdout + done.stderr)
        return done

    def start(self, *args, state=None):
        process = self.enterContext(subprocess.Popen(
            self.argv("--json", *args, state=state), text=True,
            stdout=subprocess.PIPE, stderr=subprocess.PIPE))
        self.addCleanup(process.kill)
        return process

    def lines(self, *args, **options):
        output = self.run_ctl("--json", *args, **options).stdout
        return [json.loads(line) for line in output.split("\n")[:-1]]

    def refused(self, cause, *args, status=1, **options):
        done = self.run_ctl(*args, status=status, **options)
        self.assertRegex(done.stderr, cause)
        return done

    def listed(self, *args, **options):
        return [(line["label"], line["state"], line["period"])
                for line in self.lines("list", *args, **options)]

    def status(self):
        return self.lines("status")[0]

    def enroll(self, name, label=None, **options):
        self.sim("blank", name, self.suite)
        self.sim.present(name)
        return self.lines("enroll", "--reader", self.sim.port, "--",
                          label or name, **options)

    def new_key(self):
        return os.urandom(8 if self.suite == "paper64" else 16).hex()

    def supply(self, *names, others=0):
        """Make tags that have keys, and import them among other records."""
        rows = ["label,key"]
        for name in names:
            self.sim("stranger", name, self.suite)
            rows.append(f"{name},{self.sim.key(name)}")
        rows += [f"other {i},{self.new_key()}" for i in range(others)]
        self.run_ctl("import", "-", input="\n".join(rows))

    def scan(self, name, status=None, **options):
        """Present a tag, and return its line."""
        self.sim.present(name)
        [line] = self.lines("scan", "--reader", self.sim.port, "--count", 1,
                            status=status, **options)
        return line

    def assertRead(self, name, period=None, label=None, **options):
        line = self.scan(name, **options)
        self.assertEqual((line["result"], line.get("label")),
                         ("authenticated", label or name), line)
        if period:
            self.assertEqual(line["period"], period)

    def assertResult(self, name, result, **options):
        line = self.scan(name, status=3, **options)
        self.assertEqual(line["result"], result, line)
        return line

    def assertReleasedTags(self, state):
        """Every released store holds the same site."""
        shutil.copy(RELEASED / "master.key", state)
        self.addCleanup(self.run_ctl, "unload", state=state)
        for name in "read", "pending", "revoked", "enrolling":
            self.sim("keyed", name, "kimap128",
                     RELEASED.absolute() / f"{name}.key")

        self.assertRead("read", 3, state=state)
        self.assertRead("pending", 3, state=state)
        self.assertRead("enrolling", 2, state=state)
        self.assertResult("revoked", "revoked", state=state)

    def heard(self, since=0):
        """Return the messages on the air, after the first few."""
        return self.sim.air()[since:]

    def sql(self, statement, *values, state=None):
        path = (state or self.state) / "store.db"
        with contextlib.closing(sqlite3.connect(path)) as db, db:
            return db.execute(statement, values).fetchall()

    def dump(self):
        return [self.sql(f"SELECT * FROM {table}") for table in
                ("site", "commits", "records", "first_keys", "unconfirmed")]

    def mount_disk(self, name):
        disk = self.folder / name
        disk.mkdir()
        subprocess.run(["mount", "-t", "tmpfs", "-o", "size=1m", "disk", disk],
                       check=True)
        self.addCleanup(subprocess.run, ["umount", "-l", disk], check=True)
        return disk

    @contextlib.contextmanager
    def filled(self, disk):
        with open(disk / "ballast", "wb", buffering=0) as ballast, \
                contextlib.suppress(OSError):
            while ballast.write(bytes(4096)):
                pass
        yield
        (disk / "ballast").unlink()

    def small_disk(self):
        """Move the site to a disk of its own; return a way to fill that."""
        disk = self.mount_disk("disk")
        self.state = self.init(disk / "state")
        return lambda: self.filled(disk)
