#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
"""QEMU's USB smart-card reader, with T=0, under the real libccid and udev.

Outside, it starts an emulator and a guest, and runs itself in that guest.
libccid's list calls the reader contactless here, so that "pcsc:" takes it.
"""

import os
import pathlib
import signal
import subprocess
import sys
import tempfile

import tap
from kimapd import Daemon, children_of
from pcscd import EMPTY, PRESENT, UNPACKED, Pcscd
from qemu import HostCase, run_in_guest
from sim import PATIENCE, Sim, wait_until

MODEL = "Gemalto Gemplus USB SmartCard Reader 433-Swap"
NAME = "Emulated Contactless Reader"


class Ccid(HostCase):
    def install_libccid(self):
        layer = self.folder / "layer"
        bundle = layer / "pcsc/drivers/ifd-ccid.bundle/Contents"
        bundle.mkdir(parents=True)
        (bundle / "Info.plist").write_text(
            (UNPACKED / "etc/libccid_Info.plist").read_text()
            .replace(MODEL, NAME))
        subprocess.run(["mount", "-t", "overlay", "libccid", "/usr/lib", "-o",
                        f"lowerdir={layer}:{UNPACKED}/usr/lib:/usr/lib"],
                       check=True)

    def start_udev(self):
        """It has only to pass the kernel's events on, so it gets no rules."""
        for rules in "/etc/udev", "/usr/lib/udev":
            if os.path.isdir(rules):
                subprocess.run(["mount", "-t", "tmpfs", "cover", rules],
                               check=True)
        [udevadm] = UNPACKED.glob("**/bin/udevadm")
        [libraries] = UNPACKED.glob("usr/lib/*-linux-gnu/systemd")
        udevd = subprocess.Popen(["systemd-udevd"], executable=udevadm,
                                 env={"LD_LIBRARY_PATH": str(libraries)},
                                 stderr=subprocess.DEVNULL)
        self.addCleanup(udevd.kill)
        wait_until(lambda: os.path.exists("/run/udev/control"), "udev")

    def kimapctl(self, *words, state="state"):
        done = subprocess.run(["kimapctl", "--state", self.folder / state,
                               *words], capture_output=True, text=True)
        self.assertEqual(done.returncode, 0, done.stdout + done.stderr)
        return done.stdout

    def present(self):
        self.sim("remove")
        self.pcscd.wait_for_gap()
        self.sim("place alice")

    def swap_the_tag_that_pcscd_started_with(self):
        """Its event count is 0, and the worker sleeps through both events."""
        self.pcscd.stop()
        self.pcscd.start()
        self.pcscd.wait(lambda state: state & PRESENT and not state >> 16)
        scan = self.enterContext(subprocess.Popen(
            ["kimapctl", "--state", self.folder / "state", "scan", "--count=2",
             "--reader=pcsc:", f"--timeout={PATIENCE // 2}"],
            stdout=subprocess.PIPE, text=True))
        self.addCleanup(scan.kill)
        self.assertIn("authenticated", scan.stdout.readline())

        [worker] = children_of(scan.pid)
        wait_until(lambda: "poll" in pathlib.Path(
            f"/proc/{worker}/wchan").read_text(), "the worker to watch")
        os.kill(worker, signal.SIGSTOP)
        self.sim("remove")
        self.pcscd.wait(lambda state: state & EMPTY)
        self.sim("place alice")
        self.pcscd.wait_for_tag()
        os.kill(worker, signal.SIGCONT)
        self.assertIn("authenticated", scan.stdout.readline())

    def test_tags_and_the_reader_come_and_go(self):
        self.folder = pathlib.Path(
            self.enterContext(tempfile.TemporaryDirectory()))
        subprocess.run(["modprobe", "xhci_pci"], check=True)
        self.install_libccid()
        self.start_udev()
        self.kimapctl("init")
        wait_until(lambda: any(
            path.read_text() == "0b\n" for path in pathlib.Path(
                "/sys/bus/usb/devices").glob("*/bInterfaceClass")), "USB")
        self.assertIn("pcscd is not running", self.kimapctl("doctor"))

        self.pcscd = Pcscd(self.folder, f"{NAME} 00 00",
                           "--reader-name-no-serial",
                           "--reader-name-no-interface")
        self.addCleanup(self.pcscd.stop)
        self.pcscd.start()
        self.sim("ntag424 sticker")
        self.sim("place sticker")
        self.kimapctl("init", "--suite", "ntag424", state="shop")
        for words, said in (("enroll a", "enrolled a"),
                            ("scan --count=1", "authenticated a"),
                            ("release a", "released a")):
            self.assertIn(said, self.kimapctl(
                *words.split(), "--reader=pcsc:", "--timeout=120",
                state="shop"))

        self.sim("blank alice")
        self.present()
        self.kimapctl("enroll", "alice", "--reader", "pcsc:", "--timeout=120")

        self.sim("drop hello")
        daemon = Daemon(self.folder, self.folder / "state", {"door": "pcsc:"})
        self.addCleanup(daemon.kill)
        daemon.events(1)
        self.sim("drop offer always")
        self.present()
        daemon.events(2)
        self.sim("clear")
        self.present()
        daemon.events(3)

        self.sim("stall confirm")
        self.present()
        self.sim("wait")
        self.qemu("device_del", id="ccid")
        daemon.says("pcscd has no reader")
        daemon.shows(0, "reader_up", reader="door")
        wait_until(lambda: self.is_free("card"), "QEMU to let go of the card")
        self.qemu("device_add", driver="usb-ccid", id="ccid")
        self.qemu("device_add", driver="ccid-card-passthru", chardev="card")

        self.assertEqual(
            [event["result"] for event in daemon.events(5)],
            ["authenticated", "interrupted"] * 2 + ["authenticated"],
            daemon.log())
        self.assertIn("pcsc: is back", daemon.log())
        daemon.shows(0, "restarts_total")
        self.assertEqual(daemon.stop(), 0)

        self.swap_the_tag_that_pcscd_started_with()


def outside():
    with Sim(kind="socket", reader="ccid") as sim:
        return run_in_guest(sim, "--usb-ccid", "Ccid")


if __name__ == "__main__":
    sys.exit(tap.main() if sys.argv[1:] else outside())
