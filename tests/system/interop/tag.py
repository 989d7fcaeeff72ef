# SPDX-License-Identifier: GPL-2.0
"""A tag that takes only what docs/protocol.md lets a gateway send."""

import collections
import os

from suites import pieces

APPLICATION = bytes.fromhex("F0 4B 49 4D 41 50")
OK, REFUSED = b"\x90\x00", b"\x69\x85"
OFFER_MAX = 240

# An exchange that gave the tag a new key. Its OFFER came in several parts.
Read = collections.namedtuple("Read", "k xs xt delta parts")


class Violation(Exception):
    pass


def require(condition, problem):
    if not condition:
        raise Violation(problem)


class Tag:
    def __init__(self, suite, key=None):
        self.suite = suite
        self.key = key
        self.reads = []
        self.challenges = set()
        self.power_up()

    def power_up(self):
        self.uid = b"\x08" + os.urandom(3)
        self.expected = set()
        self.exchange = None

    def command(self, apdu):
        require(len(apdu) > 5, "a command without data")
        head, data = tuple(apdu[:4]), apdu[5:5 + apdu[4]]
        require(len(data) == apdu[4] and apdu[5 + len(data):] in (b"", b"\0"),
                "Lc does not fit the command")
        ss = self.suite.id
        if head == (0x00, 0xA4, 4, 0):
            return self.select(data)
        if head == (0x80, 0x10, ss, 0):
            return self.challenge(data)
        if head in ((0x80, 0x20, ss, 0), (0x80, 0x20, ss, 1)):
            return self.offer(data, last=head[3])
        require(head == (0x80, 0x30, ss, 0), f"unknown: {apdu[:4].hex()}")
        return self.personalise(data)

    def select(self, name):
        require(name == APPLICATION, "SELECT of another application")
        self.expected.add("challenge")
        return OK

    def challenge(self, xs):
        require("challenge" in self.expected, "CHALLENGE without SELECT")
        require(len(xs) == self.suite.nonce_size, "xs has a wrong length")
        require(xs not in self.challenges, "xs was used before")
        self.expected.clear()
        if any(xs):
            self.challenges.add(xs)
        elif not self.key:
            self.expected.add("personalise")
        if not self.key:
            return REFUSED
        xt = os.urandom(len(xs))
        self.exchange, self.right, self.parts = (self.key, xs, xt), [], 0
        return self.suite.hello(*self.exchange) + OK

    def offer(self, pairs, last):
        suite, exchange = self.suite, self.exchange
        size = suite.nonce_size + suite.key_size
        require(exchange, "OFFER outside an exchange")
        require(len(pairs) % size == 0, "OFFER with part of a pair")
        require(len(pairs) <= OFFER_MAX, "OFFER too long")
        require(suite.broadcast or (last and len(pairs) == size),
                "more than one OFFER or pair")
        self.parts += 1
        for pair in pieces(pairs, size):
            sigma, delta = pair[:suite.nonce_size], pair[suite.nonce_size:]
            if sigma == suite.sigma(*exchange, delta):
                self.right.append(delta)
        if not last:
            return OK
        self.exchange = None
        if not self.right:
            return os.urandom(suite.nonce_size) + OK
        confirm, self.key = suite.finish(*exchange, self.right[0])
        self.reads.append(Read(*exchange, self.right[0], self.parts))
        return confirm + OK

    def personalise(self, key):
        require("personalise" in self.expected,
                "PERSONALISE to a tag that was not found blank")
        require(len(key) == self.suite.key_size, "k has a wrong length")
        self.expected.clear()
        self.key = key
        return OK
