#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
"""In the vector searches, no instruction takes data out of the vector unit.

This needs no AVX-512 to run, and it also reads the module itself. It would
miss a key that is loaded straight into a general register; trace_test.c, on a
processor that has the path, does not.
"""

import glob
import os
import re
import subprocess
import unittest

import tap

PATHS = "avx2", "avx512"
VECTOR = re.compile(r"%[xyz]mm\d+")
# None of these sets a flag, or takes an address or a mask from its data.
HARMLESS = re.compile(
    r"v(mov(dq[au]\d*|[au]p[sd]|[dq]|ddup)|p?(and|andn|or|xor)(p[sd]|[dq])?"
    r"|pternlog[dq]|p?broadcast\w+|pcmpeq[dq]|p(add|sub)q|ps[lr][la]v?[dq])")


def instructions(file, path):
    listing = subprocess.check_output(
        ["objdump", "--no-show-raw-insn", "--no-addresses",
         f"--disassemble=kimap_search_{path}", file], text=True)
    return [line.split("#")[0].strip() for line in listing.splitlines()
            if line.startswith("\t")]


def escapes(instruction):
    if not VECTOR.search(instruction):
        return False
    name, operands = instruction.split(None, 1)
    to_memory = operands.endswith(")")
    to_vector = VECTOR.fullmatch(operands.split(",")[-1])
    return not (HARMLESS.fullmatch(name) and (to_memory or to_vector))


class Listing(unittest.TestCase):
    def check(self, file, path):
        with self.subTest(file=file, path=path):
            code = instructions(file, path)
            # With no call, these are all the instructions that see a key.
            self.assertGreater(len(list(filter(VECTOR.search, code))), 500)
            self.assertLessEqual(sum("call" in line for line in code[1:]),
                                 file.endswith(".ko"), "a stack check at most")
            self.assertEqual(list(filter(escapes, code)), [])

    def test_the_four_builds(self):
        for build in "gcc-O2", "gcc-Os", "clang-O2", "clang-Os":
            for path in PATHS:
                self.check(f"build/obj/{build}/kmod/core/vector/{path}.o",
                           path)

    def test_the_module(self):
        os.makedirs("build/vm", exist_ok=True)
        subprocess.run(["flock", "build/vm/lock", "tests/vm/prepare",
                        "debian-6.1"], check=True, stdout=subprocess.DEVNULL)
        [module] = glob.glob("build/vm/debian-6.1/lib/modules/*/extra/*.ko")
        for path in PATHS:
            self.check(module, path)

    def test_control_each_way_out_is_caught(self):
        for instruction in ("vmovq %xmm0,%rax", "vpextrq $0x1,%xmm0,%rax",
                            "vptest %ymm0,%ymm0", "vpmovmskb %ymm0,%eax",
                            "vptestmq %zmm0,%zmm0,%k0",
                            "vpcmpeqq %zmm0,%zmm1,%k1",
                            "vpgatherqq (%rdi,%zmm0,8),%zmm1{%k1}"):
            self.assertTrue(escapes(instruction), instruction)


if __name__ == "__main__":
    tap.main()
