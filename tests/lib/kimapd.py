# SPDX-License-Identifier: GPL-2.0
"""A running kimapd, and a test case that starts one."""

import contextlib
import json
import os
import pathlib
import subprocess

from gateway import GatewayCase
from sim import PATIENCE, wait_until


def children_of(pid):
    text = pathlib.Path(f"/proc/{pid}/task/{pid}/children").read_text()
    return [int(word) for word in text.split()]


def status_of(pid):
    lines = pathlib.Path(f"/proc/{pid}/status").read_text().splitlines()
    return {line.split(":")[0]: line.split()[1:] for line in lines}


def files_of(pid):
    found = []
    for link in pathlib.Path(f"/proc/{pid}/fd").iterdir():
        with contextlib.suppress(FileNotFoundError):
            found.append(os.readlink(link))
    return found


def whole_lines(path):
    return path.read_text().split("\n")[:-1] if path.exists() else []


def labels(events):
    return [event.get("label") for event in events]


class Daemon:
    """readers maps names to devices. With lines=None there is no [lines]."""

    def __init__(self, folder, state, readers, site="", lines="reads", more="",
                 command=("kimapd",), **options):
        self.file = folder / "reads"
        self.prom = folder / "kimap.prom"
        self.errors = folder / "errors"
        self.config = folder / "kimapd.conf"
        self.config.write_text("\n".join([
            f"[site]\nstate = {state}\n{site}",
            *(f"[reader {name}]\ndevice = {device}"
              for name, device in readers.items()),
            f"[lines]\nfile = {lines if lines == '-' else folder / lines}"
            if lines else "",
            f"[metrics]\nfile = {self.prom}\n{more}"]))
        self.prom.unlink(missing_ok=True)
        with self.errors.open("w") as errors:
            self.process = subprocess.Popen(
                [*command, "--config", self.config], stderr=errors, **options)

    def stop(self):
        self.process.terminate()
        return self.process.wait(PATIENCE)

    def kill(self):
        self.process.kill()
        self.process.wait()

    def wait(self, condition, what):
        def check():
            ended = self.process.poll() is not None
            value = condition()
            assert value or not ended, f"kimapd ended:\n{self.log()}"
            return value
        try:
            return wait_until(check, what)
        except TimeoutError as error:
            raise TimeoutError(f"{error}\n{self.log()}") from None

    def log(self):
        return self.errors.read_text()

    def says(self, text):
        self.wait(lambda: text in self.log(), repr(text))

    def metrics(self):
        pairs = (line.rsplit(" ", 1) for line in whole_lines(self.prom)
                 if not line.startswith("#"))
        return {name: int(value) for name, value in pairs}

    def shows(self, value, metric, **tags):
        inner = ",".join(f'{name}="{text}"' for name, text in tags.items())
        name = f"kimap_{metric}" + (f"{{{inner}}}" if tags else "")
        self.wait(lambda: self.metrics().get(name) == value, f"{name} {value}")

    def events(self, count):
        self.wait(lambda: len(whole_lines(self.file)) >= count,
                  f"{count} lines")
        return [json.loads(line) for line in whole_lines(self.file)]

    def jobs(self):
        return children_of(self.process.pid)

    def holder(self, path):
        """Return the job that has this file open."""
        [pid] = [pid for pid in self.jobs()
                 if os.path.realpath(path) in files_of(pid)]
        return pid


class DaemonCase(GatewayCase):
    """The site is loaded, and knows the emulator's tags alice and bob."""

    def setUp(self):
        super().setUp()
        self.supply("alice", "bob")
        self.run_ctl("load")

    def daemon(self, readers=None, folder=None, **options):
        if readers is None:
            readers = {"door": self.sim.port}
        daemon = Daemon(folder or self.folder, self.state, readers, **options)
        self.addCleanup(daemon.kill)
        return daemon

    def read(self, daemon, name, sim=None):
        """Present a tag, and return its event."""
        count = len(whole_lines(daemon.file))
        (sim or self.sim).present(name)
        event = daemon.events(count + 1)[count]
        (sim or self.sim)("remove")
        return event

    def parade(self, daemon, count, total):
        self.sim("parade", count)
        daemon.shows(total, "reads_total", reader="door",
                     result="authenticated")
