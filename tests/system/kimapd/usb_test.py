#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
"""kimapd with a USB serial adapter that QEMU pulls out and plugs in.

Outside, it starts an emulator and a guest, and runs itself in that guest. Two
virtio ports lead back, to the emulator's control socket and to QEMU's monitor.
"""

import json
import os
import pathlib
import subprocess
import sys
import tempfile
import unittest

import tap
from kimapd import Daemon
from sim import Sim, wait_until

PORTS = pathlib.Path("/dev/virtio-ports")


class Usb(unittest.TestCase):
    def port(self, name):
        return self.enterContext(open(PORTS / name, "r+b", buffering=0))

    def sim(self, line):
        self.control.write(line.encode() + b"\n")
        self.assertRegex(self.control.readline(), b"^ok")

    def qemu(self, command, **arguments):
        self.monitor.write(json.dumps(
            {"execute": command, "arguments": arguments}).encode())
        reply = {}
        while not {"return", "error"} & set(reply):
            reply = json.loads(self.monitor.readline())
        self.assertIn("return", reply)
        return reply["return"]

    def line_is_free(self):
        [line] = [line for line in self.qemu("query-chardev")
                  if line["label"] == "usb"]
        return not line["frontend-open"]

    def unplug(self, device):
        self.qemu("device_del", id="adapter")
        wait_until(lambda: not os.path.exists(device), f"{device} to go")
        # QEMU frees a device, and the line with it, after a grace period.
        wait_until(self.line_is_free, "QEMU to let go of the line")

    def plug(self):
        self.qemu("device_add", driver="usb-serial", chardev="usb",
                  id="adapter")

    def test_a_reader_comes_goes_and_comes_under_another_name(self):
        folder = pathlib.Path(self.enterContext(tempfile.TemporaryDirectory()))
        self.control, self.monitor = self.port("sim"), self.port("qmp")
        self.qemu("qmp_capabilities")
        self.sim("blank alice")
        self.sim("place alice")
        for words in "init", "enroll alice --reader /dev/ttyUSB0":
            subprocess.run(["kimapctl", "--state", folder / "state",
                            *words.split()], check=True, capture_output=True)
        self.unplug("/dev/ttyUSB0")

        daemon = Daemon(folder, folder / "state", {"door": "/dev/ttyUSB*"})
        self.addCleanup(daemon.kill)
        daemon.says("no port fits")
        self.plug()
        daemon.events(1)

        # While any program has the old port open, its name is taken.
        stale = os.open("/dev/ttyUSB0", os.O_RDONLY | os.O_NOCTTY)
        self.addCleanup(os.close, stale)
        self.sim("stall confirm")
        self.sim("remove")
        self.sim("place alice")
        self.sim("wait")
        self.unplug("/dev/ttyUSB0")
        daemon.shows(0, "reader_up", reader="door")
        self.sim("clear")
        self.plug()

        self.assertEqual([event["result"] for event in daemon.events(3)],
                         ["authenticated", "interrupted", "authenticated"])
        self.assertIn("/dev/ttyUSB1 is back", daemon.log())
        daemon.shows(0, "restarts_total")


def outside():
    with Sim(kind="socket") as sim:
        monitor = sim.folder / "qmp"
        return subprocess.run(
            ["tests/vm/run", "--no-tools", "--usb-serial", sim.port,
             "--monitor", monitor, "--port", f"qmp={monitor}",
             "--port", f"sim={sim.control}", sys.argv[0], "Usb"]).returncode


if __name__ == "__main__":
    sys.exit(tap.main() if sys.argv[1:] else outside())
