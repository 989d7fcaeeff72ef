#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
"""kimapd --check and --claims, which need no module and open no reader."""

import pathlib
import re
import shutil
import subprocess
import tempfile
import unittest

import tap

DOOR = "[reader door]\ndevice = /dev/ttyUSB0\n"
MQTT = "[mqtt]\nhost = broker\n"
SECRET = "hunter2"

# The text, the line to blame, and the cause.
BAD = [
    ("file = /x", 1, r"needs a \[section\]"),
    ("[sight]", 1, "no such section"),
    ("[site", 1, "must end with ]"),
    ("[site] state = /x", 1, "must end with ]"),
    ("[lines]\nfile = /x\n[lines]", 3, "on line 1 already"),
    ("\n[lines]\n\n[site]", 2, "needs 'file"),
    ("[lines]\nfile = reads", 2, "full path"),
    ("[lines]\nfile =", 2, "no value"),
    ("[lines]\nfile = '/x", 2, "not closed"),
    ("[lines]\nfile = /x\x1b", 2, "control character"),
    ("[lines]\nfile = /x\nfile = /y", 3, "on line 2 already"),
    ("[lines]\nfile = /" + "x" * 1000, 2, "longer than 1000"),
    ("[lines]\nfile = /x\n[metrics]\nfile = /x", 4, "overwrite"),
    ("[metrics]\nfile = -", 2, "full path"),
    ("[site]\nbacklg = 1", 2, "no setting 'backlg'.* backlog"),
    ("[site]\nbacklog = 0", 2, "from 1 to"),
    ("[site]\nbacklog = 10k", 2, "whole number"),
    ("[site]\nbacklog = 99999999999999999999999", 2, "whole number"),
    ("[reader]", 1, "needs a name"),
    (f"[reader {'x' * 65}]", 1, "needs a name"),
    ("[reader door]", 1, "needs 'device"),
    ("[reader a]\ndevice = ttyUSB0", 2, "full path"),
    ("[reader a]\ndevice = acme:/dev/x", 2, "pn532:PATH"),
    (DOOR + DOOR, 3, "reader door on line 1"),
    (DOOR + "[reader b]\ndevice = libnfc:pn532_uart:/dev/ttyUSB0:9600", 4,
     "door has this device"),
    ("".join(f"[reader {i}]\ndevice = /{i}\n" for i in range(65)), 129,
     "64 readers"),
    ("[reader a]\ndevice = libnfc:usb\n"
     "[reader b]\ndevice = libnfc:acr122_usb:1-2", 4, "their USB sockets"),
    ("[reader a]\ndevice = libnfc:pn532_uart:/p:921600", 2, "speed out"),
    ("[reader a]\ndevice = pcsc:\n[reader b]\ndevice = pcsc:ACR", 4,
     "a has this device.*parts of their names"),
    (f"[reader a]\ndevice = pcsc:{'x' * 128}", 2, "too long"),
    ("[mqtt]\nport = 1", 1, "needs 'host"),
    (f"[mqtt]\nhost = mqtt://me:{SECRET}@broker", 2, "bare name"),
    ("[mqtt]\nhost = broker:1883", 2, "bare name"),
    (MQTT + "port = 65536", 3, "65535"),
    (MQTT + "topic = kimap/#", 3, "wildcards"),
    (MQTT + "tls = perhaps", 3, "yes or no"),
    (MQTT + "tls = no\nca_file = /x", 3, "tls is off"),
    (MQTT + "cert_file = /x", 3, "needs a key_file"),
    (MQTT + "ca_file = /nonexistent", 3, "cannot read"),
    (MQTT + "password_file = /x", 3, "needs a username"),
    (MQTT + "username = a\npassword_file = /dev/null", 4, "password alone"),
    (MQTT + f"password = {SECRET}", 3, "password_file"),
    (MQTT + f"password_file = {SECRET}", 3, "full path"),
    (MQTT + f"password {SECRET}\n[site]", 3, "NAME = VALUE"),
    ("[site]\nbacklog\nbacklog = 0", 2, "NAME = VALUE"),
    ("[site]\nbacklog # = 1", 2, "NAME = VALUE"),
    ("[lines]\nfile = /x\n  /y", 3, "NAME = VALUE"),
    ("[lines]\nfile = # /x", 2, "no value"),
]


