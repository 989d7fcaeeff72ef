#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
"""The store's reads a second, beside pgbench making the same writes."""

import os
import re
import statistics
import subprocess
import sys

from cluster import Cluster, program

SECONDS = int(sys.argv[1]) if sys.argv[1:] else 4
TURNS = 3

CHOOSE = "\\set id random(1, 100000)\n"
UPDATE = """
UPDATE records SET period = 0, revision = 'twelve bytes', sealed = '%s',
    changed = pg_current_xact_id()::text::bigint WHERE id = :id;
""" % ("x" * 94)
EVENT = """
INSERT INTO history (id, time, reader, result, label, period, reason)
    VALUES ('is sixteen bytes', extract(epoch FROM now()) * 1000, 'door',
            'authenticated', :id, 0, '');
"""


def output(*command, **options):
    return subprocess.run([str(word) for word in command], text=True,
                          stdout=subprocess.PIPE, check=True, **options).stdout


def store(cluster, gateways):
    return output("build/tests/bench/fleet", cluster.url(), gateways, SECONDS)


def pgbench(cluster, gateways):
    report = output(program("pgbench"), "-n", "-M", "prepared", "-c", gateways,
                    "-j", min(gateways, os.cpu_count()), "-T", SECONDS,
                    "-f", "-", cluster.url(),
                    input=CHOOSE + 2 * UPDATE + EVENT,
                    env=dict(os.environ, PGOPTIONS="-csearch_path=kimap"))
    return re.search(r"tps = ([\d.]+)", report)[1]


def measure(cluster, run, gateways):
    cluster.sql("TRUNCATE kimap.history", "VACUUM ANALYZE kimap.records",
                "CHECKPOINT")
    return float(run(cluster, gateways))


def main():
    # /tmp may be in memory, where a sync costs nothing.
    with Cluster("/var/tmp") as cluster:
        cluster.configure(shared_buffers="256MB", max_wal_size="1GB",
                          min_wal_size="512MB")
        store(cluster.start(), 0)
        print(f"{'gateways':>8} {'reads/s':>9} {'pgbench':>9} {'ratio':>6}"
              "  in each turn")
        for gateways in 1, 4, 16:
            turns = [[measure(cluster, run, gateways)
                      for run in (store, pgbench)] for _ in range(TURNS)]
            ours, theirs = map(statistics.median, zip(*turns))
            ratios = [a / b for a, b in turns]
            print(f"{gateways:8} {ours:9.0f} {theirs:9.0f}"
                  f" {statistics.median(ratios):6.2f} ",
                  *(f"{ratio:.2f}" for ratio in ratios), flush=True)


if __name__ == "__main__":
    main()
