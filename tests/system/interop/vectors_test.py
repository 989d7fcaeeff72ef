#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
"""The formulas as the page gives them lead to the known answers."""

import pathlib
import unittest

import present
import suites
import tap


def unhex(words):
    return [bytes.fromhex(word.strip("-")) for word in words]


class Vectors(unittest.TestCase):
    def rows(self, name):
        lines = pathlib.Path("tests/vectors", name).read_text().splitlines()
        rows = [line.split() for line in lines if not line.startswith("#")]
        self.assertTrue(rows)
        return rows

    def test_cipher(self):
        for key, block, result in map(unhex, self.rows("present.txt")):
            self.assertEqual(present.encrypt(key, block), result)

    def test_hashes(self):
        for name, *words in self.rows("hash.txt"):
            message, digest = unhex(words)
            function = getattr(suites, name.replace("-", "_"))
            self.assertEqual(function(message), digest)

    def test_exchanges(self):
        for name, master, tag_id, period, *words in self.rows("exchange.txt"):
            suite = suites.SUITES[name]
            (k, xs, xt, locator, proof, delta, sigma, _, confirm,
             next_key) = unhex(words)
            self.assertEqual(suite.hello(k, xs, xt), xt + locator + proof)
            self.assertEqual(suites.delta_of(
                bytes.fromhex(master), int(tag_id), int(period), k, xs, xt),
                delta)
            self.assertEqual(suite.sigma(k, xs, xt, delta), sigma)
            self.assertEqual(suite.finish(k, xs, xt, delta),
                             (confirm, next_key))


if __name__ == "__main__":
    tap.main()