class Config(unittest.TestCase):
    def setUp(self):
        self.folder = pathlib.Path(
            self.enterContext(tempfile.TemporaryDirectory()))
        self.config = self.folder / "kimapd.conf"

    def kimapd(self, text, *words, status=0, encoding="utf-8"):
        self.config.write_bytes(text.encode(encoding))
        done = subprocess.run(["kimapd", "--config", self.config, *words],
                              capture_output=True, text=True)
        self.assertEqual(done.returncode, status, done.stderr)
        return done.stdout + done.stderr

    def test_a_refusal_names_the_file_the_line_and_the_cause(self):
        for text, line, cause in BAD:
            with self.subTest(text=text[:60]):
                said = self.kimapd(text, "--check", status=1)
                self.assertRegex(said, f"kimapd.conf: line {line}: .*{cause}")
                self.assertNotIn(SECRET, said)

    def test_the_sample_is_good_with_and_without_its_comments(self):
        sample = pathlib.Path("userspace/kimapd/kimapd.conf").read_text()
        self.assertIn("0 readers", self.kimapd(sample, "--check"))
        (self.folder / "any").write_text("x")
        sample = re.sub(r"(?m)^#(?=\S)", "", sample)
        sample = re.sub(r"= /etc/kimap/.*", f"= {self.folder}/any", sample)
        self.assertIn("1 reader", self.kimapd(sample, "--check"))

    def test_files_as_editors_save_them(self):
        text = ("\ufeff[ Reader Tür 1 ] ; a note\n"
                "  Device = \"/dev/x y\" # another\n"
                f"\t[reader {'x' * 63}a]\ndevice: /a\n"
                f"[reader {'x' * 63}b]\ndevice=/b")
        for end in "\n", "\r\n", "\r":
            self.kimapd(text.replace("\n", end), "--claims", "/dev/x y")
        for encoding in "utf-16", "cp1252":
            self.assertIn("UTF-8", self.kimapd(text[1:], "--check", status=1,
                                               encoding=encoding))

    def test_where_a_value_ends(self):
        longest = ("/" + "x" * 99) * 9 + "/" + "x" * 90
        self.assertEqual(len(f"device = {longest}"), 1000)
        for text, value in ((longest, longest), ("/a #b", "/a"),
                            ("/a\t;b", "/a"), ("/a#b;c=d", "/a#b;c=d"),
                            ("\xa0/a\u200b", "/a"), ("/a\xa0#b", "/a")):
            self.kimapd(f"[reader a]\ndevice = {text}\n", "--claims", value)

    def test_no_build_of_inih_is_needed(self):
        """Only Debian's can be set to read the lines above."""
        for tool in "kimapd", "kimapctl":
            symbols = subprocess.check_output(
                ["nm", "-D", shutil.which(tool)], text=True)
            self.assertIn(" fopen", symbols)
            self.assertEqual(re.findall(r" ini_\w+", symbols), [])

    def test_claims(self):
        (self.folder / "tty0").touch()
        (self.folder / "tty1").touch()
        (self.folder / "link").symlink_to("tty0")
        text = (f"[reader a]\ndevice = pn532:{self.folder}/link\n"
                f"[reader b]\ndevice = {self.folder}/by-path/*:1.0\n"
                f"[reader c]\ndevice = libnfc:arygon:{self.folder}/c:9600\n")
        for names, status in (("tty0", 0), ("tty1", 1), ("c", 0),
                              ("tty1 by-path/usb-0:1.0", 0), ("by-path", 1)):
            paths = [self.folder / name for name in names.split()]
            self.assertFalse(self.kimapd(text, "--claims", *paths,
                                         status=status))
        self.assertFalse(self.kimapd("[", "--claims", "/x", status=1))

    def test_usb_readers_that_cannot_be_mixed_up(self):
        for pair in (("usb:1-1", "usb:1-1.2"), ("acr122_usb", "pn53x_usb"),
                     ("usb:001:002", "usb:001:003")):
            self.kimapd("".join(f"[reader {i}]\ndevice = libnfc:{name}\n"
                                for i, name in enumerate(pair)), "--check")

    def test_a_part_of_a_name_is_no_path(self):
        text = ("[reader a]\ndevice = pcsc:/dev/null\n"
                "[reader b]\ndevice = pcsc:[ACR1252 Reader PICC] (A*)\n")
        self.assertIn("2 readers", self.kimapd(text, "--check"))
        self.kimapd(text, "--claims", "/dev/null", status=1)
        self.kimapd("[reader a]\ndevice = pcsc:\n", "--check")

    def test_misuse(self):
        for words in ["--claims"], ["--check", "file"], ["--nonsense"]:
            self.assertIn("--help", self.kimapd("", *words, status=2))


if __name__ == "__main__":
    tap.main()
