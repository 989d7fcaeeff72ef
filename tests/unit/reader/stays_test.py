#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
"""A stay in the field is one line, and a card's trouble does not last."""

import concurrent.futures
import contextlib
import errno
import itertools
import os
import queue
import random
import subprocess
import termios
import threading
import unittest

import tap
from rig import BUILT, KIMAPSIM, OK, SELECT, Case, Fault, Shell, frame
from sim import PATIENCE, Sim, wait_until

SEED = int(os.environ.get("STAYS_SEED", 1))
STEPS = int(os.environ.get("STAYS_STEPS", 25))
AT_ONCE = 24

# The switches that are on. A chip with both can list only one of its cards.
CHIPS = [(), ("wakes",), ("deselects",)]
ALL_CHIPS = CHIPS + [("wakes", "deselects")]


def scenario(*choices):
    """Make a test of a function, for every combination of its arguments.

    They mostly wait, so all of them run side by side from the start.
    """
    def make_test(run):
        def test(self):
            for case, future in test.futures.items():
                with self.subTest(case):
                    future.result()
        test.start = lambda pool: {
            case: pool.submit(run, *case)
            for case in itertools.product(*choices)}
        return test
    return make_test


@contextlib.contextmanager
def opened(port):
    shell = Shell()
    try:
        shell("open", port)
        yield shell
    finally:
        shell.kill()


class Door(contextlib.ExitStack):
    """The poller, at a reader of its own."""

    def __init__(self, chip):
        super().__init__()
        self.sim = self.enter_context(Sim(KIMAPSIM))
        for switch in chip:
            self.sim("chip", switch, 1)
        self.process = self.enter_context(subprocess.Popen(
            [BUILT / "stay_printer", self.sim.port], stdout=subprocess.PIPE,
            text=True))
        self.lines = queue.Queue()
        assert self.process.stdout.readline() == "ready\n"
        self.thread = threading.Thread(target=self.collect)
        self.thread.start()
        self.callback(self.thread.join)
        self.callback(self.process.terminate)

    def collect(self):
        for line in self.process.stdout:
            self.lines.put(line)
        self.lines.put("the poller ended")

    def make(self, kind, name, *traits):
        self.sim(kind, name)
        for trait in traits:
            self.sim("trait", name, trait)

    def take_line(self):
        address, result = self.lines.get(timeout=PATIENCE).split(maxsplit=1)
        names = [m.tag for m in self.sim.air() if m.data == address]
        return f"{names[0] if names else address} {result.strip()}"

    def place(self, *names):
        """The cards come at once, and each gives its line."""
        with self.sim.connect() as channel, channel.makefile() as replies:
            channel.sendall("".join(f"place {n}\n" for n in names).encode())
            for _ in names:
                assert replies.readline() == "ok\n"
        lines = sorted(self.take_line() for _ in names)
        assert lines == sorted(f"{name} read" for name in names), lines

    def quiet(self, commands):
        """No line comes while the chip has so many more commands."""
        def count():
            return int(self.sim.status()["commands"])

        end = count() + commands
        wait_until(lambda: count() >= end or not self.lines.empty())
        assert self.lines.empty(), f"one line too many: {self.take_line()}"


def step(door, rng, away, here):
    door.sim("clear")
    if rng.randrange(5) < len(here):
        away.append(here.pop(rng.randrange(len(here))))
        door.sim("remove", away[-1])
        # A fixed UID that is back before it is missed has not left.
        if away[-1] in ("ntag424", "foreign-fixed-deaf"):
            door.quiet(30 + 15 * len(here))
        return
    rng.shuffle(away)
    coming = [away.pop() for _ in range(rng.choice((1, 1, 2)))]
    door.sim(rng.choice((
        "fault missed 1", "fault missed 3", "drop select",
        "garble selected 2", "chip status 19", "collide selected",
        "fault lost-ats" if len(coming) == 1 else "clear")))
    door.place(*coming)
    here += coming
    door.quiet(rng.choice((0, 10, 20)))


def serve(tag, port):
    """Listen as tag serve does, until a command comes."""
    while True:
        try:
            if tag("listen")[0]:
                return
        except Fault:
            tag("close")
            tag("open", port)


