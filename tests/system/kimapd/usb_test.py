#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
"""kimapd with a USB serial adapter that QEMU pulls out and plugs in.

Outside, it starts an emulator and a guest, and runs itself in that guest.
"""

import os
import pathlib
import subprocess
import sys
import tempfile

import tap
from kimapd import Daemon
from qemu import HostCase, run_in_guest
from sim import Sim, wait_until


class Usb(HostCase):
    def unplug(self, device):
        self.qemu("device_del", id="adapter")
        wait_until(lambda: not os.path.exists(device), f"{device} to go")
        wait_until(lambda: self.is_free("usb"), "QEMU to let go of the line")

    def plug(self):
        self.qemu("device_add", driver="usb-serial", chardev="usb",
                  id="adapter")

    def test_a_reader_comes_goes_and_comes_under_another_name(self):
        folder = pathlib.Path(self.enterContext(tempfile.TemporaryDirectory()))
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
        return run_in_guest(sim, "--usb-serial", "Usb")


if __name__ == "__main__":
    sys.exit(tap.main() if sys.argv[1:] else outside())
