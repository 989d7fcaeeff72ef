# SPDX-License-Identifier: GPL-2.0
"""The M100's frames and the mailbox, written apart from the C code."""

import os
import select
import struct
import tty
import zlib

from rig import Case
from sim import PATIENCE

EPC = "30751feb705c5904e3d50d70"

# As the makers' manuals print them.
MANUAL = {name: bytes.fromhex(text.replace("EPC", EPC)) for name, text in {
    "inventory": "BB 00 22 00 00 22 7E",
    "tag": "BB 02 22 00 11 C9 34 00 EPC 3A 76 EF 7E",
    "none": "BB 01 FF 00 01 15 16 7E",
    "select": "BB 00 0C 00 13 01 00 00 00 20 60 00 EPC AD 7E",
    "selected": "BB 01 0C 00 01 00 0E 7E",
    "read": "BB 00 39 00 09 00 00 FF FF 03 00 00 00 02 45 7E",
    "data": "BB 01 39 00 13 0E 34 00 EPC 12 34 56 78 B0 7E",
    "overrun": "BB 01 FF 00 10 A3 0E 34 00 EPC 02 7E",
    "write": "BB 00 49 00 0D 00 00 FF FF 03 00 00 00 02 12 34 56 78 6D 7E",
    "written": "BB 01 49 00 10 0E 34 00 EPC 00 A9 7E",
    "unwritten": "BB 01 FF 00 01 10 11 7E",
    "misprint": "BB 01 FF 00 01 10 0A 7E",
    "ask region": "BB 00 08 00 00 08 7E",
    "china900": "BB 01 08 00 01 01 0B 7E",
    "ask power": "BB 00 B7 00 00 B7 7E",
    "26 dBm": "BB 01 B7 00 02 0A 28 EC 7E",
    "ask query": "BB 00 0D 00 00 0D 7E",
    "16 slots": "BB 01 0D 00 02 10 20 40 7E",
    "set query": "BB 00 0E 00 02 10 20 40 7E",
    "query set": "BB 01 0E 00 01 00 10 7E",
    "carrier": "BB 00 B0 00 01 FF B0 7E",
    "carrier set": "BB 01 B0 00 01 00 B2 7E",
    "sleep": "BB 00 17 00 00 17 7E",
    "asleep": "BB 01 17 00 01 00 19 7E",
    "stop": "BB 00 28 00 00 28 7E",
    "stopped": "BB 01 28 00 01 00 2A 7E",
}.items()}

INBOX = 38
USER = 3


def frame(kind, code, params=b""):
    body = struct.pack(">BBH", kind, code, len(params)) + params
    return b"\xbb" + body + bytes([sum(body) % 256, 0x7e])


def as_r200(m100_frame):
    return b"\xaa" + m100_frame[1:-1] + b"\xdd"


def seal(message, sequence):
    """Return a message with its trailer."""
    body = message + bytes(len(message) % 2) + struct.pack(">H", len(message))
    number = struct.pack(">H", sequence)
    return body + struct.pack(">I", zlib.crc32(body + number)) + number


def unseal(box):
    """Return the message that ends a box, and its number; or None."""
    size, _, sequence = struct.unpack(">HIH", box[-8:])
    message = box[:-8][len(box) - 8 - size - size % 2:][:size]
    if sequence and box.endswith(seal(message, sequence)):
        return message, sequence
    return None


def receive(port, count):
    data = b""
    while len(data) < count:
        assert select.select([port], [], [], PATIENCE)[0], "nothing came"
        data += os.read(port, count - len(data))
    return data


def receive_frame(port):
    head = receive(port, 5)
    return head + receive(port, int.from_bytes(head[3:], "big") + 2)


class HostCase(Case):
    """Talks to the emulator in frames, with no driver."""

    def setUp(self):
        self.connect("m100")

    def connect(self, reader):
        self.sim = self.start_sim(reader=reader)
        self.attach()

    def attach(self):
        self.port = os.open(self.sim.port, os.O_RDWR | os.O_NOCTTY)
        self.addCleanup(os.close, self.port)
        tty.setraw(self.port)

    def ask(self, command):
        os.write(self.port, command)
        return receive_frame(self.port)

    def tell(self, code, params):
        self.assertEqual(self.ask(frame(0, code, bytes.fromhex(params)))[2],
                         code)

    def poll(self):
        """Return what each tag of one round sent."""
        os.write(self.port, MANUAL["inventory"] + MANUAL["stop"])
        replies = iter(lambda: receive_frame(self.port), MANUAL["stopped"])
        return [reply[6:-4] for reply in replies if reply[1] == 2]

    def epc(self):
        return self.ask(MANUAL["inventory"])[8:20]

    def read(self, at, size, bank=USER):
        reply = self.ask(frame(0, 0x39, struct.pack(
            ">IBHH", 0, bank, at // 2, size // 2)))
        return reply[20:-2] if reply[2] == 0x39 else None

    def write(self, at, data):
        for start in range(0, len(data), 64):
            part = data[start:start + 64]
            reply = self.ask(frame(0, 0x49, struct.pack(
                ">IBHH", 0, USER, (at + start) // 2, len(part) // 2) + part))
            self.assertEqual(reply[2], 0x49)

    def dump(self, bank=USER):
        data = b""
        while word := self.read(len(data), 2, bank):
            data += word
        return data
