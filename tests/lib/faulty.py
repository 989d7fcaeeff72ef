# SPDX-License-Identifier: GPL-2.0
"""A checkout whose module is tests/vm/faulty.c."""

import pathlib
import shutil
import subprocess

FAULT = "/sys/module/kimap/parameters/fault"


def make_checkout(checkout, kernel):
    for name in "kmod", "uapi", "tests/selftests", "build/bin":
        (checkout / name).mkdir(parents=True)
    for name in "tests/vm", "tests/lib":
        shutil.copytree(name, checkout / name)
    for name in ("tests/run", "tests/need", "tests/packages",
                 "tests/selftests/config", "kmod/build.mk"):
        shutil.copy(name, checkout / name)
    shutil.copy("tests/vm/faulty.c", checkout / "kmod/faulty.c")
    (checkout / "Kbuild").write_text("obj-m := kimap.o\n"
                                     "kimap-y := kmod/faulty.o\n")
    (checkout / "Makefile").write_text("tools:\n\tcp /bin/true build/bin/tool")

    # Borrow the kernel, rather than fetch it again.
    subprocess.run(["tests/vm/prepare", kernel, "--fetch"], check=True)
    (checkout / "build/kernels").symlink_to(
        pathlib.Path("build/kernels").resolve())
