#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
"""The right device is found on USB, I2C and SPI, and no other is opened."""

import contextlib
import ctypes
import errno
import fcntl
import glob
import os
import pathlib
import shutil
import struct
import subprocess
import sys
import tempfile

import tap
from boards import DEVICES, Gadget, I2c, Spi, run
from pcscd import UNPACKED
from sim import Sim

sys.path.append("tests/unit/reader")
from rig import Case  # noqa: E402

ACR122U, SCL3712, MOUSE = "072f:2200", "04e6:5594", "046d:c077"
SERVICE = pathlib.Path("userspace/kimapd/service")
IN_OPEN = 0x20
CLAIM_INTERFACE = 0x8004550F


class Boards(Case):
    def setUp(self):
        self.shell = self.start_shell("plain_reader_shell")

    def chip(self):
        sim = self.enterContext(Sim(kind="socket"))
        sim("blank a")
        sim("place a")
        return sim


class Usb(Boards):
    @classmethod
    def setUpClass(cls):
        run("modprobe", "dummy_hcd", "num=3")
        cls.addClassCleanup(run, "modprobe", "-r", "dummy_hcd")
        run("modprobe", "usb_f_fs")
        run("mount", "-t", "configfs", "configfs", "/sys/kernel/config")
        cls.addClassCleanup(run, "umount", "/sys/kernel/config")

    def plug(self, model, socket):
        gadget = Gadget(self.chip(), model)
        self.addCleanup(gadget.close)
        self.addCleanup(self.shell, "close")
        gadget.plug(socket)
        return gadget

    @contextlib.contextmanager
    def opening_only(self, *nodes):
        libc = ctypes.CDLL(None)
        with open(libc.inotify_init1(os.O_NONBLOCK), "rb", 0) as events:
            watched = {
                libc.inotify_add_watch(events.fileno(), node.encode(),
                                       IN_OPEN): node
                for node in glob.glob("/dev/bus/usb/*/*")}
            yield
            self.assertEqual(
                {watched[watch] for watch,
                 in struct.iter_unpack("i12x", events.read(4096) or b"")},
                set(nodes))

    def assert_finds(self, gadget, name):
        with self.opening_only(gadget.node):
            self.assert_works("libnfc:" + name)

    def assert_refused(self, name, code, text):
        self.shell("close")
        with self.opening_only(), self.fails(code, text):
            self.shell("open", "libnfc:" + name)

    def test_by_vendor_and_product_and_after_a_replug(self):
        mouse = self.plug(MOUSE, 0)
        for name in "usb", "acr122_usb", f"pn53x_usb:{mouse.address}":
            self.assert_refused(name, errno.ENODEV, "plug it in$")

        reader = self.plug(ACR122U, 1)
        name = f"acr122_usb:{reader.address}"
        self.assert_finds(reader, "acr122_usb")
        self.assert_finds(reader, name)
        reader.unplug()
        with self.fails(errno.EIO):
            self.shell.find()
        self.assert_refused(name, errno.ENODEV, "plug it in$")
        reader.plug(2)
        self.assert_finds(reader, name)
        self.assertEqual(glob.glob("/tmp/kimap-usb-*"), [])

    def test_two_readers_are_never_mixed_up(self):
        one, other = self.plug(SCL3712, 0), self.plug(SCL3712, 1)
        name = f"usb:{one.address}"
        self.assert_refused("usb", errno.ENOTUNIQ,
                            f"usb:{one.socket} or .*usb:{other.socket}$")
        self.assert_refused("acr122_usb", errno.ENODEV, "use libnfc:pn53x")
        self.assert_finds(other, f"pn53x_usb:{other.socket}")
        self.assert_finds(one, name)
        one.unplug()
        self.assert_refused(name, errno.ENODEV, f"or use .*{other.socket}$")
        one.plug(0)
        self.assertNotIn(one.address, name)
        self.assert_finds(one, name)

    def test_a_reader_in_use_is_not_reset(self):
        reader = self.plug(ACR122U, 0)
        with open(reader.node, "r+b", 0) as node:
            fcntl.ioctl(node, CLAIM_INTERFACE, bytes(4))
            with self.fails(errno.EBUSY, "such as pcscd"):
                self.open("libnfc:usb")
            self.assertTrue((DEVICES / f"{reader.socket}:1.0/driver").exists())

        os.chown(reader.node, 1, 1)
        self.assert_works("libnfc:usb")
        with self.fails(errno.EBUSY, r"busy: plain_reader.* \(pid"):
            self.start_shell("plain_reader_shell")("open", "libnfc:usb")
        self.assertTrue(self.shell.holds())


class Pins(Boards):
    def test_i2c_and_spi_as_the_owner_of_the_node(self):
        run("modprobe", "cuse")
        self.shell = self.start_shell("plain_reader_shell", prefix=[
            "setpriv", "--reuid=1", "--regid=1", "--clear-groups"])
        for kind in I2c, Spi:
            board = kind(self.chip())
            self.addCleanup(board.stop)
            self.assertIn(f"\nDeviceAllow=char-{board.major} rw\n",
                          (SERVICE / "kimapd.service.in").read_text())
            spec = f"libnfc:{board.driver}:{board.path}"
            with self.fails(errno.EACCES, "udevadm trigger"):
                self.open(spec)
            os.chown(board.path, 1, 0)
            self.assert_works(spec)
            with self.fails(errno.EBUSY):
                self.start_shell("plain_reader_shell")("open", spec)
            self.shell("close")

    def test_udev_grants_only_the_bus_that_is_named(self):
        run("modprobe", "i2c-dev")
        run("modprobe", "i2c-stub", "chip_addr=0x24")
        self.addCleanup(run, "modprobe", "-r", "i2c-stub", "i2c-dev")
        bus = max(pathlib.Path("/sys/class/i2c-dev").iterdir())
        folder = pathlib.Path(self.enterContext(tempfile.TemporaryDirectory()))
        (folder / "kimap").mkdir()
        (folder / "99-kimap.rules").write_text(
            (SERVICE / "udev.rules.in").read_text()
            .replace("@SBINDIR@/kimapd", shutil.which("kimapd"))
            .replace("@SYSCONFDIR@", str(folder))
            .replace('OWNER="kimap"', 'OWNER="nobody"'))
        [udevadm] = UNPACKED.glob("**/bin/udevadm")
        [libraries] = UNPACKED.glob("usr/lib/*-linux-gnu/systemd")

        for name, owner in ("i2c-300", 0), (bus.name, 65534):
            (folder / "kimap/kimapd.conf").write_text(
                f"[reader a]\ndevice = libnfc:pn532_i2c:/dev/{name}\n")
            done = subprocess.run(
                ["unshare", "-m", "sh", "-ec",
                 'mount -t tmpfs run /run; mkdir -p /run/udev/rules.d;'
                 'cp "$0"/*.rules /run/udev/rules.d;'
                 'mount -t tmpfs cover /usr/lib/udev || :; "$1" test "$2"',
                 folder, udevadm, bus], capture_output=True, text=True,
                env=dict(os.environ, LD_LIBRARY_PATH=str(libraries)))
            self.assertEqual(os.stat(f"/dev/{bus.name}").st_uid, owner,
                             done.stderr)

    def test_the_console_is_refused(self):
        name = pathlib.Path("/proc/consoles").read_text().split()[0]
        with self.fails(errno.EBUSY, "turn the serial console off"):
            self.open(f"/dev/{name}")


assert os.path.isdir("/run/vm"), "these devices are for the guest only"
tap.main()
