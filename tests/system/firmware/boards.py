# SPDX-License-Identifier: GPL-2.0
"""The two sample boards, emulated. Their storage outlasts a power cycle."""

import json
import os
import pathlib
import re
import select
import socket
import subprocess
import sys
import tempfile

from sim import PATIENCE

ROOT = pathlib.Path(__file__).resolve().parents[3]
sys.path += [str(ROOT / "tests/system/interop"),
             str(ROOT / "tests/unit/reader")]
from suites import SUITES, xor  # noqa: E402

ATMEGA = ROOT / "build/tests/system/firmware/atmega"
KIMAP128 = SUITES["kimap128"]
SELECT = bytes.fromhex("00a4040006f04b494d4150")
CHALLENGE, OFFER, PERSONALISE = 0x10, 0x20, 0x30
OK, WRONG_STATE = b"\x90\x00", b"\x69\x85"


def apdu(instruction, data, suite=KIMAP128, more=False):
    last = instruction == OFFER and not more
    closing = b"\0" * (last or instruction == CHALLENGE)
    return (bytes([0x80, instruction, suite.id, last, len(data)]) +
            data + closing)


def framed(message):
    return bytes([len(message)]) + message


class Board:
    def __init__(self, image="tag"):
        self.image = ROOT / "build/firmware" / self.processor / image
        self.temporary = tempfile.TemporaryDirectory(prefix="kimap-board-")
        self.folder = pathlib.Path(self.temporary.name)
        self.storage = self.folder / "storage"
        self.storage.write_bytes(b"\xff" * self.storage_size)
        self.process = None

    def __enter__(self):
        return self

    def __exit__(self, *_):
        with self.temporary:
            if self.process:
                self.process.kill()
                self.process.communicate()

    def spawn(self, *argv, **options):
        self.process = subprocess.Popen(
            argv, cwd=self.folder, bufsize=0, stdin=subprocess.PIPE,
            stdout=subprocess.PIPE, **options)

    def reap(self):
        process, self.process = self.process, None
        process.communicate(timeout=PATIENCE)
        assert process.returncode == 0, "the emulator failed"
        self.ram = (self.folder / "ram").read_bytes()

    def power_cycle(self):
        self.power_off()
        self.power_on()

    def take(self, count):
        data = b""
        while len(data) < count:
            if not select.select([self.process.stdout], [], [], PATIENCE)[0]:
                raise TimeoutError("the board does not answer")
            part = self.process.stdout.read(count - len(data))
            if not part:
                raise EOFError("the board lost power")
            data += part
        return data

    def __call__(self, command):
        self.process.stdin.write(framed(command))
        return self.take(self.take(1)[0])

    def personalise(self):
        key = os.urandom(16)
        assert self(apdu(PERSONALISE, key)) == OK, "PERSONALISE failed"
        return key

    def prepare(self, key):
        """Get a HELLO. Return a pair, its CONFIRM, the next key and sk."""
        xs, delta = os.urandom(8), os.urandom(16)
        assert self(SELECT) == OK, "SELECT failed"
        hello = self(apdu(CHALLENGE, xs))
        run = key, xs, hello[:8]
        assert hello == KIMAP128.hello(*run) + OK, "a HELLO of another key"
        return (KIMAP128.sigma(*run, delta) + delta,
                *KIMAP128.finish(*run, delta), xor(key, delta))

    def read(self, key, spoil=None):
        """Run an exchange, with one byte of the pair wrong if so asked.

        Return the key that the tag should hold now.
        """
        pair, confirm, next_key, _ = self.prepare(key)
        pair = bytes(byte ^ (at == spoil) for at, byte in enumerate(pair))
        answer = self(apdu(OFFER, pair))
        assert answer[8:] == OK, "the OFFER was refused"
        assert (answer[:8] == confirm) == (spoil is None), "a wrong CONFIRM"
        return next_key if spoil is None else key

    def flash(self):
        return self.image.with_suffix(".bin").stat().st_size

    def static_ram(self):
        """By name, since a .data that holds only constants counts as text."""
        sizes = subprocess.check_output(["llvm-size", "-A",
                                         f"{self.image}.elf"])
        return sum(map(int, re.findall(rb"(?m)^\.(?:data|bss) +(\d+)", sizes)))


class Avr(Board):
    name, processor = "AVR", "atmega328p"
    storage_size, page_size, pages = 1024, 24, 42

    def power_on(self, *options):
        self.spawn(ATMEGA, f"{self.image}.bin",
                   *options)

    def power_off(self):
        self.reap()
        self.cycles, self.stack = map(
            int, (self.folder / "counts").read_text().split())


class CortexM0(Board):
    name, processor = "Cortex-M0", "cortex-m0"
    storage_size, page_size, pages = 64 * 1024, 1024, 64
    STORAGE, RAM, RAM_SIZE = 192 * 1024, 0x20000000, 16 * 1024

    def power_on(self, *options):
        ours, theirs = socket.socketpair()
        with ours, theirs:
            self.spawn(
                "qemu-system-arm", "-M", "microbit", "-nodefaults",
                "-no-user-config", "-display", "none", "-serial", "stdio",
                "-kernel", f"{self.image}.elf", "-device",
                f"loader,file=storage,addr={self.STORAGE},force-raw=on",
                "-chardev", f"socket,id=qmp,fd={theirs.fileno()}",
                "-mon", "chardev=qmp,mode=control", *options,
                pass_fds=[theirs.fileno()])
            ours.settimeout(PATIENCE)
            self.monitor = ours.makefile("rw")
        self.monitor.readline()
        self.order("qmp_capabilities")

        # QEMU does not notice by itself when the UART begins to listen.
        self.process.stdin.write(framed(b""))
        while not select.select([self.process.stdout], [], [], 0.01)[0]:
            self.order("query-status")
        self.take(self.take(1)[0])

    def order(self, name, **arguments):
        print(json.dumps({"execute": name, "arguments": arguments}),
              file=self.monitor, flush=True)
        while "event" in (reply := json.loads(self.monitor.readline())):
            pass
        assert "return" in reply, reply

    def power_off(self):
        # Its answer shows that the command before has been cleaned up after.
        self(b"")
        self.order("stop")
        self.order("memsave", val=self.STORAGE, size=self.storage_size,
                   filename="storage")
        self.order("memsave", val=self.RAM, size=self.RAM_SIZE, filename="ram")
        self.order("quit")
        self.monitor.close()
        self.reap()
