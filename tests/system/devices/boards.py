# SPDX-License-Identifier: GPL-2.0
"""The emulated PN532 behind the guest kernel's USB stack, or on I2C or SPI."""

import contextlib
import errno
import multiprocessing
import os
import pathlib
import socket
import struct
import subprocess
import threading

from sim import wait_until

ACK = bytes.fromhex("0000ff00ff00")
DEVICES = pathlib.Path("/sys/bus/usb/devices")


def run(*argv):
    subprocess.run(argv, check=True)


class Chip:
    def __init__(self, path):
        self.line = socket.socket(socket.AF_UNIX)
        self.line.connect(path)

    def send(self, body):
        self.line.sendall(bytes([0, 0, 0xff, len(body), -len(body) % 256,
                                 *body, -sum(body) % 256, 0]))

    def frames(self):
        line = self.line.makefile("rb")
        while head := line.read(6):
            yield head if head == ACK else head + line.read(head[3] + 1)

    def pass_on(self, take):
        def work():
            for frame in self.frames():
                take(frame)
        threading.Thread(target=work, daemon=True).start()


class Board:
    def start(self):
        self.process = multiprocessing.get_context("fork").Process(
            target=self.serve)
        self.process.start()

    def stop(self):
        self.process.kill()
        self.process.join()


class Gadget(Board):
    """An ACR122U or a PN53x reader. Socket N is that of dummy_udc.N."""

    def __init__(self, sim, model):
        self.sim, self.ccid = sim, model.startswith("072f")
        self.name = sim.folder.name
        self.files = sim.folder / "ffs"
        self.root = pathlib.Path("/sys/kernel/config/usb_gadget", self.name)
        self.function = self.root / f"functions/ffs.{self.name}"
        self.link = self.root / "configs/c.1/reader"
        for folder in self.root, self.function, self.link.parent, self.files:
            folder.mkdir()
        for name, value in zip(("idVendor", "idProduct"), model.split(":")):
            (self.root / name).write_text("0x" + value)
        self.link.symlink_to(self.function)
        run("mount", "-t", "functionfs", self.name, self.files)
        self.start()
        wait_until((self.files / "ep2").exists, "the gadget")

    def close(self):
        self.stop()
        run("umount", self.files)
        self.link.unlink()
        for folder in self.link.parent, self.function, self.root:
            folder.rmdir()

    def plug(self, number):
        [bus] = pathlib.Path(
            f"/sys/devices/platform/dummy_hcd.{number}").glob("usb*")
        self.socket = bus.name[3:] + "-1"
        (self.root / "UDC").write_text(f"dummy_udc.{number}")
        wait_until((DEVICES / f"{self.socket}:1.0").exists, "the reader")
        self.address = "{:03}:{:03}".format(*(
            int((DEVICES / self.socket / name).read_text())
            for name in ("busnum", "devnum")))
        self.node = "/dev/bus/usb/" + self.address.replace(":", "/")

    def unplug(self):
        (self.root / "UDC").write_text("\n")
        wait_until(lambda: not (DEVICES / self.socket).exists(), "the unplug")

    def describe(self):
        control = os.open(self.files / "ep0", os.O_RDWR)
        body = b"".join(
            bytes([9, 4, 0, 0, 2, 0xff, 0, 0, 0]) +
            struct.pack("<BBBBHB", 7, 5, 0x01, 2, size, 0) +
            struct.pack("<BBBBHB", 7, 5, 0x82, 2, size, 0)
            for size in (64, 512))
        os.write(control, struct.pack("<5I", 3, 20 + len(body), 3, 3, 3) +
                 body)
        os.write(control, struct.pack("<4I", 2, 16, 0, 0))

    def serve(self):
        self.describe()
        inward, outward = (os.open(self.files / name, os.O_RDWR)
                           for name in ("ep1", "ep2"))
        chip = Chip(self.sim.port)

        def write(data):
            # A reset or an unplug ends a transfer.
            with contextlib.suppress(OSError):
                os.write(outward, data)

        def data_block(data):
            write(struct.pack("<BI5x", 0x80, len(data)) + data)

        chip.pass_on(write if not self.ccid else lambda frame: frame == ACK or
                     data_block(frame[5:-2] + b"\x90\0"))
        while True:
            with contextlib.suppress(OSError):
                message = os.read(inward, 512)
                if not self.ccid:
                    chip.line.sendall(message)
                elif message[10:13] == b"\xff\0\0":
                    chip.send(message[15:])
                elif message:
                    data_block(b"\x90\0")


class Node(Board):
    """A character device that is served through CUSE."""

    INIT, OPEN, READ, WRITE, INTERRUPT, IOCTL = 4096, 14, 15, 16, 36, 39

    def __init__(self, sim):
        self.sim, self.path = sim, "/dev/" + self.name
        self.start()
        wait_until(lambda: os.path.exists(self.path), self.path)

    def answer(self, code, pid, data):
        if code == self.INIT:
            return (struct.pack("<8I40x", 7, 31, 0, 0, 4096, 4096, self.major,
                                300) + f"DEVNAME={self.name}\0".encode())
        if code == self.READ:
            return self.read(*struct.unpack_from("<I", data, 16))
        if code == self.WRITE:
            self.chip.line.sendall(data[40:])
            return struct.pack("<I4x", len(data) - 40)
        if code == self.IOCTL:
            result = self.ioctl(pid, *struct.unpack_from("<IQ", data, 12),
                                data[32:])
            return None if result is None else struct.pack("<i12x", result)
        return bytes(16 if code == self.OPEN else 0)

    def serve(self):
        self.chip, self.frames = Chip(self.sim.port), []
        self.chip.pass_on(self.frames.append)
        cuse = os.open("/dev/cuse", os.O_RDWR)
        while request := os.read(cuse, 1 << 16):
            code, unique, pid = struct.unpack_from("<4xIQ16xI", request)
            if code != self.INTERRUPT:
                reply = self.answer(code, pid, request[40:])
                os.write(cuse, struct.pack(
                    "<IiQ", 16 + len(reply or b""),
                    -errno.ENOTTY * (reply is None), unique) + (reply or b""))


class I2c(Node):
    name, major, driver = "i2c-300", 89, "pn532_i2c"

    def ioctl(self, pid, request, argument, data):
        return 0 if (request, argument) == (0x703, 0x24) else None

    def read(self, size):
        ready = b"\1" + self.frames.pop(0) if self.frames else b""
        return ready.ljust(size, b"\0")[:size]


class Spi(Node):
    name, major, driver = "spidev300.0", 153, "pn532_spi"
    # The chip takes the lowest bit first.
    MIRROR = bytes(int(f"{byte:08b}"[::-1], 2) for byte in range(256))

    def take(self, size):
        frame = self.frames.pop(0) if self.frames else b""
        if frame[size:]:
            self.frames.insert(0, frame[size:])
        return frame.ljust(size, b"\0")[:size]

    def ioctl(self, pid, request, argument, data):
        if request >> 8 & 0xff != ord("k"):
            return None
        total, sent = 0, b""
        memory = os.open(f"/proc/{pid}/mem", os.O_RDWR)
        for out, into, size in struct.iter_unpack(
                "<QQI12x", b"" if request & 0xff else data):
            total += size
            if out:
                sent = os.pread(memory, size, out).translate(self.MIRROR)
            else:
                got = (bytes([bool(self.frames)]) if sent == b"\2" else
                       self.take(size))
                os.pwrite(memory, got.translate(self.MIRROR), into)
        os.close(memory)
        if sent[:1] == b"\1":
            self.chip.line.sendall(sent[1:])
        return total
