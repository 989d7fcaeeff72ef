# SPDX-License-Identifier: GPL-2.0
"""Start and control kimapsim. docs/kimapsim.md lists the commands.

    with Sim() as sim:
        sim("blank alice")
        sim("place alice")
        run("kimapctl", "enroll", "alice", "--reader", sim.port)
"""

import collections
import os
import pathlib
import socket
import subprocess
import tempfile
import time

PATIENCE = 120
MEMORY = "/dev/shm"

Message = collections.namedtuple("Message", "tag name data accident")


class SimError(Exception):
    """The emulator refused a command, or ended badly."""


def wait_until(condition, what="the condition"):
    """Return the first true value of condition()."""
    deadline = time.monotonic() + PATIENCE
    while not (value := condition()):
        if time.monotonic() > deadline:
            raise TimeoutError(f"gave up waiting for {what}")
        time.sleep(0.02)
    return value


def reserve_port():
    """Return a socket that refuses connections, and can share its port."""
    holder = socket.socket()
    holder.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
    holder.bind(("127.0.0.1", 0))
    return holder


class Sim:
    """A running emulator with a folder of its own.

    port is a link to its pty, or with kind="socket" its socket. reader,
    baud and vpcd_port are --reader, --baud and --port.
    """

    def __init__(self, program="kimapsim", kind="link", facing=False,
                 reader=None, baud=None, vpcd_port=None):
        self.temporary = tempfile.TemporaryDirectory(prefix="kimapsim-")
        self.folder = pathlib.Path(self.temporary.name)
        self.port = str(self.folder / "port")
        self.control = str(self.folder / "control")
        # A tag syncs its key before it answers, and a busy disk would make the
        # reader give up.
        self.memory = tempfile.TemporaryDirectory(
            prefix="kimapsim-", dir=MEMORY if os.access(MEMORY, os.W_OK)
            else None)
        self.tags = pathlib.Path(self.memory.name) / "tags"
        self.log = self.folder / "air"
        line = ["--port", str(vpcd_port)] if vpcd_port else [f"--{kind}",
                                                             self.port]
        self.argv = [program, *line,
                     "--control", self.control,
                     "--tags", self.tags, "--air", self.log]
        self.facing = str(self.folder / "facing")
        if facing:
            self.argv += ["--facing", self.facing]
        if reader:
            self.argv += ["--reader", reader]
        if baud:
            self.argv += ["--baud", str(baud)]
        self.process = None
        self.start()

    def start(self):
        self.process = subprocess.Popen(self.argv, stdout=subprocess.PIPE,
                                        text=True)
        with self.process.stdout as output:
            self.path = output.readline().strip()
        if not self.path:
            self.stop()
            raise SimError("kimapsim did not start")

    def stop(self, kill=False):
        """End the emulator. Its tags are kept for the next start()."""
        process, self.process = self.process, None
        if not process:
            return
        if kill:
            process.kill()
        else:
            process.terminate()
        if process.wait(PATIENCE) and not kill:
            raise SimError(f"kimapsim ended with {process.returncode}")

    def close(self):
        with self.temporary, self.memory:
            self.stop()

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.close()

    def connect(self):
        """Return a new connection to the control socket."""
        channel = socket.socket(socket.AF_UNIX)
        channel.settimeout(PATIENCE)
        channel.connect(self.control)
        return channel

    def __call__(self, *words):
        """Run one command, and return what follows its "ok"."""
        line = " ".join(map(str, words))
        with self.connect() as channel, channel.makefile() as replies:
            channel.sendall(line.encode() + b"\n")
            verdict, _, rest = replies.readline().rstrip("\n").partition(" ")
        if verdict != "ok":
            raise SimError(f"{line}: {rest or 'no reply'}")
        return rest

    def present(self, name):
        """Make this tag the only one in the field, freshly powered."""
        self("remove")
        self("place", name)

    def status(self):
        return dict(word.split("=") for word in self("status").split())

    def key(self, name):
        """Return the key in a tag's file, in hexadecimal, or None."""
        key = (self.tags / f"{name}.tag").read_text().split()[-1]
        return None if key == "-" else key

    def air(self):
        """Return the messages so far, each with its data in hexadecimal."""
        return [Message(*(line.split() + [None])[:4])
                for line in self.log.read_text().splitlines()]
