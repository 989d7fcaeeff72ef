#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
"""A PostgreSQL server of the test's own. As a program: make the template."""

import glob
import os
import pathlib
import shutil
import signal
import subprocess
import sys
import tempfile

from sim import PATIENCE, reserve_port, wait_until

TEMPLATE = pathlib.Path("build/tests/lib/cluster.tar")
PASSWORD = "correct-horse"
NOBODY = 65534

# The server refuses to run as root.
OWNER = {} if os.geteuid() else dict(user=NOBODY, group=NOBODY,
                                     extra_groups=[])

SETTINGS = """
listen_addresses = '127.0.0.1'
shared_buffers = 16MB
wal_keep_size = 256MB
timezone = 'UTC0'
log_timezone = 'UTC0'
autovacuum = off
"""

ACCESS = """
local all all trust
local replication all trust
hostssl kimap kimap 127.0.0.1/32 scram-sha-256
"""


def program(name):
    found = sorted(glob.glob(f"/usr/lib/postgresql/*/bin/{name}"))
    return found[-1] if found else name


def own_folder(parent=None):
    folder = pathlib.Path(tempfile.mkdtemp(prefix="kimap-pg.", dir=parent))
    if OWNER:
        os.chown(folder, NOBODY, NOBODY)
    return folder


class Cluster:
    """It has the database kimap, owned by the ordinary role kimap."""

    def __init__(self, parent=None):
        self.folder = own_folder(parent)
        self.holder = reserve_port()
        self.port = self.holder.getsockname()[1]
        self.server = None
        with TEMPLATE.open("rb") as template:
            subprocess.run(["tar", "-x"], stdin=template, cwd=self.folder,
                           check=True, **OWNER)
        self.configure(port=self.port, unix_socket_directories=self.folder)

    def __enter__(self):
        return self

    def __exit__(self, *details):
        self.stop()
        self.holder.close()
        shutil.rmtree(self.folder)

    def write(self, name, text):
        """Add to a file that only the server may read."""
        path = self.folder / name
        with path.open("a") as file:
            file.write(text)
        path.chmod(0o600)
        if OWNER:
            os.chown(path, NOBODY, NOBODY)

    def configure(self, **settings):
        self.write("postgresql.conf", "".join(
            f"{name} = '{value}'\n" for name, value in settings.items()))

    def url(self, *standbys, user="kimap", seconds=PATIENCE):
        servers = self, *standbys
        return (f"postgresql:///kimap?user={user}&connect_timeout={seconds}"
                f"&host={','.join(str(s.folder) for s in servers)}"
                f"&port={','.join(str(s.port) for s in servers)}")

    def log(self):
        return (self.folder / "log").read_text()

    def start(self):
        pid_file = self.folder / "postmaster.pid"

        def ready():
            assert self.server.poll() is None, self.log()
            try:
                lines = pid_file.read_text().split("\n")
            except FileNotFoundError:
                return False
            return (lines[0] == str(self.server.pid) and len(lines) > 7 and
                    lines[7].strip() in ("ready", "standby"))

        with (self.folder / "log").open("a") as log:
            self.server = subprocess.Popen(
                [program("postgres"), "-D", self.folder], cwd=self.folder,
                stdin=subprocess.DEVNULL, stdout=log, stderr=log, **OWNER)
        wait_until(ready, "the database")
        return self

    def stop(self, how=signal.SIGQUIT):
        """By default, as in a crash. SIGINT is an orderly stop."""
        if self.server and self.server.poll() is None:
            self.signal_all(signal.SIGCONT)
            self.server.send_signal(how)
            self.server.wait(PATIENCE)

    def signal_all(self, number):
        """With SIGSTOP, the server is a black hole."""
        pid = self.server.pid
        os.kill(pid, number)
        children = pathlib.Path(f"/proc/{pid}/task/{pid}/children")
        for child in children.read_text().split():
            try:
                os.kill(int(child), number)
            except ProcessLookupError:
                pass

    def sql(self, *statements):
        done = subprocess.run(
            [program("psql"), "-XAtq", "-vON_ERROR_STOP=1",
             self.url(user="postgres"), *(f"-c {s}" for s in statements)],
            text=True, capture_output=True, timeout=PATIENCE)
        assert not done.returncode, done.stderr
        return done.stdout.splitlines()


def make_template(path):
    folder = own_folder()
    try:
        subprocess.run(
            [program("initdb"), "-D", folder, "-U", "postgres", "-E", "UTF8",
             "--no-locale", "--no-sync", "-A", "trust", "--wal-segsize=1"],
            cwd=folder, stdout=subprocess.DEVNULL, check=True, **OWNER)
        subprocess.run(
            [program("postgres"), "--single", "-F", "-D", folder, "postgres"],
            input=f"CREATE ROLE kimap LOGIN PASSWORD '{PASSWORD}'\n"
                  "CREATE DATABASE kimap OWNER kimap STRATEGY file_copy\n",
            text=True, cwd=folder, capture_output=True, check=True, **OWNER)
        (folder / "postgresql.conf").write_text(SETTINGS)
        (folder / "pg_hba.conf").write_text(ACCESS)

        # Only the database kimap is ever opened, and the guest copies slowly.
        subprocess.run(["tar", "-cf", path, "-C", folder, "--exclude=base/1/*",
                        "--exclude=base/4/*", "--exclude=base/5/*", "."],
                       check=True)
    finally:
        shutil.rmtree(folder)


if __name__ == "__main__":
    make_template(sys.argv[1])
