#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
"""Tags and the accidents of the air, as reader.h shows them."""

import errno

import tap
from rig import KEY, OK, PERSONALISE, SELECT, SUITES, Case


class Field(Case):
    def test_a_tag_comes_and_goes(self):
        first = self.open()
        self.assertRegex(first, "^08.{6}$")
        self.assertTrue(self.shell.holds())
        self.assertEqual(self.shell.find(), first)

        self.sim("remove a")
        self.assertFalse(self.shell.holds())
        self.assertIsNone(self.shell.find())
        self.assertFalse(self.shell.holds())
        with self.fails(errno.ETIMEDOUT):
            self.shell.send(SELECT)

        self.sim("place a")
        self.assertNotIn(self.shell.find(), (None, first))

    def test_a_swap_between_two_looks_is_noticed(self):
        self.sim("memory card")
        self.sim("memory other")
        address = self.open()
        for name in "a", "card", "other", "a":
            self.sim.present(name)
            self.assertFalse(self.shell.holds(), name)
            before, address = address, self.shell.find()
            self.assertNotIn(address, (None, before))
            self.assertTrue(self.shell.holds(), name)

    def test_a_foreign_tag(self):
        self.sim("foreign bank")
        self.sim.present("bank")
        self.open()
        self.assertTrue(self.shell("find")[1].endswith(" 01"))
        self.assertEqual(self.shell.send(SELECT), "6a82")

    def test_a_memory_card_is_sent_nothing(self):
        self.sim("memory card")
        self.sim.present("card")
        address = self.open()
        self.assertEqual(self.shell("find")[1], f"{address} 00")
        with self.fails(errno.ETIMEDOUT):
            self.shell.send(SELECT)
        self.assertEqual({m.name for m in self.sim.air()}, {"uid"})

    def test_the_limits_of_a_message(self):
        self.open()
        longest = "80100300" + "5a" * 258
        self.assertEqual(self.shell.send(longest), "6700")
        self.assertEqual(self.sim.air()[-2].data, longest)
        for command in "", longest + "00":
            with self.fails(errno.EMSGSIZE):
                self.shell.send(command)

    def test_two_tags_collide(self):
        self.sim("collide selected")
        address = self.open()
        self.assertEqual(self.shell.send(SELECT), OK)
        self.sim("foreign b")
        self.sim("place b")
        with self.fails(errno.ETIMEDOUT, "one tag"):
            self.shell.send(SELECT)
        self.assertEqual(self.shell.find(), address)
        self.assertEqual(self.shell.send(SELECT), OK)

        # The other tag was halted on the way, and must not stay hidden.
        self.sim("remove a")
        self.assertTrue(self.shell.find())
        self.assertEqual(self.shell.send(SELECT), "6a82")


class Keys(Case):
    def test_every_suite_keeps_its_key_over_a_crash(self):
        for suite, (number, _) in SUITES.items():
            key = KEY[:16] if suite == "paper64" else KEY
            self.sim("blank", suite, suite)
            self.sim.present(suite)
            self.open()
            self.shell.send(f"8030{number:02x}00{len(key) // 2:02x}{key}")
            for _ in range(2):
                self.sim.stop(kill=True)
                self.sim.start()
                self.sim("place", suite)
                self.open()
                offer, confirm, key = self.shell.prepare(key, suite)
                self.assertEqual(self.shell.send(offer), confirm)

    def test_a_clone_goes_stale_and_a_stranger_fails(self):
        file = self.sim.folder / "a key"
        file.write_text(KEY.upper() + "\r\n")
        self.sim("keyed real kimap128", file)
        self.sim("clone real copy")
        self.sim("stranger stranger")
        key = KEY
        self.open()
        for name in "stranger", "real", "copy", "real":
            self.sim.present(name)
            self.shell.find()
            offer, confirm, next_key = self.shell.prepare(key)
            self.assertEqual(self.shell.send(offer) == confirm, name == "real")
            if name == "real":
                key = next_key

    def test_the_key_is_neither_logged_nor_listed(self):
        self.open()
        self.sim("drop personalise")
        with self.fails(errno.ETIMEDOUT):
            self.shell.send(PERSONALISE)
        self.assertEqual(self.shell.send(PERSONALISE), OK)
        self.assertEqual(self.sim.air()[1:], [
            ("a", "personalise", "8030030010", "drop"),
            ("a", "personalise", "8030030010", None),
            ("a", "personalised", OK, None)])
        self.assertEqual(self.sim("list"), "a:kimap128:keyed:placed")

    def test_a_tag_that_cannot_store_does_not_answer(self):
        self.open()
        obstacle = self.sim.tags / ".draft"
        obstacle.mkdir()
        with self.fails(errno.ETIMEDOUT):
            self.shell.send(PERSONALISE)
        self.assertIsNone(self.sim.key("a"))
        obstacle.rmdir()
        self.open()
        self.assertEqual(self.shell.send(PERSONALISE), OK)


