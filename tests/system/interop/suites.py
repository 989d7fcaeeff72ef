# SPDX-License-Identifier: GPL-2.0
"""The formulas of docs/protocol.md, under the names that it uses.

This folder tests that page, so take nothing here from the C sources.
"""

import hmac

from present import encrypt


def number(n):
    return n.to_bytes(8, "big")


def xor(a, b):
    if isinstance(b, int):
        b = number(b)
    return bytes(x ^ y for x, y in zip(a, b, strict=True))


def halves(v):
    return v[:len(v) // 2], v[len(v) // 2:]


def pieces(data, size):
    return [data[at:at + size] for at in range(0, len(data), size)]


def f(h, m):
    return xor(encrypt(m, h), h)


def padded(message, size):
    return pieces(message + b"\x80" + bytes(~len(message) % size), size)


def dm_present_80(message):
    h = number(0)
    for block in padded(message, 10):
        h = f(h, block)
    return h


def h_present_128(message):
    g = h = number(0)
    for block in padded(message, 8):
        g, h = f(g, h + block), f(xor(g, 1), h + block)
    return g + h


def delta_of(master, tag_id, period, k, xs, xt):
    text = b"kimap partial key" + number(tag_id) + number(period) + k + xs + xt
    return xor(k, hmac.digest(master, text, "sha256")[:len(k)])


class Paper:
    broadcast = True

    def __init__(self, suite_id, size, digest):
        self.id = suite_id
        self.key_size = self.nonce_size = size
        self.digest = digest

    def hello(self, k, xs, xt):
        return xt

    def sigma(self, k, xs, xt, delta):
        return self.digest(halves(k)[0] + xor(delta, k) + xs + xt)

    def finish(self, k, xs, xt, delta):
        """Return the CONFIRM and the next key."""
        (k1, k2), (x1, x2) = halves(k), halves(xor(delta, k))
        return self.digest(xt + xs + k1 + x1), self.digest(k2 + x2 + xs)


class Kimap128:
    id, key_size, nonce_size, broadcast = 3, 16, 8, False

    def a(self, k, xs, xt):
        return f(f(number(0), k), xs + xt)

    def hello(self, k, xs, xt):
        return xt + f(xt, k) + f(xor(self.a(k, xs, xt), 1), k)

    def sigma(self, k, xs, xt, delta):
        return f(xor(f(self.a(k, xs, xt), delta), 2), k)

    def finish(self, k, xs, xt, delta):
        b, sk = f(self.a(k, xs, xt), delta), xor(delta, k)
        return f(xor(b, 3), sk), f(xor(b, 4), sk) + f(xor(b, 5), sk)


SUITES = {
    "paper64": Paper(1, 8, dm_present_80),
    "paper128": Paper(2, 16, h_present_128),
    "kimap128": Kimap128(),
}
