#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
"""Three gateways share roaming tags while they and the database fail."""

import os
import signal
import subprocess

import tap
from cluster import Cluster
from gateway import GatewayCase
from sim import wait_until

READS = int(os.environ.get("FLEET_READS", 300))
ROUNDS = 1 + READS // 4000
TAGS = 256


class Roaming(GatewayCase):
    def setUp(self):
        super().setUp()
        self.primary = self.enterContext(Cluster())
        self.standby = self.enterContext(Cluster())
        self.primary.configure(synchronous_standby_names="standby")
        self.standby.write("standby.signal", "")
        self.standby.configure(
            wal_retrieve_retry_interval=200,
            primary_conninfo=f"host={self.primary.folder} user=postgres "
            f"port={self.primary.port} application_name=standby")
        self.primary.start()
        self.standby.start()
        self.revoked = 0

    def start_gateways(self):
        self.run_ctl("import", "-", input="label,key\n" + "".join(
            f"{tag},{tag + 1:032x}\n" for tag in range(TAGS)))
        self.run_ctl("migrate", self.primary.url(self.standby))
        states = [self.folder / f"gateway{i}" for i in range(3)]
        self.run_ctl("join", self.primary.url(self.standby), "--key",
                     self.state / "master.key", state=states[0])
        self.run_ctl("unload", state=states[0])

        # These give up on a silent server sooner than a busy guest's commands.
        link = (states[0] / "store.url").read_text().split()[:-1]
        link.append(self.primary.url(self.standby, seconds=8))
        for state in states:
            state.mkdir(0o700, exist_ok=True)
            (state / "store.url").write_text(" ".join(link))
            (state / "master.key").write_bytes(
                (self.state / "master.key").read_bytes())
            self.addCleanup(self.run_ctl, "unload", state=state, status=None)

        self.gateways = self.enterContext(subprocess.Popen(
            ["build/tests/system/fleet/roaming", *states], text=True,
            bufsize=1, stdin=subprocess.PIPE, stdout=subprocess.PIPE))
        self.addCleanup(self.gateways.kill)

    def order(self, word, count=0):
        print(word, count, file=self.gateways.stdin)
        line = self.gateways.stdout.readline()
        self.assertTrue(line, f"the gateways ended at '{word}'")
        return {name: int(value) for name, value in
                (pair.split("=") for pair in line.split())}

    def weather(self, after):
        """Read on, revoke a tag meanwhile, and see that all is well."""
        share = READS // (2 * (3 * ROUNDS + 2)) + 1
        self.order("read", share)
        self.order("revoking")
        self.run_ctl("revoke", self.revoked)
        self.revoked += 1
        self.order("revoked")
        self.order("read", share)
        counts = self.order("check")
        print(f"# after {after}: {counts}", flush=True)
        self.assertEqual((counts["wrong"], counts["locked_out"]), (0, 0))
        return counts

    def stop_primary(self, how):
        self.primary.stop(how)
        self.order("fail", 1)

    def test_no_tag_is_locked_out_and_no_revoked_one_accepted(self):
        self.start_gateways()
        self.weather("the start")
        for _ in range(ROUNDS):
            for name, how in ("a restart", signal.SIGINT), \
                             ("a crash", signal.SIGQUIT):
                self.stop_primary(how)
                self.primary.start()
                self.weather(name)

            self.primary.signal_all(signal.SIGSTOP)
            self.order("fail", 1)
            self.primary.signal_all(signal.SIGCONT)
            self.weather("a silence")

        self.stop_primary(signal.SIGQUIT)
        self.standby.sql("SELECT pg_promote(false)")
        wait_until(lambda: self.standby.sql("SELECT pg_is_in_recovery()") ==
                   ["f"], "the promotion")
        counts = self.weather("a failover")
        self.assertGreaterEqual(counts["reads"], READS)
        for name in "refusals", "races", "kills":
            self.assertGreater(counts[name], 0, name)

        # A control: the old primary comes back, and takes the gateways.
        self.standby.stop()
        self.primary.configure(synchronous_standby_names="")
        self.primary.start()
        self.assertGreater(self.order("check")["locked_out"], 0)


if __name__ == "__main__":
    tap.main()
