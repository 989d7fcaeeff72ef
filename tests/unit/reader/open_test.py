#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
"""Naming a reader, locking its port, and confining libnfc."""

import errno
import fcntl
import os
import pathlib
import pty
import select
import signal
import struct
import subprocess
import termios

import tap
from rig import ACK, KEY, OK, PERSONALISE, SELECT, Case, frame
from sim import PATIENCE, wait_until

BAUDS = 9600, 19200, 38400, 57600, 115200, 230400, 460800, 921600, 1288000
WAKE_UP = b"\x55\x55" + bytes(200)
TCGETS2, TCSETS2, BOTHER = 0x802C542A, 0x402C542B, 0o10000


def status_of(pid):
    lines = pathlib.Path(f"/proc/{pid}/status").read_text().splitlines()
    return {line.split(":")[0]: line.split()[1:] for line in lines}


def ended(pid):
    try:
        return status_of(pid)["State"][0] == "Z"
    except OSError:
        return True


class Names(Case):
    def test_every_form(self):
        colons = self.sim.folder / "pci-0000:00:14.0-usb-0:2:1.0-port0"
        colons.symlink_to(self.sim.port)
        for spec in (self.sim.port, f"pn532:{self.sim.port}",
                     colons, f"pn532:{colons}",
                     f"libnfc:pn532_uart:{self.sim.port}",
                     f"libnfc:pn532_uart:{self.sim.port}:115200"):
            with self.subTest(spec):
                self.assert_works(spec)

    def test_what_could_never_be_a_reader(self):
        for spec, text in (
                ("", "empty"), ("pn532:", "where"), ("libnfc:", "where"),
                ("pn5:x", "'pn5' is not a kind"), (":x", "not a kind"),
                ("m100:", "where"), ("m100:region=eu", "path must follow"),
                ("m100:region=mars:/p", "eu, us"), ("m100::/p", "no setting"),
                ("m100:power=30.01:/p", "0 to 30"), ("m100:power=:/p", "dBm"),
                ("m100:power=1,power=2:/p", "twice"),
                ("libnfc:pn532_uart:", "DRIVER:PORT"),
                ("libnfc:pn532_uart:a:b.0", "use pn532:PATH"),
                ("libnfc:pn532_uart:/p:921600", "leave the speed out"),
                ("libnfc:arygon:/p:100", "cannot run at 100"),
                ("libnfc:pn532_uart:/p:4295082496", "DRIVER:PORT"),
                ("libnfc:pn532_i2c", "DRIVER:PORT"),
                ("libnfc:acr122_usb:001:x", "DRIVER:SOCKET"),
                ("libnfc:usb:1-1/..", "DRIVER:SOCKET"),
                ("libnfc:" + "x" * 2000, "too long")):
            with self.subTest(spec), self.fails(errno.EINVAL, text):
                self.shell("open", spec)

    def test_what_is_not_a_port(self):
        os.mkfifo(self.sim.folder / "fifo")
        for spec, code, text in (
                (self.sim.folder / "none", errno.ENOENT, "plug the reader in"),
                (self.sim.folder / "fifo", errno.ENOTTY, "character device"),
                (self.sim.log, errno.ENOTTY, "character device"),
                ("/dev/null", errno.ENOTTY, "not a serial port"),
                (f"libnfc:pn532_i2c:{self.sim.port}", errno.ENOTTY, "an I2C"),
                (f"libnfc:pn532_spi:{self.sim.port}", errno.ENOTTY, "an SPI"),
                (f"libnfc:pn532_spi:{self.sim.folder}/none", errno.ENOENT,
                 "turn SPI on"),
                ("libnfc:nonesuch", errno.ENODEV, "nfc-scan-device")):
            with self.subTest(spec), self.fails(code, text):
                self.shell("open", spec)
        self.assertEqual(self.shell.workers(), [])

    def test_no_permission(self):
        os.chmod(self.sim.path, 0)
        powerless = [] if os.geteuid() else ["setpriv", "--bounding-set=-all"]
        with self.fails(errno.EACCES, "no permission.*dialout"):
            self.start_shell(prefix=powerless)("open", self.sim.port)

    def test_nothing_answers(self):
        ends = pty.openpty()
        for end in ends:
            self.addCleanup(os.close, end)
        with self.fails(errno.ENODEV, "no PN532 answers.*HSU.*cut its power"):
            self.shell("open", os.ttyname(ends[1]))
        self.assertEqual(self.shell.workers(), [])


