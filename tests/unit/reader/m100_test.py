#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
"""The M100's driver against the emulator, and all that goes wrong there."""

import errno
import os
import tty

import tap
from gen2 import HostCase
from rig import KEY, OK, PERSONALISE, SELECT, SUITES, Case
from sim import wait_until


class M100Case(Case):
    def setUp(self):
        self.shell = self.start_shell()
        self.plug()

    def plug(self, reader="m100", **options):
        self.sim = self.start_sim(reader=reader, **options)
        self.sim("stranger a")
        self.sim("place a")

    def open(self, spec=None):
        return super().open(spec or f"m100:{self.sim.port}")

    def assert_exchange(self, name="a"):
        """The tag must run each command once, or its key would be another."""
        offer, confirm, next_key = self.shell.prepare(self.sim.key(name))
        self.assertEqual(self.shell.send(offer), confirm)
        self.assertEqual(self.sim.key(name), next_key)

    def radio(self):
        status = self.sim.status()
        return status["region"], status["power"]

    def next_tag(self):
        """Do as the gateway does when it has read a tag."""
        return None if self.shell.holds() else self.shell.find()


class Opening(M100Case):
    def test_each_framing_and_speed(self):
        for reader, baud in ("m100", 115200), ("r200", 115200), ("r200", 9600):
            with self.subTest(reader=reader, baud=baud):
                self.plug(reader, baud=baud)
                self.assert_works()
                self.assert_exchange()

    def test_region_and_power_only_when_asked(self):
        for settings, expected in (("", ("-1", "-1")),
                                   ("region=korea:", ("6", "-1")),
                                   ("power=7.25,region=us:", ("2", "725"))):
            self.assert_works(f"m100:{settings}{self.sim.port}")
            self.assertEqual(self.radio(), expected)

    def test_a_module_that_is_asleep_streaming_or_in_mid_frame(self):
        for fault in "hang", "stream", "midframe", "at", "misprint":
            with self.subTest(fault):
                self.shell("close")
                self.sim("fault", fault)
                self.assert_works()
                self.assertEqual(self.sim.status()["pending"], "0")

    def test_a_busy_port(self):
        self.open()
        with self.fails(errno.EBUSY, "busy"):
            self.start_shell()("open", f"m100:{self.sim.port}")

    def test_another_kind_of_reader(self):
        with self.fails(errno.ENODEV, "no M100 or R200 answers"):
            self.open(f"m100:{self.start_sim().port}")


