#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
"""Read tags back to back, and see that no process of kimapd grows."""

import argparse
import contextlib
import json
import os
import pathlib
import subprocess
import sys
import tempfile
import time

from broker import Broker
from kimapd import Daemon, children_of, files_of, status_of
from sim import Sim

TAGS = 8
SAMPLES = 10
WARM_SAMPLES = 2
# A block of the heap takes 32 bytes or more. Lost at each of a reader's 20,000
# reads after the warm-up, that is over twice this.
SLACK_KIB = 256
STALL_SECONDS = 30


class BareSim(Sim):
    """Keeps no files: the guest's time and memory are for the reads."""

    def start(self):
        del self.argv[self.argv.index("--tags"):]
        super().start()


def make_site(folder, sims):
    rows = ["label,key"]
    for reader, sim in sims.items():
        for number in range(TAGS):
            key = os.urandom(16).hex()
            (folder / "key").write_text(key)
            sim("keyed", number, "kimap128", folder / "key")
            rows.append(f"{reader} {number},{key}")
    for words in "init", "import -", "load":
        subprocess.run(["kimapctl", "--state", folder / "state",
                        *words.split()], input="\n".join(rows), text=True,
                       check=True, stdout=subprocess.DEVNULL)


def authenticated(daemon):
    return [value for name, value in daemon.metrics().items()
            if name.endswith('result="authenticated"}')]


def read_up_to(daemon, sims, goal):
    """A parade halts if the host is so busy that a read times out."""
    before = None
    while min(counts := authenticated(daemon)) < goal:
        assert daemon.process.poll() is None, daemon.log()
        if counts != before:
            idle = 0
        if before is None or (idle := idle + 1) == STALL_SECONDS:
            for sim, count in zip(sims.values(), counts):
                sim("parade", max(goal - count, 0))
        assert idle < 4 * STALL_SECONDS, f"no more reads\n{daemon.log()}"
        before = counts
        time.sleep(1)


def measure(daemon):
    """Return KiB and descriptors by pid. Some files are open but briefly."""
    pids = [daemon.process.pid]
    for pid in pids:
        pids += children_of(pid)
    return {pid: (int(status_of(pid)["VmRSS"][0]),
                  min(len(files_of(pid)) for _ in range(5))) for pid in pids}


def soak(daemon, sims, reads):
    for name in sims:
        daemon.shows(1, "reader_up", reader=name)
    started, samples = time.monotonic(), []
    for step in range(1, SAMPLES + 1):
        read_up_to(daemon, sims, -(-reads * step // (SAMPLES * len(sims))))
        total = sum(value for name, value in daemon.metrics().items()
                    if name.startswith("kimap_reads_total"))
        for outlet in "lines", "mqtt":
            daemon.shows(total, "events_delivered_total", outlet=outlet)
        samples.append(measure(daemon))
        print(f"# {total:6} reads, {time.monotonic() - started:4.0f} s;",
              "KiB/descriptors:",
              *(f"{kib}/{files}" for kib, files in samples[-1].values()),
              flush=True)
    return total, samples[WARM_SAMPLES - 1:]


def judge(daemon, total, samples):
    # A reader that times out on a busy host gets a new child for libnfc.
    warm = {}
    looks = [(warm.setdefault(pid, now), now)
             for sample in samples for pid, now in sample.items()]
    with daemon.file.open() as lines:
        ids = [json.loads(line)["id"] for line in lines]
    return {
        "no job was replaced": not daemon.metrics()["kimap_restarts_total"],
        "memory is flat":
            all(now[0] <= then[0] + SLACK_KIB for then, now in looks),
        "descriptors are flat": all(now[1] <= then[1] for then, now in looks),
        "each read has one line": len(ids) == len(set(ids)) == total,
    }


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--reads", type=int, default=100000)
    parser.add_argument("--readers", type=int, default=4)
    options = parser.parse_args()

    with contextlib.ExitStack() as stack:
        folder = pathlib.Path(stack.enter_context(
            tempfile.TemporaryDirectory()))
        sims = {f"door-{number}": stack.enter_context(BareSim())
                for number in range(options.readers)}
        make_site(folder, sims)
        broker = stack.enter_context(contextlib.closing(Broker(folder)))
        broker.start()
        daemon = Daemon(folder, folder / "state",
                        {name: sim.port for name, sim in sims.items()},
                        more=broker.section())
        stack.callback(daemon.kill)
        print("TAP version 13\n1..4")
        verdicts = judge(daemon, *soak(daemon, sims, options.reads))
        for line in daemon.log().splitlines():
            print("#", line)

    for number, (name, passed) in enumerate(verdicts.items(), 1):
        print("ok" if passed else "not ok", number, name)
    return not all(verdicts.values())


if __name__ == "__main__":
    sys.exit(main())