class LeftByAnother(Case):
    """The test is the other program."""

    def setUp(self):
        super().setUp()
        self.port = os.open(self.sim.port, os.O_RDWR | os.O_NOCTTY)
        self.addCleanup(os.close, self.port)

    def write(self, baud, data):
        settings = bytearray(44)
        fcntl.ioctl(self.port, TCGETS2, settings)
        struct.pack_into("I", settings, 8,
                         termios.CS8 | termios.CREAD | BOTHER)
        struct.pack_into("II", settings, 36, baud, baud)
        fcntl.ioctl(self.port, TCSETS2, settings)
        os.write(self.port, data)
        # The emulator serves its line first.
        self.sim("status")

    def talk(self, baud, command, reply="", before=b""):
        self.write(baud, before + frame("d4" + command))
        expected = ACK + frame(f"d5{int(command[:2], 16) + 1:02x}{reply}")
        data = b""
        while (len(data) < len(expected) and
               select.select([self.port], [], [], PATIENCE)[0]):
            data += os.read(self.port, 99)
        self.assertEqual(data, expected)

    def assert_unheard(self, baud, before=b""):
        self.write(baud, before + frame("d402"))
        self.assertFalse(select.select([self.port], [], [], 0)[0])

    def leave_at(self, baud):
        self.talk(115200, "1401", before=WAKE_UP)
        self.talk(115200, f"10{BAUDS.index(baud):02x}")
        self.write(115200, ACK)

    def test_the_emulator_keeps_a_speed(self):
        self.assert_unheard(9600, WAKE_UP)
        self.talk(115200, "1401", before=WAKE_UP)
        self.talk(115200, "1007")
        self.assert_unheard(921600)
        self.leave_at(921600)
        self.assert_unheard(115200, WAKE_UP)
        self.talk(921600, "1214")
        self.sim("unplug")
        self.sim("plug")
        self.assert_works()

    def test_the_emulator_sleeps(self):
        self.assert_unheard(115200)
        self.talk(115200, "1214", before=WAKE_UP)
        self.assert_unheard(115200)
        self.talk(115200, "1401", before=WAKE_UP)
        self.talk(115200, "16f0", "00")
        self.assert_unheard(115200)
        self.talk(115200, "16e0", "00", before=WAKE_UP)
        self.assert_unheard(115200, WAKE_UP)

    def test_at_another_speed(self):
        for baud in 921600, 1288000, 9600:
            with self.subTest(baud):
                self.leave_at(baud)
                if baud == 921600:
                    self.talk(baud, "16f0", "00")
                else:
                    self.write(baud, bytes.fromhex("0000fffe02d4"))
                self.assert_works()
                self.shell("close")

    def test_a_named_speed_is_set(self):
        for _ in "fresh", "asleep at that speed":
            self.assert_works(f"libnfc:pn532_uart:{self.sim.port}:460800")
        self.shell("close")
        self.talk(460800, "1214", before=WAKE_UP)


