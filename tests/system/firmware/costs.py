#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
"""Print what the two images cost. Fail if success and failure differ."""

import re
import subprocess
import sys

from boards import Avr, CortexM0


def avr_cycles(board, key, spoil):
    """Return the cycles of one exchange, and the key after it."""
    board.power_on()
    board.power_off()
    start_up = board.cycles
    board.power_on()
    key = board.read(key, spoil)
    board.power_off()
    return board.cycles - start_up, key


def measure_avr(board):
    """Return the stack, and the cycles of a success and of a failure."""
    board.power_on()
    key = board.personalise()
    board.power_off()
    stack = board.stack
    success, key = avr_cycles(board, key, None)
    stack = max(stack, board.stack)
    failure, key = avr_cycles(board, key, 0)
    return max(stack, board.stack), success, failure


def single_step():
    """QEMU's options for it, which changed between Debian 12 and 13."""
    usage = subprocess.check_output(["qemu-system-arm", "-help"])
    if b"one-insn-per-tb" in usage:
        return "-accel", "tcg,one-insn-per-tb=on"
    return ["-singlestep"]


def m0_trace(board, spoil):
    """Return the stack, and the address of each instruction outside a sleep.

    They run from a blank tag's power-up to the end of its first exchange.
    """
    symbols = subprocess.check_output(["llvm-nm", "-S", f"{board.image}.elf"],
                                      text=True)
    start, size = (int(word, 16) & ~1 for word in
                   re.search(r"(\w+) (\w+) T await", symbols).groups())

    board.storage.write_bytes(b"\xff" * board.storage_size)
    board.power_on(*single_step(), "-d", "cpu,nochain", "-D", "trace")
    board.read(board.personalise(), spoil)
    board.power_off()

    steps = [(int(sp, 16), int(pc, 16)) for sp, pc in re.findall(
        rb"R13=(\w+) R14=\w+ R15=(\w+)",
        (board.folder / "trace").read_bytes())]
    path, before = [], None
    for _, pc in steps:
        # An instruction that QEMU had to begin again is logged twice.
        if not start <= pc < start + size and pc != before:
            path.append(pc)
        before = pc
    return board.RAM + board.RAM_SIZE - min(steps)[0], path


def measure_m0(board):
    """Return the stack, and whether success and failure take one path."""
    (stack, success), (other, failure) = (m0_trace(board, spoil)
                                          for spoil in (None, 0))
    # The power goes somewhere after the last answer.
    return max(stack, other), all(a == b for a, b in zip(success, failure))


def row(board, stack, work):
    static = board.static_ram()
    print(f"{board.name:10} {board.flash():5} {static + stack:5}"
          f" {static:7} {stack:6}  {work}")


def main():
    print("kimap128   flash   RAM  static  stack  an exchange")
    with Avr() as board:
        stack, success, failure = measure_avr(board)
        row(board, stack, f"{success} cycles on success, {failure} on failure")
    with CortexM0() as board:
        stack, alike = measure_m0(board)
        row(board, stack, f"{'the same' if alike else 'other'} instructions"
            " on success and on failure")
    if success != failure or not alike:
        sys.exit("A listener could tell success from failure by the time.")


if __name__ == "__main__":
    main()
