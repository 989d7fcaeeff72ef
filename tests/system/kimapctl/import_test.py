#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
"""An import is all or nothing. The forms of a file are tested natively."""

import os
import select
import subprocess

import tap
from gateway import GatewayCase
from sim import PATIENCE


class Import(GatewayCase):
    def rows(self, count):
        return "label,key\n" + "".join(f"row {i},{self.new_key()}\n"
                                       for i in range(count))

    def assertNothing(self, text, cause):
        before = self.dump()
        done = self.refused(cause, "import", "-", input=text)
        self.assertIn("nothing was imported", done.stderr)
        self.assertNotRegex(done.stdout + done.stderr, "[0-9a-f]{12}")
        self.assertEqual(self.dump(), before)

    def test_options_pick_a_makers_columns(self):
        text = ("No.,Barcode,Key A,Key B\n"
                f"1,007,{self.new_key()},{self.new_key()}\n")
        self.assertNothing(text, "pick from 'No.', 'Barcode', 'Key A'")
        self.run_ctl("import", "-", "--label-column", "barcode",
                     "--key-column", "Key B", input=text)
        self.run_ctl("provision", "-", "--label-column", "No.",
                     "--output", self.folder / "keys.csv", input=text)
        self.assertEqual([row[0] for row in self.listed()], ["007", "1"])
        [missing, _] = self.lines(
            "inventory", "--reader", self.sim.port, "--expect", "-",
            "--label-column", "Barcode", input=text, status=4)
        self.assertEqual(missing["label"], "007")

    def test_a_bad_row_far_down(self):
        key = self.new_key()
        self.supply("old")
        for last, cause in (
                (f"x,{key[1:]}", "line 602: the key has the wrong length"),
                (f"{key},x", "line 602: the key has the wrong length"),
                ("x," + "0" * 32, "line 602: the key is a placeholder"),
                ("x," + "fF" * 16, "line 602: the key is a placeholder"),
                (f"row 7,{key}", "line 602: the same label as on line 9"),
                (f"x,{key}\ny,{key.upper()}",
                 "line 603: the same key as on line 602"),
                (f"old,{key}", "line 602: 'old' is enrolled already")):
            self.assertNothing(self.rows(600) + last, cause)
        self.assertEqual(self.lines("server", "show",
                                    self.status()["context"])[0]["records"], 1)

    def test_no_key_is_used_twice(self):
        self.supply("a")
        row = f"b,{self.sim.key('a')}"
        self.assertRead("a")
        self.run_ctl("revoke", "a")
        self.assertNothing(row, "line 1: this key was given to 'a' before")

    def test_a_file_in_a_code_page(self):
        path = self.folder / "tags.csv"
        self.sim("stranger a")
        path.write_bytes(f"key;label\r\n{self.sim.key('a')};Café\r\n"
                         .encode("cp1252"))
        self.refused("windows-1252 is assumed: line 2 reads 'Café'",
                     "import", path, status=0)
        self.assertRead("a", 2, label="Café")

        path.write_bytes(f"Склад,{self.new_key()}".encode("cp1251"))
        self.refused("line 1: .*--encoding", "import", path)
        self.run_ctl("import", path, "--encoding", "windows-1251")
        self.assertEqual(self.listed()[1][0], "Склад")
        self.refused("cannot open .*No such file", "import", f"{path}x")

    def test_progress_shows_on_a_terminal(self):
        screen, terminal = os.openpty()
        self.addCleanup(os.close, screen)
        self.addCleanup(os.close, terminal)
        with subprocess.Popen(self.argv("import", "-"), stdin=subprocess.PIPE,
                              stdout=subprocess.DEVNULL, stderr=terminal,
                              text=True) as job:
            for batch in range(PATIENCE):
                for i in range(256):
                    print(f"{batch}.{i},{self.new_key()}", file=job.stdin)
                job.stdin.flush()
                if select.select([screen], [], [], 1)[0]:
                    break
        self.assertEqual(job.returncode, 0)
        self.assertTrue(select.select([screen], [], [], 0)[0])
        self.assertRegex(os.read(screen, 4096), rb"\rimporting: \d+ records")

    def test_a_dry_run(self):
        before = self.dump()
        self.assertEqual(self.lines("import", "-", "--dry-run",
                                    input=self.rows(3)),
                         [{"imported": 3, "dry_run": True}])
        self.assertEqual(self.dump(), before)

    def test_no_key_is_in_the_state_folder(self):
        self.supply("a")
        keys = [self.sim.key("a")]
        self.assertRead("a")
        keys.append(self.sim.key("a"))
        for path in self.state.iterdir():
            for key in keys:
                self.assertNotIn(bytes.fromhex(key), path.read_bytes())
                self.assertNotIn(key.encode(), path.read_bytes())

    def test_a_disk_that_fills_up(self):
        self.small_disk()
        self.supply("a")
        self.assertNothing(self.rows(8000), "the disk is full")
        self.assertRead("a")


if __name__ == "__main__":
    tap.main()
