# SPDX-License-Identifier: GPL-2.0
"""The machine as it is after installing kimap-dkms.

The emulated compiler takes most of the test's time, so the disk is kept for as
long as the package and the image stay the same, byte for byte.
"""

import hashlib
import sys

from machine import IMAGE, WORK, Machine, overlay, package_disk

APT = "apt-get -y --no-install-recommends"


def disk_with(package):
    made = str((IMAGE / "stamp").stat().st_mtime_ns).encode()
    digest = hashlib.sha256(made + package.read_bytes()).hexdigest()
    disk = WORK / f"dkms-{digest[:16]}.qcow2"
    if disk.exists():
        return disk

    print("# DKMS is building the module in the guest", file=sys.stderr)
    for old in WORK.glob("dkms-*.qcow2"):
        old.unlink()
    draft = overlay(WORK / "dkms.qcow2", IMAGE / "disk")
    with Machine(draft, package_disk([package])) as machine:
        machine(f"{APT} install /media/packages/{package.name} ||"
                " { cat /var/lib/dkms/kimap/*/build/make.log; false; }")
        machine.power_off()
    return draft.rename(disk)
