#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
"""A tag from a second PN532, with libnfc at both ends of the air."""

import json
import pathlib
import shutil

import tap
from gateway import RELEASED, GatewayCase
from sim import PATIENCE, Sim, wait_until


class ServeCase(GatewayCase):
    def setUp(self):
        super().setUp()
        self.sim = self.enterContext(Sim(facing=True))
        self.home = self.folder / "tag's own machine"
        self.key = self.home / "tag-default" / "key"

    def serve(self, *args, event="ready"):
        tag = self.start("tag", "serve", "--reader", self.sim.facing, *args,
                         state=self.home)
        line = tag.stdout.readline() or self.fail(tag.stderr.read())
        self.assertEqual(json.loads(line)["event"], event)
        return tag

    def refuse(self, cause, *args):
        self.refused(cause, "tag", "serve", "--reader", self.sim.facing, *args,
                     state=self.home)

    def enrolled(self, *args):
        tag = self.serve(*args, event="blank")
        self.run_ctl("enroll", "facing", "--reader", self.sim.port,
                     "--timeout", PATIENCE)
        return tag


class Serve(ServeCase):
    def test_it_is_enrolled_and_outlives_its_process(self):
        tag = self.enrolled()
        self.assertRead("facing", 3)
        self.refuse("being served already")
        tag.terminate()
        self.assertEqual(tag.wait(), 0)
        self.assertEqual([json.loads(line)["event"] for line in tag.stdout],
                         ["enrolled", "answered", "answered"])

        tag = self.serve()
        self.assertRead("facing", 4)
        tag.kill()
        tag.wait()
        wait_until(lambda: not self.lines("tag", "list"), "its context to go")

        self.serve()
        self.sim("leave confirm")
        self.assertResult("facing", "interrupted")
        self.assertRead("facing", 6)

        heard = self.heard()
        uids = [m.data for m in heard if m.name == "uid"]
        self.assertGreaterEqual(len(uids), 5)
        self.assertEqual(len(set(uids)), len(uids))

    def test_no_confirm_leaves_before_the_key_is_stored(self):
        tag = self.enrolled()
        before = len(self.heard())
        obstacle = pathlib.Path(f"{self.key}.draft")
        obstacle.mkdir()
        self.assertResult("facing", "interrupted")
        self.assertEqual(tag.wait(), 1)
        self.assertRegex(tag.stderr.read(), "cannot write .*/key")
        self.assertEqual([m for m in self.heard(before)
                          if m.name == "confirm" and m.data], [])

        obstacle.rmdir()
        self.serve()
        self.assertRead("facing", 3)

    def test_a_released_tag_opens(self):
        self.home.mkdir(0o700)
        shutil.copytree(RELEASED / "tag-default", self.key.parent)
        self.serve(event="ready")

    def test_a_damaged_tag_is_never_blank(self):
        tag = self.enrolled()
        tag.terminate()
        tag.wait()
        self.refuse("has a kimap128 key", "--suite", "paper64")
        text = self.key.read_text()
        self.key.write_text(text[:-9] + "00000000\n")
        self.refuse("cannot open .*damaged")
        self.key.write_text("")
        self.refuse("is damaged")
        self.serve("--name", "second", event="blank")


class Paper(ServeCase):
    suite = "paper128"

    def test_a_broadcast_of_several_commands(self):
        self.supply(others=20)
        self.enrolled("--suite", self.suite)
        self.assertRead("facing", 3)


if __name__ == "__main__":
    tap.main()
