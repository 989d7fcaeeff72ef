#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
"""In the vector searches, no instruction takes data out of the vector unit.

This needs no AVX-512 to run, and it also reads the module itself. It would
miss a key that is loaded straight into a general register; trace_test.c, on a
processor that has the path, does not.

AES is scalar code, which memcheck follows in the four builds. But it cannot
run the module, and does not mind a division. So AES must have no division,
and in the module no table at all and no vector register.
"""

import glob
import os
import re
import subprocess
import unittest

import tap

BUILDS = "gcc-O2", "gcc-Os", "clang-O2", "clang-Os"
PATHS = "avx2", "avx512"
AES = "aes", "aes_generic", "ntag424"
VECTOR = re.compile(r"%[xyz]mm\d+")
PARK = re.compile(r"vmov[dq] +%[re]\w+,%xmm\d+")
CLEAR = re.compile(r"vp?xor\w* +(%[xyz]mm\d+),\1,%[xyz]mm\d+")
TAKE_BACK = re.compile(r"vmov[dq] +%xmm(\d+),%[re]\w+")
# None of these sets a flag, or takes an address or a mask from its data.
HARMLESS = re.compile(
    r"v(mov(dq[au]\d*|[au]p[sd]|[dq]|ddup)|p?(and|andn|or|xor)(p[sd]|[dq])?"
    r"|pternlog[dq]|p?broadcast\w+|pcmpeq[dq]|p(add|sub)q|ps[lr][la]v?[dq])")


def instructions(file, path):
    """Return the function's instructions by their addresses, in order."""
    listing = subprocess.check_output(
        ["objdump", "--no-show-raw-insn", f"--disassemble=kimap_search_{path}",
         file], text=True)
    return dict(re.findall(r"^ *(\w+):\t(.*?) *(?:#.*)?$", listing, re.M))


def successors(code):
    addresses = list(code)
    for address, following in zip(addresses, addresses[1:] + [None]):
        name, *operands = code[address].split()
        after = [] if name in ("jmp", "ret") else [following]
        after += operands[:1] if name.startswith("j") else []
        yield address, [address for address in after if address in code]


def parked(code):
    """For each instruction, find the vector registers that hold no vector.

    gcc parks general registers and zeros in them. Those are harmless to take
    back, if nothing else has written to the register on any way there.
    """
    graph = dict(successors(code))
    waiting = [next(iter(code))]
    before = {waiting[0]: frozenset()}
    while waiting:
        address = waiting.pop()
        after = before[address]
        if written := re.search(r",%[xyz]mm(\d+)({.*)?$", code[address]):
            after -= {written[1]}
            if PARK.fullmatch(code[address]) or CLEAR.fullmatch(code[address]):
                after |= {written[1]}
        for following in graph[address]:
            common = before.get(following, after) & after
            if before.get(following) != common:
                before[following] = common
                waiting.append(following)
    return before


def is_harmless(instruction, parked):
    if not VECTOR.search(instruction):
        return True
    if taken := TAKE_BACK.fullmatch(instruction):
        return taken[1] in parked
    name, operands = instruction.split(None, 1)
    to_vector = VECTOR.fullmatch(operands.split(",")[-1])
    return HARMLESS.fullmatch(name) and (to_vector or operands.endswith(")"))


def escapes(code):
    before = parked(code)
    return [instruction for address, instruction in code.items()
            if not is_harmless(instruction, before.get(address, ()))]


def lines(file, pattern):
    listing = subprocess.check_output(
        ["objdump", "--no-show-raw-insn", "-d", file], text=True)
    return re.findall(f"^.*(?:{pattern}).*$", listing, re.M)


def divisions(file):
    return lines(file, r"\ti?div")


def tables(file):
    sections = subprocess.check_output(["size", "-A", file], text=True)
    return re.findall(r"^\.rodata(?!\.str)\S* +[1-9]\d*", sections, re.M)


class Listing(unittest.TestCase):
    def check(self, file, path):
        with self.subTest(file=file, path=path):
            code = instructions(file, path)
            text = "\n".join(list(code.values())[1:])
            # With no call, these are all the instructions that see a key. In
            # the module, one is for tracing and one may be a stack check.
            self.assertGreater(len(VECTOR.findall(text)), 500)
            self.assertLessEqual(text.count("call"), file.endswith(".ko"))
            self.assertEqual(escapes(code), [])

    def test_the_four_builds(self):
        for build in BUILDS:
            for name in AES:
                self.assertEqual(
                    divisions(f"build/obj/{build}/kmod/core/{name}.o"), [])
            for path in PATHS:
                self.check(f"build/obj/{build}/kmod/core/vector/{path}.o",
                           path)

    def test_the_module(self):
        os.makedirs("build/vm", exist_ok=True)
        kernel = subprocess.check_output("tests/vm/default-kernel",
                                         text=True).strip()
        subprocess.run(["flock", "build/vm/lock", "tests/vm/prepare", kernel],
                       check=True, stdout=subprocess.DEVNULL)
        [module] = glob.glob(f"build/vm/{kernel}/lib/modules/*/extra/*.ko")
        for path in PATHS:
            self.check(module, path)
        for name in AES:
            file = f"build/vm/{kernel}/stage/kmod/core/{name}.o"
            self.assertTrue(lines(file, r"\txor"))
            self.assertEqual(divisions(file) + tables(file), [])
            self.assertEqual(lines(file, VECTOR.pattern), [])

    def test_control_a_table_and_a_division_are_caught(self):
        for build in BUILDS:
            file = f"build/obj/{build}/tests/security/secrets/leaky.o"
            self.assertTrue(tables(file))
            self.assertTrue(divisions(file))

    def test_control_each_way_out_is_caught(self):
        for instruction in ("vmovq %xmm0,%rax", "vpextrq $0x1,%xmm0,%rax",
                            "vptest %ymm0,%ymm0", "vpmovmskb %ymm0,%eax",
                            "vptestmq %zmm0,%zmm0,%k0",
                            "vpcmpeqq %zmm0,%zmm1,%k1",
                            "vpgatherqq (%rdi,%zmm0,8),%zmm1{%k1}"):
            self.assertEqual(escapes({"0": instruction}), [instruction])

    def test_control_a_loop_that_overwrites_a_parked_register_is_caught(self):
        code = {"0": "vmovq %rax,%xmm1", "1": "vmovq %xmm1,%rax",
                "2": "vpxorq (%rdi),%zmm0,%zmm1", "3": "ret"}
        self.assertEqual(escapes(code), [])
        self.assertEqual(escapes({**code, "3": "jne 1 <loop>"}), [code["1"]])


if __name__ == "__main__":
    tap.main()