class Accidents(Case):
    MESSAGES = ("select", "selected", "personalise", "personalised",
                "challenge", "hello", "offer", "confirm")

    def enrol_and_read(self):
        self.assertEqual(self.shell.send(SELECT), OK)
        self.assertEqual(self.shell.send(PERSONALISE), OK)
        offer, confirm, self.next_key = self.shell.prepare(KEY)
        self.assertEqual(self.shell.send(offer), confirm)

    def key_if_lost(self, message):
        step = self.MESSAGES.index(message)
        return None if step < 3 else KEY if step < 7 else self.next_key

    def each_message(self, accident):
        self.open()
        for message in self.MESSAGES:
            self.sim("blank", accident + message)
            self.sim.present(accident + message)
            self.sim(accident, message)
            yield message, self.shell.find()
            self.assertEqual(self.sim.status()["pending"], "0")

    def test_after_a_loss_the_tag_keeps_its_address(self):
        for accident in "drop", "garble":
            for message, address in self.each_message(accident):
                with self.fails(errno.ETIMEDOUT):
                    self.enrol_and_read()
                self.assertEqual(self.sim.key(accident + message),
                                 self.key_if_lost(message), message)
                self.assertEqual(self.shell.find(), address)
                self.assertEqual(self.shell.send(SELECT), OK)

    def test_a_tag_leaves(self):
        for message, _ in self.each_message("leave"):
            with self.fails(errno.ETIMEDOUT):
                self.enrol_and_read()
            self.assertEqual(self.sim.key("leave" + message),
                             self.key_if_lost(message), message)
            self.assertIsNone(self.shell.find())

    def test_corruption_gets_through_and_spoils_the_read(self):
        for message, _ in self.each_message("corrupt"):
            with self.assertRaises(AssertionError, msg=message):
                self.enrol_and_read()

    def test_counts_and_skips(self):
        address = self.open()
        self.sim("drop select 3 1")
        self.assertEqual(self.shell.send(SELECT), OK)
        for _ in range(3):
            with self.fails(errno.ETIMEDOUT):
                self.shell.send(SELECT)
            self.assertEqual(self.shell.find(), address)
        self.assertEqual(self.shell.send(SELECT), OK)

    def test_power_fails_in_a_write(self):
        address = self.open()
        self.shell.send(PERSONALISE)
        for kept in "old", "new":
            offer, _, next_key = self.shell.prepare(KEY)
            self.sim("tear", kept)
            with self.fails(errno.ETIMEDOUT):
                self.shell.send(offer)
            self.assertEqual(self.sim.key("a"),
                             KEY if kept == "old" else next_key)
            self.assertNotIn(self.shell.find(), (None, address))
        offer, confirm, _ = self.shell.prepare(next_key)
        self.assertEqual(self.shell.send(offer), confirm)

    def test_a_stall_is_released(self):
        self.open()
        self.sim("stall personalise")
        self.sim("stall personalised")
        self.shell.begin("send", PERSONALISE)
        for message, key in ("personalise", None), ("personalised", KEY):
            self.assertEqual(self.sim("wait"), message)
            self.assertEqual(self.sim.key("a"), key)
            self.sim("release")
        self.assertEqual(self.shell.finish()[1], OK)

    def test_the_host_is_killed_in_a_stall(self):
        for ending, key in ("clear", None), ("release", KEY):
            self.open()
            self.sim("stall personalise")
            self.shell.begin("send", PERSONALISE)
            self.sim("wait")
            self.shell.kill()
            self.sim(ending)
            self.assertEqual(self.sim.key("a"), key)
            self.shell = self.start_shell()
            self.assert_works()


tap.main()
