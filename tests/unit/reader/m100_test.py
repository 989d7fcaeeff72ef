#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
"""The M100's driver against the emulator, and all that goes wrong there."""

import errno
import os

import tap
from gen2 import MANUAL, HostCase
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

    def crowd(self, count, kind="memory"):
        for name in range(count):
            self.sim(kind, name)
            self.sim("place", name)

    def polls(self):
        return int(self.sim.status()["polls"])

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
        for reader, baud in (("m100", 115200), ("r200", 115200),
                             ("r200", 9600), ("m100", 19200),
                             ("m100", 921600)):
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
        for fault in "hang", "stream", "midframe", "at", "misprint", "reject":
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
        self.open()
        self.sim("stranger b")
        self.sim("place b")
        rules = [f"fault {fault}" for fault in (
            "split 4", "join 4", "noise 4", "at", "midframe", "hang", "torn 3",
            "unacked 2", "busy 2", "refuse", "wrong-tag", "jam 7",
            "reject 2")]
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

    def test_every_error_of_a_tag_is_ridden_out(self):
        self.open()
        for code in range(16):
            self.sim("uhf tag-error", code)
            self.sim("fault tag-error 9")
            self.assert_exchange()

    def test_a_lost_message_is_the_air_s_doing(self):
        address = self.open()
        for rule in "drop selected always", "loss 100":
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
        self.crowd(299)
        self.shell("open", f"m100:{self.sim.port}")
        self.sim("loss 10")
        self.sim("uhf slot 0")
        self.assertEqual(self.shell("list"), (300, ""))


class Lists(M100Case):
    def test_fifty_tags_however_the_module_behaves(self):
        self.crowd(49)
        for switches in (["deaf 0"], ["deaf 1"],
                         ["deaf 0", "slot 0", "fixed-query 1"]):
            with self.subTest(switches):
                self.sim("brownout")
                for switch in switches:
                    self.sim("uhf", switch)
                self.open()
                self.assertEqual(self.shell("list"), (50, ""))

    def test_a_field_too_full_for_a_fixed_q_is_not_called_empty(self):
        self.crowd(299)
        self.sim("uhf fixed-query 1")
        self.open()
        self.assertRegex(self.shell("list")[1], "too few slots")

    def test_a_tag_without_a_battery(self):
        self.sim("stranger b")
        self.sim("place b")
        self.sim("uhf passive 1 b")
        self.sim("uhf slot 0")
        self.assert_works()
        self.assertEqual([self.next_tag() for _ in range(20)], [None] * 20)
        count, doubt = self.shell("list")
        self.assertEqual(count, 1)
        self.assertRegex(doubt, "no battery")

    def test_no_free_channel_and_a_rejected_poll(self):
        self.open()
        self.sim("fault jam 7")
        self.assertEqual(self.shell("list"), (1, ""))
        self.sim("fault jam always")
        with self.fails(errno.EIO, "no free channel"):
            self.shell("list")
        self.sim("clear")
        self.open()
        self.sim("fault reject always")
        with self.fails(errno.EPROTO, "rejects a command with error 17"):
            self.shell.holds()


class Leftovers(M100Case, HostCase):
    def test_whatever_another_program_left(self):
        self.attach()
        self.sim("uhf persistence 1000000")
        for commands in (["0e1080"], ["0e1220"], ["0e1c20"], ["0e1078"],
                         ["0e7020"], ["b0ff"], ["17"],
                         ["0c010000002008805a", "1200"]):
            with self.subTest(commands):
                for command in commands:
                    self.tell(int(command[:2], 16), command[2:])
                self.assert_works()
                for _ in range(12):
                    self.assertTrue(self.shell.holds())
            self.shell("close")
            # The driver's last question may have been answered twice.
            os.write(self.port, MANUAL["ask region"])
            while self.ask(b"") != MANUAL["china900"]:
                pass

    def test_a_saved_query_that_comes_back_with_a_reset(self):
        self.sim("uhf saved-query", 0x1280)
        self.open()
        self.sim("brownout")
        wait_until(self.next_tag)
        self.assert_exchange()

    def test_a_setting_that_is_acknowledged_but_not_made(self):
        self.sim("uhf fixed-region 1")
        with self.fails(errno.EPROTO, "keeps its region at 1"):
            self.open(f"m100:region=eu:{self.sim.port}")
        self.sim("uhf saved-query", 0x1220)
        self.sim("uhf fixed-query 1")
        self.sim("brownout")
        with self.fails(errno.EPROTO, "keeps its Gen2 Query at 1220"):
            self.open()

    def test_no_first_key_goes_out_at_a_clamped_power(self):
        self.sim("blank b")
        self.sim.present("b")
        self.sim("uhf least-power 1500")
        self.assert_works(f"m100:power=0:{self.sim.port}")
        with self.fails(errno.ERANGE, "stays at 15 dBm.*power=15"):
            self.shell.send(PERSONALISE)
        self.assertNotIn("personalise", self.sim.log.read_text())
        self.open(f"m100:power=15:{self.sim.port}")
        self.assertEqual(self.shell.send(PERSONALISE), OK)


class Tags(M100Case):
    def test_off_the_air_after_each_write(self):
        self.sim("uhf rest 100 a")
        self.open()
        self.assert_exchange()
        self.sim("fault unacked always")
        self.assert_exchange()

    def test_off_the_air_between_the_parts_of_a_command(self):
        self.sim("stranger b paper64")
        self.sim.present("b")
        self.sim("uhf rest 50 b")
        self.open()
        self.shell.prepare(self.sim.key("b"), "paper64")
        self.assertEqual(self.shell.send("80200100f0" + "11" * 240), OK)

    def test_xpc_words_are_no_part_of_the_address(self):
        address = self.open()
        for words in 1, 2:
            self.sim("uhf xpc", words, "a")
            self.assertEqual(self.open(), address)
            self.assert_exchange()

    def test_a_foreign_tag_with_one_code_for_all_errors(self):
        self.sim("memory m")
        self.sim("uhf vague 1 m")
        self.sim.present("m")
        self.open()
        self.assertRegex(self.shell("find")[1], " 00$")

    def test_a_tag_that_comes_closer_gets_a_turn_only_when_it_is_ready(self):
        self.sim("uhf fade 1 a")
        address = self.open()
        with self.fails(errno.ETIMEDOUT):
            self.shell.send(SELECT)

        def accesses():
            self.assertIsNone(self.next_tag())
            return int(self.sim.status()["sent"]) - self.polls()

        before = accesses()
        wait_until(lambda: accesses() > before, "a trial write")
        self.sim("uhf fade 0 a")
        self.assertEqual(wait_until(self.next_tag), address)
        self.assert_exchange()
        self.assertTrue(self.shell.holds())

    def test_only_a_resting_tag_slows_the_polls(self):
        def sleeps():
            self.next_tag()
            return min(self.shell("wait 500")[0] for _ in range(3)) >= 99

        self.open()
        self.assertTrue(sleeps())
        self.sim("remove")
        self.assertFalse(sleeps())


class Bystander(M100Case, HostCase):
    def test_a_foreign_tag_is_not_written_to(self):
        self.sim("foreign f")
        self.sim.present("f")
        self.open()
        with self.fails(errno.ETIMEDOUT):
            self.shell.send(SELECT)
        self.shell("close")

        self.attach()
        self.assertEqual(self.dump(), bytes(64))


if __name__ == "__main__":
    tap.main()
