#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
"""kimapctl log, on a history that the test writes. It needs no module."""

import contextlib
import datetime
import json
import os
import sqlite3
import subprocess
import tempfile
import time
import unittest

import tap

# Summer time began here at 01:00 UTC on 31 March 2024.
ZONE = "CET-1CEST,M3.5.0,M10.5.0/3"
HISTORY = {
    "a": "2024-03-30T22:59:59.999Z",
    "b": "2024-03-30T23:00:00.000Z",
    "c": "2024-03-31T12:30:00.250Z",
    "d": "2024-03-31T22:00:00.000Z",
}


class Log(unittest.TestCase):
    def setUp(self):
        self.state = self.enterContext(tempfile.TemporaryDirectory())
        self.ctl("init")
        self.ctl("retention", "36500")
        for label, text in HISTORY.items():
            self.add(label, datetime.datetime.fromisoformat(text).timestamp())

    def add(self, label, seconds):
        path = f"{self.state}/store.db"
        with contextlib.closing(sqlite3.connect(path)) as db, db:
            db.execute("INSERT INTO history VALUES (NULL, randomblob(16), ?,"
                       " 'door', 'authenticated', ?, 2, '')",
                       (round(seconds * 1000), label))

    def ctl(self, *words, status=0):
        done = subprocess.run(["kimapctl", "--state", self.state, *words],
                              env=dict(os.environ, TZ=ZONE), text=True,
                              capture_output=True)
        self.assertEqual(done.returncode, status, done.stderr)
        return done.stdout + done.stderr

    def events(self, *words):
        return [json.loads(line) for line in
                self.ctl("--json", "log", *words).splitlines()]

    def assertShows(self, expected, *words):
        self.assertEqual("".join(event["label"] for event in
                                 self.events(*words)), expected, words)

    def test_times_are_utc_in_json_and_local_for_people(self):
        self.assertEqual({event["label"]: event["time"]
                          for event in self.events()}, HISTORY)
        self.assertEqual(self.ctl("log", "c"),
                         "2024-03-31 14:30:00 +0200  door  authenticated  c\n")

    def test_dates_and_times(self):
        self.assertShows("bc", "--since=2024-03-31", "--until=2024-03-31")
        self.assertShows("cd", "--since", "2024-03-31 14:30")
        self.assertShows("cd", "--since", HISTORY["c"])
        self.assertShows("ab", "--until", HISTORY["c"])
        self.assertShows("d", "--since", "2024-03-31T07:30:00.251-05:00")
        self.assertShows("cd", "--since", "2024-03-31 14:30:00 +0200")
        self.assertShows("", "--until", "1970-01-01T00:00Z")

    def test_spans(self):
        self.add("e", time.time() - 3 * 86400)
        self.add("f", time.time() - 2 * 3600)
        self.assertShows("ef", "--since", "1w")
        self.assertShows("f", "--since", "2h30m")
        self.assertShows("", "--since", "90m")
        self.assertShows("e", "--since", "4d", "--until", "1d")
        self.assertShows("f", "--since", "yesterday", "--until", "now")

    def test_label_and_last(self):
        self.assertShows("cd", "--last", "2")
        self.assertShows("b", "--last", "1", "--until", "2024-03-31 1:00")
        self.assertShows("", "%")
        self.add("\x1b[2J\n", time.time())
        self.assertIn("\\u001b[2J\\u000a\n", self.ctl("log", "--last", "1"))

    def test_what_is_no_time_is_refused(self):
        for text in ("", "2", "2x", "-2h", "2024-02-30", "2024-13-01", "24:00",
                     "31/03/2024", "2024-03-31 14", "14:30 tomorrow"):
            self.assertIn("such as",
                          self.ctl("log", f"--since={text}", status=2))
        self.assertIn("later than",
                      self.ctl("log", "--since=1h", "--until=2h", status=2))


if __name__ == "__main__":
    tap.main()
