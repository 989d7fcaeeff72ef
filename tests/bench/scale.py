#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
"""A million records in the guest, beside a hundred thousand.

Run on the host, it makes the files and boots the guest, where it runs again.
The guest is emulated, so only its ratios and its memory mean anything.
"""

import json
import os
import pathlib
import subprocess
import sys
import time

ROOT = pathlib.Path(__file__).resolve().parents[2]
SIZES = 100_000, 1_000_000


def host():
    sys.path.insert(0, str(ROOT / "tests/lib"))
    from sim import Sim

    with Sim(ROOT / "build/bin/kimapsim", kind="socket") as sim:
        sim("stranger needle")
        sim("place needle")
        for size in SIZES:
            with open(sim.folder / f"{size}.csv", "w") as file:
                print("label,key", file=file)
                for i in range(size):
                    if i == 777_777:
                        print("needle", sim.key("needle"), sep=",", file=file)
                    else:
                        print(f"item {i:07},{os.urandom(16).hex()}", file=file)
        return subprocess.run(
            [ROOT / "tests/vm/run", "--no-tools", "--memory", "3072",
             "--timeout", "3600", "--append", "slub_debug=-",
             "--usb-serial", sim.port, __file__, sim.folder]).returncode


def measure(state, *args):
    """Return the seconds and the peak KiB of one command."""
    start = time.monotonic()
    # A child of Python would start out with Python's own peak.
    done = subprocess.run(
        ["/usr/bin/time", "-f", "%M", "kimapctl", "--state", state, *args],
        stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True)
    if done.returncode:
        sys.exit(done.stderr)
    return time.monotonic() - start, int(done.stderr)


def kernel_bytes():
    """Return the memory in use that is neither a process's nor a file's."""
    time.sleep(3)  # for old hash tables and emptied slabs to be freed
    pathlib.Path("/proc/sys/vm/drop_caches").write_text("3")
    pathlib.Path("/proc/sys/vm/stat_refresh").write_text("1")
    info = {line.split(":")[0]: int(line.split()[1]) * 1024 for line in
            pathlib.Path("/proc/meminfo").read_text().splitlines()}
    waiting = sum(int(line.split()[1]) * 4096 for line in
                  pathlib.Path("/proc/zoneinfo").read_text().splitlines()
                  if line.split()[:1] == ["count:"])
    return info["MemTotal"] - waiting - sum(info[name] for name in (
        "MemFree", "Active", "Inactive", "Unevictable"))


def measure_chips(size):
    """An ntag424 site cannot import, so its records go straight in."""
    before = kernel_bytes()
    subprocess.run([ROOT / "build/tests/bench/chips", str(size)], check=True)
    print(f"{size} ntag424 records: {(kernel_bytes() - before) / size:.1f} "
          "bytes of kernel memory each", flush=True)


def guest(files):
    measure_chips(SIZES[-1])
    results = {}
    for size in SIZES:
        state = f"/tmp/site-{size}"
        measure(state, "init")
        results["import", size] = measure(state, "import",
                                          f"{files}/{size}.csv")
        measure(state, "unload")
        before = kernel_bytes()
        results["load", size] = measure(state, "status")
        per_record = (kernel_bytes() - before) / size
        results["list", size] = measure(state, "--json", "list")
        print(f"{size} records: {per_record:.1f} bytes of kernel memory each",
              flush=True)

    print(f"{'':8}{'seconds':>18}{'ratio':>8}{'peak KiB':>18}")
    for step in "import", "load", "list":
        (short, small), (long, large) = (results[step, n] for n in SIZES)
        print(f"{step:8}{short:9.1f}{long:9.1f}{long / short:8.1f}"
              f"{small:9}{large:9}")

    line = subprocess.check_output(
        ["kimapctl", "--state", state, "--json", "scan", "--count", "1",
         "--reader", "/dev/ttyUSB0"], text=True)
    print(line, end="")
    return json.loads(line) != {"result": "authenticated", "label": "needle",
                                "period": 2}


if __name__ == "__main__":
    sys.exit(guest(sys.argv[1]) if sys.argv[1:] else host())
