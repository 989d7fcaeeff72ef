# SPDX-License-Identifier: GPL-2.0
"""A mosquitto of the test's own, on loopback."""

import json
import os
import pwd
import subprocess

from sim import PATIENCE, reserve_port, wait_until

PASSWORD = "correct h0rse #;"


def make_certificate(folder, name, issuer=None, address=None):
    options = ["-addext", f"subjectAltName=IP:{address}"] if address else []
    if issuer:
        options += ["-CA", f"{issuer}.pem", "-CAkey", f"{issuer}.key"]
    subprocess.run(
        ["openssl", "req", "-x509", "-newkey", "ed25519", "-nodes",
         "-subj", f"/CN={name}", "-keyout", f"{name}.key",
         "-out", f"{name}.pem", *options],
        cwd=folder, check=True, capture_output=True)


class Broker:
    """listeners maps names to their settings; "plain" is always there.

    The user "gateway" may use kimap/#, and nothing else.
    """

    def __init__(self, folder, **listeners):
        self.folder = folder
        self.process = None
        listeners["plain"] = ""
        self.holders = {name: reserve_port() for name in listeners}
        self.ports = {name: holder.getsockname()[1]
                      for name, holder in self.holders.items()}
        (folder / "passwords").write_text(f"gateway:{PASSWORD}\n")
        (folder / "passwords").chmod(0o600)
        subprocess.run(["mosquitto_passwd", "-U", folder / "passwords"],
                       check=True)
        (folder / "acl").write_text("user gateway\ntopic readwrite kimap/#\n")
        (folder / "password").write_text(PASSWORD + "\n")
        (folder / "mosquitto.conf").write_text("\n".join([
            f"user {pwd.getpwuid(os.geteuid()).pw_name}",
            "password_file passwords", "acl_file acl", "persistence true",
            *(f"listener {self.ports[name]} 127.0.0.1\n{settings}"
              for name, settings in listeners.items()), ""]))

    def start(self):
        with (self.folder / "broker.log").open("w") as log:
            self.process = subprocess.Popen(
                ["mosquitto", "-c", "mosquitto.conf"], cwd=self.folder,
                stderr=log)
        wait_until(lambda: " running" in self.log(), "the broker")

    def log(self):
        return (self.folder / "broker.log").read_text()

    def stop(self):
        if self.process:
            self.process.terminate()
            self.process.wait(PATIENCE)

    def close(self):
        if self.process:
            self.process.kill()
            self.process.wait()
        for holder in self.holders.values():
            holder.close()

    def section(self, listener="plain", more=""):
        return (f"[mqtt]\nhost = 127.0.0.1\nport = {self.ports[listener]}\n"
                "username = gateway\n"
                f"password_file = {self.folder}/password\n{more}\n")

    def receive(self, count):
        """Return what has come since the last call. The first subscribes."""
        output = subprocess.run(
            ["mosquitto_sub", "-h", "127.0.0.1",
             "-p", str(self.ports["plain"]), "-u", "gateway", "-P", PASSWORD,
             "-i", "site", "-c", "-q", "1", "-t", "kimap/#", "-F", "%t %q %p",
             *(["-C", str(count)] if count else ["-E"])],
            check=True, capture_output=True, text=True,
            timeout=PATIENCE).stdout
        return [(topic, qos, json.loads(payload)) for topic, qos, payload in
                (line.split(" ", 2) for line in output.splitlines())]