class Locks(Case):
    def hold_port(self):
        port = os.open(self.sim.port, os.O_RDWR | os.O_NOCTTY)
        self.addCleanup(os.close, port)
        return port

    def test_a_second_user_is_refused_and_disturbs_nothing(self):
        self.open()
        other = self.start_shell()
        for spec in self.sim.path, f"libnfc:pn532_uart:{self.sim.port}":
            with self.fails(errno.EBUSY,
                            r"busy: reader_shell \(pid \d+\) has it"):
                other("open", spec)
        self.assertEqual(self.shell.send(SELECT), OK)
        self.shell("close")
        other("open", self.sim.port)

    def test_a_locked_port(self):
        fcntl.flock(self.hold_port(), fcntl.LOCK_EX)
        with self.fails(errno.EBUSY, f"pid {os.getpid()}.*stop that program"):
            self.open()

    def test_the_daemon_is_named_with_its_cure(self):
        name = pathlib.Path("/proc/self/comm")
        self.addCleanup(name.write_text, name.read_text().strip())
        name.write_text("kimapd")
        fcntl.flock(self.hold_port(), fcntl.LOCK_EX)
        with self.fails(errno.EBUSY, "kimapd .*another reader, or stop the"):
            self.open()

    def test_an_exclusive_port(self):
        fcntl.ioctl(self.hold_port(), termios.TIOCEXCL)
        with self.fails(errno.EBUSY, f"pid {os.getpid()}"):
            self.open()

    def test_a_libnfc_program_counts_only_while_it_lives(self):
        self.hold_port()
        self.sim("fault trickle")
        other = subprocess.Popen(
            ["nfc-list"], stdout=subprocess.DEVNULL,
            env=dict(os.environ, LIBNFC_AUTO_SCAN="false",
                     LIBNFC_DEVICE=f"pn532_uart:{self.sim.port}"))
        self.addCleanup(other.kill)
        wait_until(lambda: self.sim.status()["pending"] == "0")
        with self.fails(errno.EBUSY):
            self.open()

        other.kill()
        other.wait()
        self.assert_works()

    def test_a_stale_claim_of_libnfc(self):
        port = self.hold_port()
        # glibc's tcsetattr() would strip the bit.
        settings = bytearray(64)
        fcntl.ioctl(port, termios.TCGETS, settings)
        struct.pack_into("I", settings, 0, 0x80000000 | termios.IGNPAR)
        fcntl.ioctl(port, termios.TCSETS, settings)
        self.assert_works()


class Worker(Case):
    def test_it_has_no_privileges(self):
        self.open()
        worker, = self.shell.workers()
        status = status_of(worker)
        for kind in "CapInh", "CapPrm", "CapEff", "CapAmb":
            self.assertEqual(int(status[kind][0], 16), 0, kind)
        self.assertEqual(status["NoNewPrivs"], ["1"])
        self.assertNotIn("0", status["Uid"])
        # The kernel gives root the files of a process that is not dumpable.
        self.assertEqual(os.stat(f"/proc/{worker}/mem").st_uid, 0)

    def test_it_keeps_no_inherited_descriptor(self):
        ours, theirs = os.pipe()
        self.addCleanup(os.close, ours)
        self.shell = self.start_shell(pass_fds=[theirs])
        os.close(theirs)
        self.open()
        self.shell("shut", theirs)
        os.set_blocking(ours, False)
        self.assertEqual(os.read(ours, 1), b"")

    def test_root_may_use_a_port_that_is_not_its_own(self):
        os.chmod(self.sim.path, 0o600)
        if not os.geteuid():
            os.chown(self.sim.path, 1, 1)
        self.assert_works()

    def test_it_ignores_an_interrupt(self):
        self.open()
        os.kill(*self.shell.workers(), signal.SIGINT)
        self.assertEqual(self.shell.send(SELECT), OK)

    def test_it_dies_with_its_parent(self):
        self.open()
        worker, = self.shell.workers()
        # Stopped, it cannot notice for itself that its channel has closed.
        os.kill(worker, signal.SIGSTOP)
        self.shell.kill()
        wait_until(lambda: ended(worker), "the worker to end")
        self.shell = self.start_shell()
        self.assert_works()

    def test_its_death_is_reported(self):
        self.open()
        os.kill(*self.shell.workers(), signal.SIGKILL)
        with self.fails(errno.EPIPE, r"crashed \(Killed\)"):
            self.shell.holds()
        with self.fails(errno.ENOTCONN, "open it again"):
            self.shell.find()
        self.assert_works()

    def test_the_environment_cannot_make_it_log(self):
        log = self.sim.folder / "log"
        with log.open("w") as errors:
            self.shell = self.start_shell(
                stderr=errors, env=dict(os.environ, LIBNFC_LOG_LEVEL="3"))
        self.open()
        self.assertEqual(self.shell.send(PERSONALISE), OK)
        self.assertEqual(self.sim.key("a"), KEY)
        self.assertEqual(log.read_text(), "")

    def test_closing_ends_it_and_the_field(self):
        self.open()
        self.shell("close")
        self.assertEqual(self.shell.workers(), [])
        self.assertEqual(self.sim.status()["field"], "off")


tap.main()
