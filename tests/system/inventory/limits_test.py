#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
"""Fields that do not fit into one round."""

import tap
from inventory_test import Case


class Batch(Case):
    def test_more_tags_than_a_batch(self):
        names = [f"{number:03}" for number in range(260)]
        self.shelve(*names)
        self.run_ctl("load")
        (self.state / "master.key").unlink()
        self.assertAll(*names)
        self.assertGreater(self.summary["rounds"], 1)

        # All were read in the site's own context.
        [server] = self.lines("server", "list")
        [server] = self.lines("server", "show", server["name"])
        self.assertEqual(server["counters"]["authenticated"], len(names))


class SlowLine(Case):
    baud = 9600

    def test_rounds_close_before_the_time_out(self):
        names = [f"{number:02}" for number in range(16)]
        self.shelve(*names)
        self.sim("fault busy always")
        self.assertAll(*names)
        self.assertGreater(self.summary["rounds"], 1)


if __name__ == "__main__":
    tap.main()