class Faults(M100Case):
    def test_those_that_are_ridden_out(self):
        self.sim("stranger b")
        self.sim("place b")
        self.open()
        rules = [f"fault {fault}" for fault in (
            "split 4", "join 4", "noise 4", "at", "midframe", "hang", "torn 3",
            "unacked 2", "busy 2", "refuse", "wrong-tag")]
        rules += [f"{accident} {message} 3"
                  for accident in ("drop", "garble", "collide")
                  for message in ("challenge", "hello", "offer", "confirm")]
        rules += ["corrupt offer", "corrupt hello 2", "corrupt confirm"]
        for rule in rules:
            with self.subTest(rule):
                self.sim(rule)
                self.assert_exchange()
                self.assertEqual(self.sim.status()["pending"], "0")
        self.assertEqual({m.tag for m in self.sim.air() if m.name != "epc"},
                         {"a"})

    def test_a_lost_message_is_the_air_s_doing(self):
        address = self.open()
        for rule in "drop select always", "drop selected always", "loss 100":
            with self.subTest(rule):
                self.sim(rule)
                with self.fails(errno.ETIMEDOUT):
                    self.shell.send(SELECT)
                self.sim("clear")
                self.assertEqual(self.shell.find(), address)
        self.assert_exchange()

    def test_a_tag_leaves_in_mid_write(self):
        self.sim("blank b")
        self.sim.present("b")
        address = self.open()
        self.sim("leave personalise")
        with self.fails(errno.ETIMEDOUT):
            self.shell.send(PERSONALISE)
        self.assertIsNone(self.shell.find())
        self.assertIsNone(self.sim.key("b"))

        self.sim("place b")
        self.assertNotIn(self.shell.find(), (None, address))
        self.assertEqual(self.shell.send(PERSONALISE), OK)
        self.assertEqual(self.sim.key("b"), KEY)
        self.assertNotIn(KEY, self.sim.log.read_text())

    def test_a_module_that_resets_gets_its_settings_back(self):
        def look():
            self.next_tag()
            return self.radio() == ("3", "1500")

        self.open(f"m100:region=eu,power=15:{self.sim.port}")
        self.sim("brownout")
        self.assertEqual(self.radio(), ("-1", "-1"))
        wait_until(look, "the settings")
        self.sim("stranger b")
        self.sim.present("b")
        wait_until(self.next_tag, "the next tag")
        self.assert_exchange("b")

    def test_no_first_key_goes_out_at_the_saved_power(self):
        self.sim("blank b")
        self.sim.present("b")
        self.open(f"m100:power=5:{self.sim.port}")
        self.sim("brownout")
        # The tag lost power too, and has another EPC now.
        with self.fails(errno.ETIMEDOUT):
            self.shell.send(PERSONALISE)
        self.assertEqual(self.radio(), ("-1", "500"))

    def test_a_first_key_is_written_only_once(self):
        self.sim("blank b")
        self.sim.present("b")
        self.open()
        self.sim("drop personalise")
        with self.fails(errno.ETIMEDOUT):
            self.shell.send(PERSONALISE)
        self.assertIsNone(self.sim.key("b"))

    def test_a_tag_whose_read_was_cut_short_is_found_again(self):
        address = self.open()
        self.sim("drop select always")
        with self.fails(errno.ETIMEDOUT):
            self.shell.send(SELECT)
        self.sim("clear")
        self.assertEqual(wait_until(self.next_tag), address)
        self.assert_exchange()
        self.assertTrue(self.shell.holds())

    def test_power_fails_as_the_key_is_stored(self):
        address = self.open()
        offer, _, next_key = self.shell.prepare(self.sim.key("a"))
        self.sim("tear new")
        with self.fails(errno.ETIMEDOUT):
            self.shell.send(offer)
        self.assertEqual(self.sim.key("a"), next_key)
        self.assertNotIn(self.shell.find(), (None, address))

    def test_unplugged_in_mid_read(self):
        self.open()
        self.sim("stall selected")
        self.shell.begin("send", SELECT)
        self.sim("wait")
        self.sim("unplug")
        with self.fails(errno.EIO, "unplugged"):
            self.shell.finish()
        self.assertNotEqual(self.sim("plug"), self.sim.path)
        self.assert_works()

    def test_a_stall_and_a_module_that_hangs(self):
        self.open()
        self.sim("stall select")
        self.shell.begin("send", SELECT)
        self.sim("wait")
        self.sim("release")
        self.assertEqual(self.shell.finish()[1], OK)
        self.sim("fault hang always")
        with self.fails(errno.EIO, "stopped answering"):
            self.shell.find()

    def test_a_long_offer_under_loss(self):
        for suite, pairs in ("paper64", 15), ("paper128", 7):
            number, size = SUITES[suite]
            self.sim("stranger", suite, suite)
            self.sim.present(suite)
            self.open()
            offer, confirm, key = self.shell.prepare(self.sim.key(suite),
                                                     suite)
            head = f"8020{number:02x}%02x{2 * size * pairs:02x}"
            others = os.urandom(2 * size * (pairs - 1)).hex()
            self.sim("fault torn 3")
            self.sim("fault unacked 2")
            self.assertEqual(
                self.shell.send(head % 0 + others + "11" * 2 * size), OK)
            self.sim("drop offer 2")
            self.assertEqual(self.shell.send(head % 1 + others + offer[10:]),
                             confirm)
            self.assertEqual(self.sim.key(suite), key)

    def test_a_command_that_the_mailbox_has_no_room_for(self):
        self.open()
        with self.fails(errno.EBADMSG, "room for 30"):
            self.shell.send("00" * 31)


class Crowd(M100Case):
    def test_each_tag_is_found_once(self):
        for i in range(11):
            self.sim("foreign" if i % 4 else "stranger", i)
            self.sim("place", i)
        self.sim("loss 10")
        self.sim("fault bad-crc 5")
        found = [self.open() or wait_until(self.shell.find)]
        while len(found) < 12:
            found.append(wait_until(self.next_tag))
        self.assertEqual(len(set(found)), 12)
        self.assertEqual([self.next_tag() for _ in range(10)], [None] * 10)

        self.sim("remove a")
        self.sim("place a")
        self.assertNotIn(wait_until(self.next_tag), found)
        self.assert_exchange()
        self.sim("remove")
        wait_until(lambda: not self.shell.holds())
        self.assertIsNone(self.shell.find())

    def test_a_list_has_them_all(self):
        for i in range(299):
            self.sim("memory", i)
            self.sim("place", i)
        self.shell("open", f"m100:{self.sim.port}")
        self.sim("loss 10")
        self.assertEqual(self.shell("list")[0], 300)


class Bystander(M100Case, HostCase):
    def test_a_foreign_tag_is_not_written_to(self):
        self.sim("foreign f")
        self.sim.present("f")
        self.open()
        with self.fails(errno.ETIMEDOUT):
            self.shell.send(SELECT)
        self.shell("close")

        self.port = os.open(self.sim.port, os.O_RDWR | os.O_NOCTTY)
        self.addCleanup(os.close, self.port)
        tty.setraw(self.port)
        self.assertEqual(self.dump(), bytes(64))


if __name__ == "__main__":
    tap.main()
