# SPDX-License-Identifier: GPL-2.0
"""The least of a PN532 that libnfc needs, on a pty, with room for one tag."""

import os
import select
import threading
import traceback
import tty

from tag import require

ACK = bytes.fromhex("00 00 FF 00 FF 00")
ATQA_SAK, ATS = bytes.fromhex("00 04 20"), bytes.fromhex("05 78 80 70 00")
SILENCE = b"\x01"

# SAMConfiguration, GetFirmwareVersion, SetParameters and PowerDown.
FIXED = {0x14: b"", 0x02: bytes.fromhex("32 01 06 07"), 0x12: b"", 0x16: b"\0"}


def frame(body):
    return (bytes([0, 0, 0xFF, len(body), -len(body) & 255]) + body +
            bytes([-sum(body) & 255, 0]))


class Pn532(threading.Thread):
    def __init__(self):
        super().__init__()
        self.line, self.far_end = os.openpty()
        tty.setraw(self.far_end)
        self.port = os.ttyname(self.far_end)
        self.changed = threading.Condition()
        self.closing = False
        self.input = bytearray()
        self.registers = {}
        self.tag = self.selected = None
        self.looks = 0
        self.lose_confirm = False
        self.problems = []

    def __enter__(self):
        self.start()
        return self

    def __exit__(self, *error):
        self.closing = True
        self.join()
        os.close(self.line)
        os.close(self.far_end)

    def present(self, tag):
        with self.changed:
            self.tag, self.selected = tag, None
            if tag:
                tag.power_up()

    def wait_for_looks(self, count, patience):
        with self.changed:
            goal = self.looks + count
            return self.changed.wait_for(lambda: self.looks >= goal, patience)

    def take(self, count):
        while len(self.input) < count:
            if self.closing:
                raise SystemExit
            if select.select([self.line], [], [], 0.1)[0]:
                self.input += os.read(self.line, 4096)
        data = bytes(self.input[:count])
        del self.input[:count]
        return data

    def receive(self):
        """Return the next command, passing over wake-ups and ACKs."""
        length = 0
        while not length:
            start = b""
            while start != b"\0\xff":
                start = start[-1:] + self.take(1)
            length, check = self.take(2)
        # No APDU that the protocol allows needs an extended frame.
        require((length + check) % 256 == 0, "a frame with a bad length")
        body = self.take(length + 1)
        require(body[0] == 0xD4 and sum(body) % 256 == 0, "a damaged frame")
        return body[1], body[2:-1]

    def run(self):
        while True:
            try:
                code, data = self.receive()
                os.write(self.line, ACK)
                with self.changed:
                    reply = self.execute(code, data)
                    self.changed.notify_all()
                os.write(self.line, frame(bytes([0xD5, code + 1]) + reply))
            except Exception:
                self.problems.append(traceback.format_exc())

    def execute(self, code, data):
        if code == 0x00:  # Diagnose
            return data
        if code == 0x06:  # ReadRegister
            return bytes(self.registers.get(data[at:at + 2], 0)
                         for at in range(0, len(data), 2))
        if code == 0x08:  # WriteRegister
            for at in range(0, len(data), 3):
                self.registers[data[at:at + 2]] = data[at + 2]
            return b""
        if code == 0x32:  # RFConfiguration
            if data == b"\x01\x00":
                self.present(self.tag)
            return b""
        if code == 0x4A:  # InListPassiveTarget
            require(data[:2] == b"\x01\x00", "a search for other tags")
            return self.find(data[2:])
        if code == 0x40:  # InDataExchange
            require(data[0] == 1, "no such target")
            return self.transceive(data[1:])
        if code == 0x42:  # InCommunicateThru
            if data != b"\xb2":
                require(not self.selected, "a raw frame other than R(NAK)")
                return SILENCE
            self.looks += 1
            return b"\0\xa3" if self.selected else SILENCE
        if code in (0x44, 0x52):  # InDeselect, InRelease
            self.selected = None
            return b"\0"
        require(code in FIXED, f"unknown PN532 command {code:02x}")
        return FIXED[code]

    def find(self, uid):
        self.looks += 1
        if not self.tag or uid not in (b"", self.tag.uid):
            return b"\0"
        self.selected = self.tag
        return b"\x01\x01" + ATQA_SAK + b"\x04" + self.tag.uid + ATS

    def transceive(self, apdu):
        tag = self.selected
        if not tag:
            return SILENCE
        reads = len(tag.reads)
        answer = tag.command(apdu)
        if self.lose_confirm and len(tag.reads) > reads:
            self.lose_confirm = False
            self.present(None)
            return SILENCE
        return b"\0" + answer
