#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
"""The paper's suites: the broadcast, and how far its recovery goes."""

import tap
from gateway import GatewayCase


class Paper64(GatewayCase):
    suite = "paper64"
    pair_len = 16

    def test_one_pair_for_every_enrolled_tag(self):
        self.enroll("a")
        self.supply("b", others=40)
        self.run_ctl("revoke", "b")
        since = len(self.heard())
        self.assertRead("a", 3)
        offers = [bytes.fromhex(m.data) for m in self.heard(since)
                  if m.name == "offer"]
        self.assertEqual(sum(apdu[4] for apdu in offers), 41 * self.pair_len)
        self.assertEqual([apdu[3] for apdu in offers],
                         [0] * (len(offers) - 1) + [1])
        self.assertEqual(self.sql("SELECT * FROM unconfirmed"), [])
        self.assertResult("b", "unknown")

    def test_one_lost_confirm_is_recovered(self):
        self.supply("a", others=3)
        self.sim("leave confirm")
        self.assertResult("a", "interrupted")
        self.run_ctl("unload")
        self.assertRead("a", 3)
        self.sim("drop confirm")
        self.assertRead("a", 5)


class Paper128(Paper64):
    suite = "paper128"
    pair_len = 32


class Limits(GatewayCase):
    suite = "paper64"

    def test_two_lost_confirms_in_a_row_are_not(self):
        self.supply("a")
        self.sim("drop confirm 2")
        self.assertResult("a", "interrupted")
        self.assertResult("a", "unknown")

    def test_strangers_push_a_lost_exchange_out(self):
        self.supply("a", "b")
        self.sim("stranger stranger paper64")
        for name, strangers, result in (("a", 3, "authenticated"),
                                        ("b", 4, "unknown")):
            self.sim("leave confirm")
            self.assertResult(name, "interrupted")
            for _ in range(strangers):
                self.assertResult("stranger", "unknown")
            self.assertEqual(self.scan(name)["result"], result)

    def test_the_record_limit(self):
        self.supply(others=16384)
        self.refused("at most 16384 records", "import", "-",
                     input=f"x,{self.new_key()}")
        self.sim("blank a paper64")
        self.sim("place a")
        self.refused("at most 16384 records", "enroll", "a", "--reader",
                     self.sim.port)
        self.assertEqual(self.status()["enrolled"], 16384)


if __name__ == "__main__":
    tap.main()
