#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
"""One scan meets every fault of a reader, says what happened, and goes on."""

import contextlib
import fcntl
import json
import os
import pathlib
import signal
import subprocess

import tap
from gateway import GatewayCase
from sim import PATIENCE, wait_until

PIPE_LEN = 4096


class Scan(GatewayCase):
    """The cases are steps of one test, since a scan is slow to start."""

    def start_scan(self):
        self.errors = self.folder / "errors"
        self.output, self.pipe = os.pipe()
        self.addCleanup(os.close, self.output)
        self.addCleanup(os.close, self.pipe)
        fcntl.fcntl(self.pipe, fcntl.F_SETPIPE_SZ, PIPE_LEN)
        os.set_blocking(self.output, False)
        self.unread = b""
        with open(self.errors, "w") as errors:
            self.process = self.enterContext(subprocess.Popen(
                self.argv("--json", "scan", "--reader", self.sim.port),
                stdout=self.pipe, stderr=errors))
        self.addCleanup(self.process.kill)

    def has_line(self):
        self.assertIsNone(self.process.poll(), self.errors.read_text())
        with contextlib.suppress(BlockingIOError):
            self.unread += os.read(self.output, PIPE_LEN)
        return b"\n" in self.unread

    def line(self):
        wait_until(self.has_line, "a line from scan")
        line, _, self.unread = self.unread.partition(b"\n")
        return json.loads(line)

    def expect(self, result, label=None):
        line = self.line()
        self.assertEqual((line["result"], line.get("label")), (result, label),
                         line)
        return line

    def reads(self, name):
        self.sim.present(name)
        return self.expect("authenticated", name)

    def said(self):
        return self.errors.read_text()[self.mark:]

    def says(self, text):
        wait_until(lambda: text in self.said() or self.process.poll(), text)

    def reopens(self, cause):
        self.says("is back")
        self.assertRegex(self.said(), f"({cause}).*; reopening the reader\n")

    @contextlib.contextmanager
    def case(self, name):
        """Whatever happens inside, the tag reads afterwards."""
        print("#", name, flush=True)
        self.sim("remove")
        wait_until(lambda: not self.sim.status()["selected"])
        self.mark = len(self.errors.read_text())
        yield
        self.assertEqual(self.sim.status()["pending"], "0")
        self.sim("clear")

    def in_mid_read(self, *command):
        """Do this once the tag has a new key, before the gateway knows."""
        self.sim("stall confirm")
        self.sim("place a")
        self.sim("wait")
        self.sim(*command)

    def harmless_faults(self):
        for fault in "split", "join":
            with self.case(fault):
                self.sim("fault", fault, "always")
                self.reads("a")
                self.sim("fault", fault, 0)
                self.assertEqual(self.said(), "")

    def faults_between_reads(self):
        for fault, cause in (("noise", "stray bytes"),
                             ("stream", "stray bytes"),
                             ("at", "stopped answering"),
                             ("midframe", "stopped answering"),
                             ("hang", "stopped answering"),
                             ("uid-length", "impossible lengths"),
                             ("ats-length", "impossible lengths")):
            with self.case(fault):
                self.sim("fault", fault, "always")
                if fault.endswith("length"):
                    self.sim("place a")
                self.says("reopening")
                self.sim("remove")
                self.sim("fault", fault, 0)
                self.reopens(cause)
                self.reads("a")

    def faults_in_mid_read(self):
        for fault, cause in (("nad", r"libnfc crashed \(Aborted\)"),
                             ("trickle", "did not finish a reply")):
            with self.case(f"{fault} in mid-read"):
                self.in_mid_read("fault", fault)
                self.sim("release")
                self.assertRegex(self.expect("interrupted", "a")["reason"],
                                 cause)
                self.reopens(cause)
                self.expect("authenticated", "a")

    def an_unplug(self):
        with self.case("unplugged in mid-read, and back under another name"):
            self.in_mid_read("unplug")
            self.assertIn("unplugged",
                          self.expect("interrupted", "a")["reason"])
            self.says("still trying")
            self.assertNotEqual(self.sim("plug"), self.sim.path)
            self.reopens("unplugged")
            self.expect("authenticated", "a")

    def two_tags(self):
        with self.case("two tags"):
            self.sim("stall challenge")
            self.sim("collide hello 3")
            self.sim("place a")
            self.sim("wait")
            self.sim("place b")
            self.sim("release")
            self.assertIn("no answer to CHALLENGE",
                          self.expect("interrupted")["reason"])
            self.expect("authenticated", "b")
            self.reads("a")

    def a_tag_that_leaves(self):
        for kept in "old", "new":
            with self.case(f"a torn write keeps the {kept} key"):
                self.sim("tear", kept)
                self.sim("place a")
                self.assertIn("no answer to OFFER",
                              self.expect("interrupted", "a")["reason"])
                self.expect("authenticated", "a")
        with self.case("a tag leaves with its new key"):
            self.sim("leave confirm")
            self.sim("place a")
            self.expect("interrupted", "a")
            self.reads("a")

    def a_stalled_consumer(self):
        wchan = pathlib.Path(f"/proc/{self.process.pid}/wchan")
        with self.case("a stalled consumer"):
            os.write(self.pipe, b" " * PIPE_LEN)
            self.sim("place a")
            wait_until(lambda: "pipe_write" in wchan.read_text(), "the stall")

            # No exchange waits, so none can expire, and no tag is read unseen.
            self.assertEqual(self.status()["pending"], 0)
            key = self.sim.key("b")
            self.sim.present("b")
            self.assertEqual(self.status()["pending"], 0)
            self.assertEqual(self.sim.key("b"), key)
            self.expect("authenticated", "a")
            self.expect("authenticated", "b")

    def test_one_scan_rides_out_every_fault(self):
        self.supply("a", "b")
        self.sim("fault stream")
        self.start_scan()
        self.reads("a")

        self.harmless_faults()
        self.faults_between_reads()
        self.faults_in_mid_read()
        self.an_unplug()
        self.two_tags()
        self.a_tag_that_leaves()
        self.a_stalled_consumer()

        self.assertFalse(self.has_line())
        self.process.send_signal(signal.SIGTERM)
        self.assertEqual(self.process.wait(PATIENCE), 0)


class Enroll(GatewayCase):
    def test_a_spoilt_first_read_leaves_the_enrolment_unfinished(self):
        self.sim("blank a")
        self.sim("place a")
        self.sim("corrupt hello 3 1")
        command = "enroll", "a", "--reader", self.sim.port
        self.refused("did not prove.*unfinished", *command)
        self.run_ctl(*command)


if __name__ == "__main__":
    tap.main()
