#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
"""What lies between a tag's arrival and its line. It runs in the guest.

docs/timing.md gives the method. Arguments choose drivers and suites.
"""

import collections
import contextlib
import json
import os
import pathlib
import select
import signal
import subprocess
import sys
import tempfile
import time

import meters
from pcscd import VPCD_PORT, Pcscd
from sim import PATIENCE, Sim, wait_until

RATIO_MAX = 1.25
TAPS = 3
GAP_S, WINDOW_S = 2, 5

# The bytes of each command and its answer, from protocol.md and ntag424.md.
SELECT, AUTH = (11, 2), [(8, 18), (38, 34)]
APDUS = {
    "kimap128": [SELECT, (14, 26), (30, 10)],
    "ntag424": [(13, 2), (13, 34), *AUTH, (47, 2), *AUTH],
    "paper64": [SELECT, (14, 10), (22, 10)],
    "paper128": [SELECT, (22, 18), (38, 18)],
}

Tap = collections.namedtuple("Tap", "ratio sleeps trips size syncs ms cut")
FIELD_OFF = b"\xd4\x32\x01\x00"


class Serial:
    def __init__(self, stack, folder):
        self.sim = stack.enter_context(Sim(kind="socket", reader=self.name))
        self.wire = meters.Wire(self.sim, self.empty)
        stack.callback(self.wire.close)
        self.spec = f"{self.name}:{self.wire.path}"
        self.bring = self.wire.bring

    def count(self, start, end, calls):
        """Return the round trips and the bytes."""
        pieces = self.wire.between(start, end)
        return (self.commands(b"".join(p.data for p in pieces if p.from_host)),
                sum(len(piece.data) for piece in pieces))

    def rate(self, start, end, calls):
        """As counted, and without the gateway's work, which is slow here."""
        pieces = self.wire.between(start, end)
        ms = sum(meters.slept_ms(call, self.wire) for call in calls
                 if start <= call.start <= end)
        ms += sum(len(piece.data) * meters.BYTE_MS if piece.from_host else
                  (piece.at - before.at) * 1000
                  for before, piece in zip(pieces, pieces[1:]))
        trips = self.count(start, end, calls)[0]
        return (f"{trips / WINDOW_S:.0f} to "
                f"{trips / min(ms / 1000 or WINDOW_S, WINDOW_S):.0f}")


class Pn532(Serial):
    name, empty = "pn532", rb"\xd5[\x4b\x61]\0"
    commands = staticmethod(meters.pn532_commands)

    @staticmethod
    def floor(suite):
        """One InListPassiveTarget, and an InDataExchange for each APDU."""
        uid_and_ats = 4 + (6 if suite == "ntag424" else 5)
        trips = [2 + 6 + uid_and_ats] + [2 + sum(a) for a in APDUS[suite]]
        return len(trips), sum(9 + len(meters.ACK) + 9 + n for n in trips)


class M100(Serial):
    name, empty = "m100", rb"\x01\xff\0\x01\x15"
    commands = staticmethod(meters.m100_commands)

    @staticmethod
    def floor(suite):
        """An inventory, a select, and the steps of mailbox.md, each once."""
        read = 9 + 15 + 38
        trips = [17, 19 + 1, read]
        for command, _ in APDUS[suite]:
            trips += [9 + command + command % 2 + 8 + 16, read]
        return len(trips), sum(7 + 7 + n for n in trips)


class Pcsc:
    name, wire = "pcsc", None
    # Connect, reconnect, transmit and control. pcscd answers the rest itself.
    TO_THE_READER = 4, 5, 9, 10

    def __init__(self, stack, folder):
        self.sim = stack.enter_context(Sim(reader="vpcd", vpcd_port=VPCD_PORT))
        self.pcscd = Pcscd.with_vpcd(folder, "Desk PICC")
        stack.callback(self.pcscd.stop)
        self.pcscd.start()
        self.spec = "pcsc:" + self.pcscd.reader

    def bring(self, name):
        self.pcscd.wait_for_gap()
        at = time.time()
        self.sim("place", name)
        return at

    def count(self, start, end, calls):
        """Return the requests that reach the reader, and all of them."""
        requests = [request for call in calls if start <= call.start <= end
                    and (request := meters.pcsc_request(call))]
        return sum(r in self.TO_THE_READER for r in requests), len(requests)

    def rate(self, start, end, calls):
        return f"{self.count(start, end, calls)[1] / WINDOW_S:.0f}"

    @staticmethod
    def floor(suite):
        return 1 + len(APDUS[suite]), None


def window():
    time.sleep(GAP_S)
    start = time.time()
    time.sleep(WINDOW_S)
    return start, start + WINDOW_S


def met_cut(reader, start, end):
    """Did the PN532's driver reset the field just as the tag came?"""
    return reader.name == "pn532" and FIELD_OFF in b"".join(
        p.data for p in reader.wire.between(start, end) if p.from_host)


