#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
"""Kill QEMU while gateways stand at each step, boot again and read the tags.

cut.c is the guest's half. With --full, the other suites get a cut each too.
"""

import collections
import os
import pathlib
import signal
import socket
import struct
import subprocess
import sys
import tempfile
import unittest

import tap

CUT = "build/tests/faults/power/cut"
DISK_LEN = 4 << 20
DISKS = 512
BLOCK = 4096


def make_disk(folder):
    """Return a sparse image: room for the tags, then empty filesystems."""
    one, path = folder / "one", folder / "disk"
    one.write_bytes(bytes(DISK_LEN))
    subprocess.run(["mkfs.ext4", "-qF", "-N", "16", one], check=True,
                   env={"PATH": os.environ["PATH"] + ":/usr/sbin:/sbin"})
    empty = one.read_bytes()
    used = [at for at in range(0, DISK_LEN, BLOCK)
            if any(empty[at:at + BLOCK])]
    with open(path, "wb") as disk:
        disk.truncate(DISKS * DISK_LEN)
        for start in range(DISK_LEN, DISKS * DISK_LEN, DISK_LEN):
            for at in used:
                os.pwrite(disk.fileno(), empty[at:at + BLOCK], start + at)
    return path


def guest(disk, *words):
    return ["tests/vm/run", "--no-tools", "--timeout", "3600", "--disk", disk,
            *words]


def listener(path):
    """Return the id of the process behind a unix socket."""
    with socket.socket(socket.AF_UNIX) as peer:
        peer.connect(str(path))
        return struct.unpack("3i", peer.getsockopt(
            socket.SOL_SOCKET, socket.SO_PEERCRED, 12))[0]


def freeze_and_cut(disk, monitor, suite):
    with subprocess.Popen(
            guest(disk, "--monitor", monitor, CUT, "freeze", "/dev/vda",
                  suite),
            stdin=subprocess.DEVNULL, stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT, text=True) as machine:
        output = ""
        for line in machine.stdout:
            if line == "frozen\n":
                os.kill(listener(monitor), signal.SIGKILL)
                machine.communicate()
                return
            output += line
    raise RuntimeError(f"the guest ended before the cut:\n{output}")


class Cut(unittest.TestCase):
    suite = "kimap128"
    jobs = ("a read", "an enrolment", "an import", "a revocation")

    @classmethod
    def setUpClass(cls):
        with tempfile.TemporaryDirectory(prefix="kimap-cut-") as name:
            folder = pathlib.Path(name)
            disk = make_disk(folder)
            freeze_and_cut(disk, folder / "monitor", cls.suite)
            lines = subprocess.run(
                guest(disk, CUT, "check", "/dev/vda"), check=True, text=True,
                stdin=subprocess.DEVNULL,
                stdout=subprocess.PIPE).stdout.splitlines()

        cls.verdicts = collections.Counter(lines)
        for line, count in cls.verdicts.items():
            print(line if line.startswith("#") else f"# {count:3} of {line}")

    def test_no_job_loses_a_tag(self):
        for job in self.jobs:
            with self.subTest(job):
                self.assertGreater(self.verdicts[f"{job}: good"], 1)
                self.assertEqual(self.verdicts[f"{job}: bad"], 0)

    def test_a_gateway_that_never_syncs_is_caught(self):
        self.assertGreater(self.verdicts["the control: bad"], 0)


class Paper64(Cut):
    suite = "paper64"


class Paper128(Cut):
    suite = "paper128"


class Ntag424(Cut):
    suite = "ntag424"
    jobs = ("a read", "an enrolment", "a revocation", "a replacement",
            "a release")


if __name__ == "__main__":
    if sys.argv[1:] == ["--full"]:
        del sys.argv[1:]
    elif not sys.argv[1:]:
        sys.argv.append("Cut")
    tap.main()
