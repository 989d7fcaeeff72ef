# SPDX-License-Identifier: GPL-2.0
"""Debian's pcscd in the guest, and a client that plays another program."""

import ctypes
import os
import pathlib
import subprocess
from ctypes import byref, c_char_p, c_long, c_ulong

from sim import PATIENCE, wait_until

UNPACKED = pathlib.Path("build/pcsc").absolute()
SOCKET = pathlib.Path("/run/pcscd/pcscd.comm")
VPCD_PORT = 35963

EXCLUSIVE, SHARED = 1, 2
T0, T1 = 1, 2
LEAVE, RESET = 0, 1
EMPTY, PRESENT = 0x10, 0x20
SHARING_VIOLATION = 0x8010000B


class State(ctypes.Structure):
    _fields_ = [("reader", c_char_p), ("user", c_char_p), ("known", c_ulong),
                ("event", c_ulong), ("atr_len", c_ulong),
                ("atr", ctypes.c_ubyte * 33)]


class Client:
    """Each call returns libpcsclite's status, and waits for no other."""

    def __init__(self, reader):
        self.library = ctypes.CDLL("libpcsclite.so.1")
        self.reader = reader.encode()
        self.context, self.card, self.protocol = c_long(), c_long(), c_ulong()
        os.putenv("PCSCLITE_NO_BLOCKING", "1")
        self.call("EstablishContext", 2, None, None, byref(self.context))
        os.unsetenv("PCSCLITE_NO_BLOCKING")

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.call("ReleaseContext", self.context)

    def call(self, name, *words):
        words = [c_ulong(w) if isinstance(w, int) else w for w in words]
        return getattr(self.library, "SCard" + name)(*words) & 0xffffffff

    def state(self):
        state = State(self.reader)
        self.call("GetStatusChange", self.context, 0, byref(state), 1)
        return state.event

    def connect(self, mode, protocols=T0 | T1):
        return self.call("Connect", self.context, self.reader, mode, protocols,
                         byref(self.card), byref(self.protocol))

    def status(self):
        return self.call("Status", self.card, *[None] * 6)

    def probe(self):
        """Look for an OpenPGP card, as GnuPG does."""
        command = bytes.fromhex("00a4040006d27600012401")
        header = (c_ulong * 2)(self.protocol.value, 16)
        answer = ctypes.create_string_buffer(258)
        return self.call("Transmit", self.card, header, command, len(command),
                         None, answer, byref(c_ulong(len(answer))))


class Pcscd:
    """reader is the name of the slot that the emulator's tags come to."""

    def __init__(self, folder, reader, *options):
        assert os.path.isdir("/run/vm"), "pcscd is for the guest only"
        self.reader = reader
        self.config = folder / "reader.conf.d"
        self.config.mkdir()
        self.argv = [UNPACKED / "usr/sbin/pcscd", "--foreground", "--critical",
                     "--config", self.config, *options]
        if b"--disable-polkit" in self.argv[0].read_bytes():
            self.argv.append("--disable-polkit")
        self.process = None

    @classmethod
    def with_vpcd(cls, folder, name):
        """vpcd has two slots, NAME 00 00 and NAME 00 01."""
        pcscd = cls(folder, f"{name} 00 00")
        [driver] = UNPACKED.glob("usr/lib/**/libifdvpcd.so")
        (pcscd.config / "vpcd").write_text(
            f'FRIENDLYNAME "{name}"\nDEVICENAME /dev/null:{VPCD_PORT}\n'
            f"LIBPATH {driver}\nCHANNELID {VPCD_PORT}\n")
        return pcscd

    def start(self):
        self.process = subprocess.Popen(self.argv, stdout=subprocess.DEVNULL)
        self.wait(lambda state: state & (EMPTY | PRESENT))

    def stop(self):
        if self.process:
            self.process.kill()
            self.process.wait(PATIENCE)
        self.process = None
        for path in SOCKET.parent.glob("*"):
            path.unlink()

    def wait_for_tag(self):
        self.wait(lambda state: state & PRESENT)

    def wait_for_gap(self):
        """pcscd must have counted a leaving, or it misses the next coming."""
        self.wait(lambda state: state & EMPTY and not state >> 16 & 1)

    def wait(self, condition):
        def reached():
            assert self.process.poll() is None, "pcscd ended"
            with Client(self.reader) as client:
                return condition(client.state())
        wait_until(reached, f"a state of {self.reader}")
