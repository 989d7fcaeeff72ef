# SPDX-License-Identifier: GPL-2.0
"""A test in a guest of its own, whose USB device is an emulator on the host.

Two virtio ports lead back, to the emulator's control socket and to QEMU's
monitor.
"""

import json
import pathlib
import subprocess
import sys
import unittest

PORTS = pathlib.Path("/dev/virtio-ports")


def run_in_guest(sim, device_option, case):
    """Run a case of the main program there, and return its exit status."""
    monitor = sim.folder / "qmp"
    return subprocess.run(
        ["tests/vm/run", "--no-tools", device_option, sim.port,
         "--monitor", monitor, "--port", f"qmp={monitor}",
         "--port", f"sim={sim.control}", sys.argv[0], case]).returncode


class HostCase(unittest.TestCase):
    def setUp(self):
        self.control, self.monitor = self.port("sim"), self.port("qmp")
        self.qemu("qmp_capabilities")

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

    def is_free(self, chardev):
        """QEMU frees a device, and its line with it, after a grace period."""
        [line] = [line for line in self.qemu("query-chardev")
                  if line["label"] == chardev]
        return not line["frontend-open"]
