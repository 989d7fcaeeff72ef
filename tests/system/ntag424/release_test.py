#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
"""kimapctl release. cuts_test.c has every cut."""

import json

import tap
from chips import ChipCase


class Release(ChipCase):
    def test_a_released_tag_is_as_delivered(self):
        self.sim("ntag424 a")
        delivered = self.memory("a") | {"random-id": "01"}
        self.on("a", "enroll", "a")

        self.sim("leave other 1 30")
        self.assertIn("the release of 'a' is unfinished",
                      self.on("a", "release", "a", status=1).stderr)
        # Once it is done, there is no harm in giving it again.
        for _ in range(2):
            done = self.on("a", "--json", "release", "a")
            self.assertEqual(json.loads(done.stdout),
                             {"result": "released", "label": "a", "period": 2})
            self.assertEqual((self.memory("a"), done.stderr), (delivered, ""))
        self.assertEqual(self.listed("--all"), [("a", "revoked", 2)])
        self.on("a", "enroll", "b", state=self.init(self.folder / "other"))

    def test_the_new_tag_of_the_label_is_left_alone(self):
        self.enroll("old", "a")
        self.run_ctl("revoke", "a")
        self.enroll("new", "a")
        self.assertEqual(self.on("old", "release", "a").stdout,
                         "released a (period 2)\n")
        self.assertRead("new", 3, label="a")

    def test_revoking_a_damaged_record_keeps_the_kernels_keys(self):
        self.enroll("a")
        self.run_ctl("load")
        self.sql("UPDATE records SET sealed = substr(sealed, 1, 40)")
        self.run_ctl("revoke", "a")
        self.run_ctl("unload")
        self.on("a", "release", "a")

    def test_refusals(self):
        self.enroll("a")
        self.sim("ntag424 new")
        self.assertUntouched("the tag is 'a', not 'b'", "a", "release", "b")
        self.assertUntouched("no record of it", "new", "release", "a")
        self.assertUntouched("someone else's key 0", "a", "release", "a",
                             state=self.init(self.folder / "other"))
        self.assertRead("a", 3)

        self.sim("remove")
        self.refused("no tag came.*nothing was released", "release", "a",
                     "--reader", self.sim.port, "--timeout", 0.1)
        self.refused("--reader is missing", "release", "a", status=2)
        self.suite = "kimap128"
        self.refused("only a tag of the suite ntag424.*kimapctl revoke",
                     "release", "a", "--reader", self.sim.port,
                     state=self.init(self.folder / "third"))


tap.main()
