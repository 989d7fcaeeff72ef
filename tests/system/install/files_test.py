#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
"""What "make install" writes, and the example built against it."""

import os
import pathlib
import re
import shutil
import subprocess
import tempfile
import unittest

import tap

FILES = """
bin/kimapctl sbin/kimapd include/kimap/kimap.h include/kimap/libkimap.h
lib/libkimap.so lib/libkimap.so.0 lib/pkgconfig/kimap.pc
lib/modules-load.d/kimap.conf lib/systemd/system/kimapd.service
lib/sysusers.d/kimap.conf lib/tmpfiles.d/kimap.conf
lib/udev/rules.d/99-kimap.rules
share/bash-completion/completions/kimapctl
share/bash-completion/completions/kimapd share/man/man1/kimapctl.1
share/man/man5/kimapd.conf.5 share/man/man8/kimapd.8
share/polkit-1/rules.d/60-kimap.rules
""".split()
SETTINGS = ["etc/kimap/kimapd.conf", "etc/logrotate.d/kimap"]


def run(*argv, **options):
    done = subprocess.run(argv, capture_output=True, text=True, **options)
    if done.returncode or done.stderr:
        raise AssertionError(f"{argv}: {done.returncode}\n{done.stderr}")
    return done.stdout


def make(*words):
    # The variables of the make that called us must not redirect the files.
    run("make", "-s", *words, env={"PATH": os.environ["PATH"]}, umask=0o077)


def files_in(folder):
    return sorted(str(path.relative_to(folder)) for path in folder.rglob("*")
                  if not path.is_dir())


def scratch():
    folder = pathlib.Path(tempfile.mkdtemp(prefix="kimap-"))
    unittest.addModuleCleanup(shutil.rmtree, folder)
    return folder


def setUpModule():
    global prefix
    prefix = scratch()
    make("install", f"PREFIX={prefix}")


class Install(unittest.TestCase):
    def test_private_prefix_holds_everything(self):
        self.assertEqual(files_in(prefix), sorted(FILES + SETTINGS))

    def test_everyone_may_read_and_only_the_owner_write(self):
        for path in prefix.rglob("*"):
            self.assertIn(path.stat().st_mode & 0o7777, (0o644, 0o755), path)

    def test_unit_and_rule_name_the_installed_files(self):
        for name in ("lib/systemd/system/kimapd.service",
                     "lib/udev/rules.d/99-kimap.rules"):
            self.assertIn(f"{prefix}/sbin/kimapd --config {prefix}/etc/kimap/",
                          (prefix / name).read_text())

    def test_destdir_is_used_and_leaves_no_trace(self):
        root = scratch() / "a stage"
        make("install", f"DESTDIR={root}")
        self.assertEqual(files_in(root), sorted(
            SETTINGS + [f"usr/local/{name}" for name in FILES]))
        for name in files_in(root):
            if not re.search(r"bin/|\.so", name):
                self.assertNotRegex((root / name).read_text(),
                                    "a stage|@[A-Z]+@", name)

    def test_settings_are_never_overwritten(self):
        root = scratch()
        for name in SETTINGS:
            (root / name).parent.mkdir(parents=True)
            (root / name).write_text("mine\n")
        make("install", f"DESTDIR={root}", "PREFIX=/usr")
        for name in SETTINGS:
            self.assertEqual((root / name).read_text(), "mine\n")

    def test_sample_configuration_is_valid(self):
        run(prefix / "sbin/kimapd", "--check", "--config",
            prefix / SETTINGS[0])


class Example(unittest.TestCase):
    def test_builds_outside_the_checkout_and_calls_the_library(self):
        folder = scratch()
        shutil.copy("docs/examples/watch.c", folder)
        env = {"PATH": os.environ["PATH"], "LD_LIBRARY_PATH": prefix / "lib",
               "PKG_CONFIG_PATH": prefix / "lib/pkgconfig"}
        run("sh", "-c", "cc -Wall -Wextra -Werror watch.c"
            " $(pkg-config --cflags --libs kimap)", cwd=folder, env=env)
        # Only a guest has the module. debian_test.py runs the example there.
        done = subprocess.run([folder / "a.out"], env=env, text=True,
                              capture_output=True, timeout=120)
        self.assertEqual(done.returncode, 1)
        self.assertIn("module", done.stderr)


class Manual(unittest.TestCase):
    def page(self, name):
        path = prefix / f"share/man/man{name[-1]}/{name}"
        return run("groff", "-man", "-ww", "-Tascii", "-P-cbou", path)

    def test_kimapctl_has_every_word_of_every_help(self):
        page = "".join(self.page("kimapctl.1").split())
        overview = run("kimapctl", "--help")
        commands = re.findall(r"^  ([a-z]\S*)", overview, re.M)
        self.assertIn("scan", commands)
        for name in commands:
            text = run("kimapctl", name, "--help").removeprefix("usage:")
            self.assertTrue(name + "".join(text.split()) in page, name)
        for option in re.findall(r"^  (--.*)", overview, re.M):
            self.assertTrue("".join(option.split()) in page, option)

    def test_kimapd_has_every_option(self):
        options = set(re.findall(r"--[a-z-]+", run("kimapd", "--help")))
        self.assertEqual(options, set(re.findall(
            r"^ {7}(--[a-z-]+)(?: [A-Z.]+)?(?: +[A-Z].*)?$",
            self.page("kimapd.8"), re.M)))

    def test_configuration_has_every_setting_of_the_sample(self):
        def settings(text, section, key):
            found, current = set(), None
            for name, word in re.findall(f"{section}|{key}", text, re.M):
                current = name or current
                found.add((current, word))
            return found

        sample = settings((prefix / SETTINGS[0]).read_text(),
                          r"^[#;]? ?\[(\w+)", r"^[#;]? ?(\w+) =")
        self.assertIn(("reader", "device"), sample)
        self.assertEqual(sample, settings(
            self.page("kimapd.conf.5"), r"^ {3}\[(\w+)", r"^ {7}(\w+) ="))


class Debian(unittest.TestCase):
    def test_version_is_the_programs(self):
        version = run("kimapctl", "--version").split()[-1]
        self.assertIn(f"({version})", run("head", "-n1", "debian/changelog"))

    def test_build_depends_has_every_library(self):
        wanted = re.findall(r"^build\s+(\S+-dev)\s",
                            pathlib.Path("tests/packages").read_text(), re.M)
        named = re.findall(r"^ +(\S+-dev),$",
                           pathlib.Path("debian/control").read_text(), re.M)
        self.assertEqual(set(wanted) - {"libc6-dev"}, set(named))


tap.main()