class Stays(unittest.TestCase):
    @classmethod
    def setUpClass(cls):
        pool = cls.enterClassContext(
            concurrent.futures.ThreadPoolExecutor(AT_ONCE))
        for test in vars(cls).values():
            if hasattr(test, "start"):
                test.futures = test.start(pool)

    @scenario(CHIPS, (SEED, SEED + 1))
    def test_all_sorts_come_stay_misbehave_and_go(chip, seed):
        rng = random.Random(f"{chip} {seed}")
        with Door(chip) as door:
            away, here = [], []
            for kind, *traits in (
                    ["blank"], ["stranger"], ["stranger", "deaf"],
                    ["stranger", "slow 60"], ["ntag424"], ["memory"],
                    ["foreign"], ["foreign", "fixed", "deaf"]):
                away.append("-".join([kind, *traits]).replace(" ", ""))
                door.make(kind, away[-1], *traits)
            for _ in range(STEPS):
                step(door, rng, away, here)
            door.quiet(30)

    @scenario((4000, 7500))
    def test_a_slow_card_is_not_the_readers_fault(ms):
        with Sim(KIMAPSIM) as sim, opened(sim.port) as shell:
            for line in "blank a", "place a", f"trait a slow {ms}":
                sim(line)
            address = shell.find()
            if ms > 6000:
                with unittest.TestCase().assertRaisesRegex(Fault, "the tag"):
                    shell.send(SELECT)
                sim("trait a slow 0")
                assert shell.find() == address
            assert shell.send(SELECT) == OK

    @scenario((True, False))
    def test_a_board_that_acts_as_a_tag_is_reset(in_session):
        with (Sim(KIMAPSIM, facing=True) as sim, opened(sim.facing) as tag,
              opened(sim.port) as reader):
            thread = threading.Thread(target=serve, args=(tag, sim.facing),
                                      daemon=True)
            thread.start()
            wait_until(lambda: sim.status()["facing"] == "waiting")
            first = wait_until(reader.find) if in_session else None
            sim("reset facing")
            wait_until(lambda: sim.status()["facing"] == "waiting")
            assert wait_until(reader.find) != first
            reader.begin("send", SELECT)
            thread.join(PATIENCE)
            assert not thread.is_alive()

    @scenario(ALL_CHIPS)
    def test_a_tag_misses_presence_checks(chip):
        with Door(chip) as door:
            door.make("stranger", "tag")
            door.place("tag")
            for missed in 1, 5:
                door.sim("fault missed", missed)
                door.quiet(25)

    @scenario(ALL_CHIPS, ("deaf", "fickle", "deaf fickle"))
    def test_a_tag_is_deaf_or_fickle(chip, traits):
        with Door(chip) as door:
            door.make("stranger", "tag", *traits.split())
            door.place("tag")
            door.quiet(45)
            door.sim("remove")
            # Its like is not read again until the field has been seen empty.
            door.quiet(50)
            door.place("tag")

    @scenario(ALL_CHIPS)
    def test_a_fickle_tag_loses_a_message(chip):
        with Door(chip) as door:
            door.make("stranger", "tag", "fickle")
            door.sim("drop selected")
            door.place("tag")
            door.quiet(25)

    @scenario(CHIPS, ("foreign", "memory"))
    def test_a_wallet(chip, kind):
        with Door(chip) as door:
            door.make(kind, "card")
            door.make("foreign", "bank", "fixed")
            door.make("stranger", "tag")
            door.place("card", "bank", "tag")
            door.quiet(40)
            door.sim("remove tag")
            door.place("tag")
            door.quiet(40)

    @scenario(CHIPS, ("bank tag", "tag bank"))
    def test_a_fickle_tag_has_company(chip, order):
        with Door(chip) as door:
            door.make("foreign", "bank")
            door.make("stranger", "tag", "fickle")
            for name in order.split():
                door.place(name)
                door.quiet(12)
            door.sim("remove bank")
            door.quiet(40)
            door.place("bank")

    @scenario(CHIPS)
    def test_an_ats_is_lost(chip):
        with Door(chip) as door:
            for name in "alone", "beside":
                door.make("stranger", name)
                door.sim("fault lost-ats")
                door.place(name)
                door.quiet(12)


class Trouble(Case):
    def test_no_status_loses_the_reader(self):
        address = self.open()
        for status in range(1, 0x40):
            self.sim("chip status", status)
            with self.fails((errno.ETIMEDOUT, errno.EBADMSG)):
                self.shell.send(SELECT)
            self.assertEqual(self.shell.find(), address, status)
        self.assertEqual(self.shell.send(SELECT), OK)

    def test_what_another_program_left_is_undone(self):
        # No RATS, no time-out, no end of tries, no CRC, and short frames.
        port = os.open(self.sim.port, os.O_WRONLY | os.O_NOCTTY)
        settings = termios.tcgetattr(port)
        settings[4:6] = termios.B115200, termios.B115200
        termios.tcsetattr(port, termios.TCSANOW, settings)
        for command in ("1401", "1200", "3202000000", "3205ffffff",
                        "08630200630300633d07"):
            os.write(port, bytes(16) + frame("d4" + command))
        wait_until(lambda: self.sim.status()["commands"] == "5")
        os.close(port)
        self.assert_works()
        self.assertTrue(self.shell.holds())
        self.sim("remove")
        self.assertFalse(self.shell.holds())
        self.assertIsNone(self.shell.find())

    def test_a_tap_is_one_listing_and_a_check_is_three_commands(self):
        def cost(call):
            before = int(self.sim.status()["commands"])
            self.assertTrue(call())
            return int(self.sim.status()["commands"]) - before

        self.shell("open", self.sim.port)
        self.assertEqual(cost(self.shell.find), 1)
        self.assertEqual(cost(lambda: self.shell.send(SELECT)), 1)
        self.shell.holds()
        self.assertEqual(cost(self.shell.holds), 3)


tap.main()
