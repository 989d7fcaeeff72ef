#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
"""Enrolment over the air, labels and revocation."""

import tap
from gateway import GatewayCase


class Enroll(GatewayCase):
    def again(self, name, label, **options):
        self.sim.present(name)
        return self.run_ctl("enroll", label, "--reader", self.sim.port,
                            **options)

    def test_enrolment_retires_the_first_key(self):
        self.assertEqual(self.enroll("a"),
                         [{"result": "enrolled", "label": "a", "period": 2}])
        self.assertEqual(self.listed(), [("a", "enrolled", 2)])
        self.assertRead("a", 3)

    def test_labels_stay_text(self):
        labels = ["00123", "123", "'); DROP TABLE records; --", "-x",
                  'a "b",\n\x1b[2J%s\\', "é" * 127 + "x"]
        for i, label in enumerate(labels):
            self.enroll(f"t{i}", label)
        self.assertEqual([row[0] for row in self.listed()], labels)
        self.assertRead("t4", label=labels[4])
        text = self.run_ctl("list").stdout
        self.assertEqual(text.count("\n"), len(labels))
        self.assertNotIn("\x1b", text)

    def test_bad_labels(self):
        for label, cause in (("", "empty"), ("é" * 128, "too long"),
                             (b"\xff", "not UTF-8")):
            self.refused(cause, "enroll", label, "--reader", self.sim.port,
                         status=2)
        self.refused("not a kind", "enroll", "a", "--reader", "pn5:x",
                     status=2)

    def test_refusals_change_nothing(self):
        self.enroll("a")
        self.sim("blank b")
        self.sim("blank c paper128")
        self.sim("foreign d")
        before, key = self.dump(), self.sim.key("a")
        for name, label, cause in (("b", "a", "'a' is enrolled already"),
                                   ("a", "x", "has a key already"),
                                   ("c", "x", "another suite"),
                                   ("d", "x", "not a KIMAP tag")):
            self.assertIn(cause, self.again(name, label, status=1).stderr)
        self.sim("remove")
        self.refused("no tag came", "enroll", "x", "--reader", self.sim.port,
                     "--timeout", 0.1)
        self.assertEqual(self.dump(), before)
        self.assertEqual([self.sim.key(name) for name in "abc"],
                         [key, None, None])

    def test_a_lost_command_gets_a_fresh_key(self):
        self.sim("drop personalise")
        self.enroll("a")
        self.assertEqual(self.listed("--all"),
                         [("a", "revoked", 1), ("a", "enrolled", 2)])

    def test_a_lost_answer_keeps_its_record(self):
        self.sim("drop personalised")
        self.enroll("a")
        self.assertEqual(self.listed("--all"), [("a", "enrolled", 2)])

    def interrupt(self, name, label):
        self.sim("blank", name)
        self.sim("leave personalised")
        self.assertIn("unfinished", self.again(name, label, status=1).stderr)

    def test_enroll_or_any_read_settles_an_attempt(self):
        self.interrupt("a", "a")
        self.interrupt("b", "b")
        self.assertEqual(self.listed(), [])
        self.run_ctl("unload")
        self.again("a", "a")
        self.assertRead("b", 2)
        self.assertEqual(self.listed("--all"),
                         [("a", "enrolled", 2), ("b", "enrolled", 2)])

    def test_settling_revokes_the_other_attempts(self):
        self.interrupt("first", "book")
        self.enroll("second", "book")
        self.assertResult("first", "revoked")
        self.assertRead("second", label="book")

    def test_revocation_lasts_and_frees_the_label(self):
        self.enroll("old", "book")
        self.run_ctl("revoke", "book")
        self.assertEqual(self.listed(), [])
        self.refused("no enrolled tag is labelled 'book'", "revoke", "book")

        self.enroll("new", "book")
        self.run_ctl("unload")
        self.assertResult("old", "revoked")
        self.assertRead("new", label="book")

    def test_a_label_moves_to_an_imported_tag(self):
        self.enroll("old", "book")
        self.run_ctl("revoke", "book")
        self.supply("book")
        self.assertRead("book")

    def test_replacing_waits_for_a_blank_tag(self):
        def replace(cause, label="book", *args, **options):
            self.refused(cause, "enroll", label, "--replace",
                         "--reader", self.sim.port, *args, **options)

        self.enroll("old", "book")
        self.sim("blank other paper128")
        self.sim("blank new")
        before = self.dump()
        replace("has a key already")
        self.sim.present("other")
        replace("another suite.*nothing was enrolled")
        self.sim("remove")
        replace("no tag came", "book", "--timeout", 0.1)
        self.sim.present("new")
        replace("no enrolled tag is labelled 'boko'", "boko")
        self.assertEqual(self.dump(), before)

        self.sim("leave personalised")
        replace("(?s)old tag of 'book' is revoked.*unfinished")
        self.sim.present("new")
        replace(r"\A\Z", status=0)
        self.assertEqual(self.listed("--all"),
                         [("book", "revoked", 2), ("book", "enrolled", 2)])
        self.assertResult("old", "revoked")
        self.assertRead("new", label="book")

    def test_a_full_disk_leaves_the_tag_blank(self):
        full = self.small_disk()
        self.sim("blank a")
        with full():
            self.assertIn("the disk is full",
                          self.again("a", "a", status=1).stderr)
        self.assertIsNone(self.sim.key("a"))
        self.assertEqual(self.listed("--all"), [])


if __name__ == "__main__":
    tap.main()