def await_rest(reader):
    """The PN532's field is cut only once it is known to be empty."""
    start = time.time()
    time.sleep(GAP_S)
    wait_until(lambda: reader.name != "pn532" or
               met_cut(reader, start, time.time()), "an empty field")


def watch(reader, kimapctl, trace, with_rates):
    """Return when each tap began, and the windows of an idle reader."""
    arrivals, windows = [], []
    scan = subprocess.Popen(
        [*meters.strace(trace), *kimapctl, "scan", "--reader", reader.spec],
        stdout=subprocess.PIPE, start_new_session=True)
    try:
        # The first is not counted: it shows that the program has started.
        number = judged = 0
        while judged <= TAPS:
            assert number < 4 * TAPS, "the field is cut at most taps"
            reader.sim("remove")
            await_rest(reader)
            time.sleep(number % TAPS / TAPS)
            arrivals.append(reader.bring("tag"))
            assert select.select([scan.stdout], [], [], PATIENCE)[0], "no line"
            line = json.loads(scan.stdout.readline())
            assert line["result"] == "authenticated", line
            judged += not (number and
                           met_cut(reader, arrivals[-1], time.time()))
            number += 1
        if with_rates:
            windows.append(window())
            reader.sim("remove")
            windows.insert(0, window())
    finally:
        os.killpg(scan.pid, signal.SIGINT)
        rest = scan.communicate(timeout=PATIENCE)[0]
    assert not rest, f"a stay gave a second line: {rest}"
    return arrivals[1:], windows


def judge(reader, suite, start, calls):
    end = next(call.start for call in calls if call.start > start and
               call.name == "write" and call.arguments.startswith("1,"))
    path = [call for call in calls if call.end > start and call.start < end]
    sleeps = [ms for call in path
              if (ms := meters.slept_ms(call, reader.wire))]
    trips, size = reader.count(start, end, calls)
    least_trips, least_size = reader.floor(suite)
    ms = least_size and size * meters.BYTE_MS + sum(sleeps)
    ratio = ms / (least_size * meters.BYTE_MS) if ms else trips / least_trips
    assert trips >= least_trips and ratio > 0.999, "the floor is too high"
    return Tap(ratio, len(sleeps), trips, size,
               sum(call.name in meters.SYNCS for call in path), ms,
               met_cut(reader, start, end))


def measure(kind, suite, with_rates):
    """Return the taps, the worst last, and the rates of an idle reader."""
    with contextlib.ExitStack() as stack:
        folder = pathlib.Path(
            stack.enter_context(tempfile.TemporaryDirectory()))
        kimapctl = ["kimapctl", "--json", "--state", folder / "state"]

        def run(*words):
            done = subprocess.run([*kimapctl, *words], capture_output=True)
            assert not done.returncode, done.stderr

        reader = kind(stack, folder)
        run("init", "--suite", suite)
        stack.callback(run, "unload")
        reader.sim("ntag424 tag" if suite == "ntag424" else
                   f"blank tag {suite}")
        reader.sim("place tag")
        run("enroll", "tag", "--reader", reader.spec)

        arrivals, windows = watch(reader, kimapctl, folder / "log", with_rates)
        calls = meters.calls_in(folder / "log")
        return (sorted((judge(reader, suite, at, calls) for at in arrivals),
                       key=lambda tap: (tap.sleeps, tap.ratio)),
                [reader.rate(*times, calls) for times in windows])


def main(words):
    kinds = Pn532, M100, Pcsc
    suites = [suite for suite in APDUS if suite in words] or list(APDUS)
    row = "{:7}{:9}{:>9}{:>13}{:>8}{:>7}{:>16}{:>7}  {}".format
    rates, failed = {}, False

    print(row("driver", "suite", "trips", "bytes", "sleeps", "syncs", "ms",
              "ratio", "(the floor is in brackets)"))
    for kind in [kind for kind in kinds if kind.name in words] or kinds:
        for suite in suites:
            if (kind, suite) == (M100, "ntag424"):
                continue
            taps, idle = measure(kind, suite, kind.name not in rates)
            rates.setdefault(kind.name, idle)
            trips, size = kind.floor(suite)
            for tap in {tap.cut: tap for tap in taps}.values():
                bad = not tap.cut and (tap.ratio > RATIO_MAX or tap.sleeps > 0)
                failed |= bad
                print(row(
                    kind.name, suite, f"{tap.trips} ({trips})",
                    f"{tap.size} ({size})" if size else f"{tap.size} calls",
                    tap.sleeps, tap.syncs,
                    f"{tap.ms:.1f} ({size * meters.BYTE_MS:.1f})" if size
                    else "-", f"{tap.ratio:.2f}",
                    "at a field cut; not judged" if tap.cut else
                    "FAILS" * bad).rstrip(), flush=True)

    print("\nround trips a second   empty field   resting tag")
    for name, (empty, resting) in rates.items():
        print(f"{name:20}{empty:>14}{resting:>14}")
    if failed:
        sys.exit(f"a tap may have no sleep, and a ratio of {RATIO_MAX}")


main(sys.argv[1:])
