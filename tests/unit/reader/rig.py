# SPDX-License-Identifier: GPL-2.0
"""A sanitized emulator, and reader.h behind a pipe."""

import contextlib
import pathlib
import shutil
import subprocess
import unittest

from sim import PATIENCE, Sim

BUILT = pathlib.Path(shutil.which("kimapsim")).parents[1] / "tests/unit/reader"
KIMAPSIM = str(BUILT / "kimapsim")

SELECT = "00a4040006f04b494d4150"
KEY = "8899aabbccddeeff0011223344556677"
PERSONALISE = "8030030010" + KEY
OK = "9000"
ACK = bytes.fromhex("0000ff00ff00")

# id, bytes in a nonce
SUITES = {"paper64": (1, 8), "paper128": (2, 16), "kimap128": (3, 8)}


def frame(text):
    body = bytes.fromhex(text)
    size = len(body).to_bytes(1 if len(body) < 256 else 2, "big")
    return (b"\0\0\xff" + b"\xff\xff" * (len(size) - 1) + size +
            bytes([-sum(size) % 256]) + body + bytes([-sum(body) % 256, 0]))


class Fault(Exception):
    def __init__(self, code, text):
        super().__init__(code, text)
        self.code = code
        self.text = text


class Shell:
    def __init__(self, program="reader_shell", prefix=(), **options):
        self.process = subprocess.Popen(
            [*prefix, BUILT / program], stdin=subprocess.PIPE,
            stdout=subprocess.PIPE, text=True, **options)

    def begin(self, *words):
        print(*words, file=self.process.stdin, flush=True)

    def finish(self):
        line = self.process.stdout.readline()
        assert line, "the shell died"
        value, _, text = line.rstrip("\n").partition(" ")
        if int(value) < 0:
            raise Fault(-int(value), text)
        return int(value), text

    def __call__(self, *words):
        self.begin(*words)
        return self.finish()

    def find(self):
        """Return the address of the tag, or None."""
        found, text = self("find")
        return text.split()[0] if found else None

    def holds(self):
        return bool(self("holds")[0])

    def send(self, command):
        return self("send", command)[1]

    def prepare(self, key, suite="kimap128"):
        """Get a HELLO. Return an OFFER, its answer and the next key."""
        number, size = SUITES[suite]
        xs = "5a" * size
        hello = self.send(f"8010{number:02x}00{size:02x}{xs}00")
        _, text = self("offer", f"{number:02x}", key, xs, hello[:2 * size])
        pair, confirm, next_key = text.split()
        offer = f"8020{number:02x}01{len(pair) // 2:02x}{pair}00"
        return offer, confirm + OK, next_key

    def workers(self):
        found = []
        for path in pathlib.Path("/proc").glob("[0-9]*/stat"):
            with contextlib.suppress(OSError):
                parent = path.read_text().rpartition(")")[2].split()[1]
                if int(parent) == self.process.pid:
                    found.append(int(path.parent.name))
        return found

    def kill(self):
        self.process.kill()
        self.process.communicate(timeout=PATIENCE)

    def end(self):
        if self.process.returncode is None:
            self.process.communicate(timeout=PATIENCE)
            assert self.process.returncode == 0, "the shell ended badly"


class Case(unittest.TestCase):
    """Starts with the blank tag "a" in the field, and no reader open."""

    def setUp(self):
        self.sim = self.start_sim()
        self.sim("blank a")
        self.sim("place a")
        self.shell = self.start_shell()

    def start_sim(self, **options):
        sim = Sim(KIMAPSIM, **options)
        self.addCleanup(sim.close)
        return sim

    def start_shell(self, *program, **options):
        shell = Shell(*program, **options)
        self.addCleanup(shell.end)
        return shell

    def open(self, spec=None):
        """Open the reader afresh, and return the address of its tag."""
        self.shell("close")
        self.shell("open", spec or self.sim.port)
        return self.shell.find()

    def assert_works(self, spec=None):
        self.assertTrue(self.open(spec))
        self.assertEqual(self.shell.send(SELECT), OK)

    @contextlib.contextmanager
    def fails(self, code, text="."):
        with self.assertRaises(Fault) as caught:
            yield
        codes = code if isinstance(code, tuple) else (code,)
        self.assertIn(caught.exception.code, codes, caught.exception.text)
        self.assertRegex(caught.exception.text, text)
