# SPDX-License-Identifier: GPL-2.0
"""PRESENT, from its published description. Not constant-time."""

import functools

SBOX = (12, 5, 6, 11, 9, 0, 10, 13, 3, 14, 15, 8, 4, 7, 1, 2)


def spread(nibble, value):
    """Return where the S-box and the permutation take one nibble."""
    return sum((SBOX[value] >> bit & 1) << (16 * bit + nibble)
               for bit in range(4))


NIBBLES = [[spread(n, value) for value in range(16)] for n in range(16)]
BYTES = [[high | low for high in NIBBLES[n + 1] for low in NIBBLES[n]]
         for n in range(0, 16, 2)]


@functools.lru_cache
def round_keys(key):
    bits = 8 * len(key)
    boxes, counter_at = {80: ((76,), 15), 128: ((124, 120), 62)}[bits]
    register = int.from_bytes(key, "big")
    keys = []
    for counter in range(1, 33):
        keys.append(register >> (bits - 64))
        register = (register << 61 | register >> (bits - 61)) % (1 << bits)
        for at in boxes:
            value = register >> at & 15
            register ^= (value ^ SBOX[value]) << at
        register ^= counter << counter_at
    return keys


def encrypt(key, block):
    *keys, last = round_keys(key)
    state = int.from_bytes(block, "big")
    for round_key in keys:
        state = sum(map(list.__getitem__, BYTES,
                        (state ^ round_key).to_bytes(8, "little")))
    return (state ^ last).to_bytes(8, "big")
