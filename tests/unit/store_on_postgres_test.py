#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
"""The store's own tests on PostgreSQL, over TLS, as an ordinary role."""

import os
import pathlib
import subprocess
import tempfile
import unittest

import tap
from cluster import PASSWORD, Cluster


class Backend(unittest.TestCase):
    @classmethod
    def setUpClass(cls):
        cls.folder = pathlib.Path(
            cls.enterClassContext(tempfile.TemporaryDirectory()))
        cls.cluster = cls.enterClassContext(Cluster())
        for name in "server", "other":
            subprocess.run(
                ["openssl", "req", "-x509", "-newkey", "ec", "-pkeyopt",
                 "ec_paramgen_curve:P-256", "-nodes", "-subj", f"/CN={name}",
                 "-addext", "subjectAltName=IP:127.0.0.1",
                 "-keyout", f"{name}.key", "-out", f"{name}.crt"],
                cwd=cls.folder, capture_output=True, check=True)
        for name in "server.key", "server.crt":
            cls.cluster.write(name, (cls.folder / name).read_text())
        cls.cluster.configure(ssl="on")
        cls.cluster.start()

    def tls_url(self, password=PASSWORD, authority="server"):
        passfile = self.folder / "pgpass"
        passfile.write_text(f"127.0.0.1:*:kimap:kimap:{password}\n")
        passfile.chmod(0o600)
        return (f"postgresql://kimap@127.0.0.1:{self.cluster.port}/kimap"
                f"?passfile={passfile}&sslmode=verify-full&connect_timeout=60"
                f"&sslrootcert={self.folder}/{authority}.crt")

    def run_suite(self, path, url):
        done = subprocess.run(
            [f"build/tests/{path}"], text=True, stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT, env=dict(
                os.environ, KIMAP_TEST_URL=url,
                KIMAP_TEST_ADMIN=self.cluster.url(user="postgres")))
        self.assertEqual(done.returncode, 0, done.stdout)
        self.assertRegex(done.stdout, r"Totals: pass:[1-9]\d* fail:0 .*skip:0")

    def test_the_records_suite(self):
        self.run_suite("unit/store_test", self.tls_url())
        self.assertEqual(self.cluster.sql("SELECT suite FROM kimap.site"),
                         ["paper128"])

    def test_the_history_suite(self):
        self.run_suite("unit/history_test", self.tls_url())

    def test_its_own_suite(self):
        self.run_suite("unit/postgres_test", self.cluster.url())

    def test_a_wrong_password_or_certificate_is_named(self):
        for cause, options in (
                ("password authentication failed", dict(password="guess")),
                ("certificate verify failed", dict(authority="other"))):
            done = subprocess.run(
                ["kimapctl", "--state", self.folder / "state", "join",
                 self.tls_url(**options), "--key", "/dev/null"],
                text=True, capture_output=True)
            self.assertEqual(done.returncode, 1)
            self.assertRegex(done.stderr, rf"\Akimapctl: .*{cause}.*\n\Z")
            self.assertFalse((self.folder / "state").exists())


if __name__ == "__main__":
    tap.main()
