# SPDX-License-Identifier: GPL-2.0
"""Counts what a gateway does, from outside: on its line, and by strace."""

import collections
import os
import re
import select
import socket
import threading
import time
import tty

BYTE_MS = 10 * 1000 / 115200
ACK = bytes.fromhex("0000ff00ff00")

Piece = collections.namedtuple("Piece", "at from_host data")
Call = collections.namedtuple("Call", "start end name arguments result")


class Wire(threading.Thread):
    """A pty that passes bytes to the emulator, at the pace of the line."""

    def __init__(self, sim, empty):
        super().__init__(daemon=True)
        self.sim, self.empty = sim, empty
        self.near, self.far = os.openpty()
        tty.setraw(self.far)
        self.path = os.ttyname(self.far)
        self.reader = socket.socket(socket.AF_UNIX)
        self.reader.connect(sim.port)
        self.pieces, self.waiting, self.closing = [], [], False
        self.start()

    def close(self):
        self.closing = True
        self.join()
        self.reader.close()
        os.close(self.near)
        os.close(self.far)

    def run(self):
        ends = self.near, self.reader.fileno()
        while not self.closing:
            for end in select.select(ends, [], [], 0.2)[0]:
                data, from_host = os.read(end, 4096), end == self.near
                time.sleep(len(data) * BYTE_MS / 1000)
                self.pieces.append(Piece(time.time(), from_host, data))
                if data == ACK if from_host else re.search(self.empty, data):
                    self.arrive(time.time())
                os.write(ends[from_host], data)

    def arrive(self, at):
        try:
            name, arrivals = self.waiting.pop()
        except IndexError:
            return
        self.sim("place", name)
        arrivals.append(at)

    def bring(self, name):
        """Place a tag just as a look has failed, and return when that was."""
        arrivals, deadline = [], time.monotonic() + 5
        self.waiting.append((name, arrivals))
        while not arrivals:
            time.sleep(0.05)
            # A look that never ends is counted from its command.
            if time.monotonic() > deadline:
                self.arrive(max(p.at for p in self.pieces if p.from_host))
        return arrivals[0]

    def between(self, start, end):
        return [piece for piece in self.pieces if start <= piece.at <= end]

    def is_idle(self, start, end):
        """Did nothing cross the line, though the reader owed no reply?"""
        last = self.between(0, end)[-1]
        return (last.at <= start and
                last.from_host == last.data.endswith(ACK))


def pn532_commands(data):
    return len(re.findall(rb"(?s)\0\xff(?!\0\xff)..\xd4", data))


def m100_commands(data):
    count = 0
    while (at := data.find(b"\xbb\0")) >= 0:
        data = data[at + 7 + int.from_bytes(data[at + 3:at + 5], "big"):]
        count += 1
    return count


WAITS = ("poll", "ppoll", "select", "pselect6", "epoll_wait", "epoll_pwait",
         "nanosleep", "clock_nanosleep")
SYNCS = "fsync", "fdatasync", "syncfs", "sync", "msync", "sync_file_range"


def strace(prefix):
    return ["strace", "--seccomp-bpf", "-ff", "-ttt", "-T", "-xx", "-qq",
            "-o", prefix, "-e",
            "trace=" + ",".join((*WAITS, *SYNCS, "write", "sendto"))]


def calls_in(prefix):
    pattern = r"(?m)^([\d.]+) (\w+)\((.*)\) += (.*) <([\d.]+)>$"
    return sorted(
        Call(float(at), float(at) + float(length), *rest)
        for path in prefix.parent.glob(prefix.name + ".*")
        for at, *rest, length in re.findall(pattern, path.read_text()))


def slept_ms(call, wire):
    """A wait for input is a sleep only if it ran out on an idle line."""
    if call.name not in WAITS or not re.match(r"0($| \(T)", call.result):
        return 0
    blind = "sleep" in call.name or call.arguments.startswith(
        ("NULL, 0,", "[], 0,", "0, "))
    if not blind and not (wire and wire.is_idle(call.start, call.end)):
        return 0
    if found := re.search(r"tv_sec=(\d+), tv_(.)sec=(\d+)", call.arguments):
        return (int(found[1]) * 1000 +
                int(found[3]) / {"u": 1e3, "n": 1e6}[found[2]])
    return int(re.findall(r", (\d+)", call.arguments)[1])


def pcsc_request(call):
    """libpcsclite begins each with its size and its number, four bytes each.

    Two requests have a body of that size, which begins with a random handle.
    """
    found = call.name == "sendto" and re.match(
        r'\d+, "\\x..(?:\\x00){3}\\x(..)(?:\\x00){3}", 8,', call.arguments)
    return int(found[1], 16) if found else None
