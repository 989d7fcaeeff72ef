#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
"""kimapctl's frame, and its server, tag, session and monitor commands."""

import ctypes
import json
import os
import pathlib
import re
import signal
import subprocess
import tempfile
import unittest

import tap

ROOT = pathlib.Path(__file__).resolve().parents[3]
SUITES = {"paper64": 1, "paper128": 2, "kimap128": 3}
SELECT = "00a4040006f04b494d4150"
MASTER = "5a" * 32
KEY = "c0ffee11" * 4
CLONE_NEWNET = 0x40000000
SECONDS = 120


def run(*args, stdin="", **options):
    options.setdefault("stdout", subprocess.PIPE)
    return subprocess.run(["kimapctl", *map(str, args)], input=stdin,
                          stderr=subprocess.PIPE, timeout=SECONDS,
                          errors="surrogateescape", **options)


def first_vector(suite):
    names = ("suite master id period key xs xt locator proof delta sigma sk"
             " confirm next_key").split()
    for line in (ROOT / "tests/vectors/exchange.txt").read_text().splitlines():
        if line.startswith(suite + " "):
            return dict(zip(names, line.replace("-", "").split(" ")))


def apdu(instruction, suite, p2, data):
    return f"80{instruction}{SUITES[suite]:02x}{p2}{len(data) // 2:02x}{data}"


class Case(unittest.TestCase):
    """Each test has a network namespace and a folder of its own."""

    def setUp(self):
        self.assertEqual(ctypes.CDLL(None).unshare(CLONE_NEWNET), 0)
        os.chdir(self.enterContext(tempfile.TemporaryDirectory()))
        self.addCleanup(os.chdir, ROOT)

    def rows(self, *args, **options):
        done = run("--json", *args, **options)
        self.assertEqual((done.returncode, done.stderr), (0, ""))
        return [json.loads(line) for line in done.stdout.splitlines()]

    def row(self, *args, **options):
        (row,) = self.rows(*args, **options)
        return row

    def refused(self, status, words, *args, **options):
        done = run(*args, **options)
        self.assertEqual(done.returncode, status, done.stderr)
        self.assertIn(words, done.stderr)
        self.assertFalse(done.stdout)
        self.assertNotIn(KEY[:16], done.stderr)

    def server(self, *options, master=MASTER, name="door"):
        return self.row("server", "new", name, "--master-key-file", "-",
                        "--timeout-ms", 30000, *options, stdin=master)

    def enrol(self, number, *options, key=KEY):
        change = self.row("server", "record", "add", "door", number,
                          "--key-file", "-", *options, stdin=key)
        self.rows("server", "record", "load", "door", number, change["sealed"])
        return change

    def send(self, tag, *args, **options):
        answer = self.row("tag", "apdu", tag, *args, **options)
        self.assertEqual(answer["sw"], "9000")
        return answer["data"]


class Exchanges(Case):
    def known_answer(self, suite):
        v = first_vector(suite)
        self.server("--suite", suite, "--fixed-nonces", master=v["master"])
        self.enrol(v["id"], key=v["key"])
        tag = self.row("tag", "new", "--suite", suite, "--fixed-nonces")["tag"]
        self.send(tag, SELECT)
        self.send(tag, "--apdu-file", "-",
                  stdin=apdu("30", suite, "00", v["key"]))

        begun = self.row("session", "begin", "door", "--nonce", v["xs"])
        exchange = "door", begun["exchange"]
        hello = self.send(tag, apdu("10", suite, "00", begun["challenge"]),
                          "--nonce", v["xt"])
        self.assertEqual(hello, v["xt"] + v["locator"] + v["proof"])
        self.row("session", "hello", *exchange, hello)
        step = self.row("session", "offer", *exchange, "--stored")
        self.assertEqual((step["offer"], step["more"]),
                         (v["sigma"] + v["delta"], False))
        confirm = self.send(tag, apdu("20", suite, "01", step["offer"]))
        self.assertEqual(confirm, v["confirm"])
        self.assertIn("sealed",
                      self.row("session", "confirm", *exchange, confirm))
        end = self.row("session", "end", *exchange, "--stored")
        self.assertEqual((end["result"], end["record"], end["period"]),
                         ("authenticated", v["id"], 2))
        counters = self.row("server", "show", "door")["counters"]
        self.assertEqual(counters["authenticated"], 1)

    def test_paper64(self):
        self.known_answer("paper64")

    def test_paper128(self):
        self.known_answer("paper128")

    def test_kimap128(self):
        self.known_answer("kimap128")

    def test_the_worked_example_works(self):
        usage = run("session", "--help").stdout.rpartition("\n\n")[2]
        example = re.sub(r"(?m)^  ", "", usage)
        self.assertIn(example, (ROOT / "docs/netlink.md").read_text())
        output = subprocess.check_output(["sh", "-ec", example], text=True)
        self.assertIn("result=authenticated record=7 period=2",
                      output.splitlines()[-1])

    def test_unconfirmed_exchanges_lengthen_a_broadcast(self):
        self.server("--suite", "paper64")
        self.enrol(1, key=KEY[:16])
        exchange = "door", self.row("session", "begin", "door")["exchange"]
        self.row("session", "hello", *exchange, "00" * 8,
                 "--unconfirmed", "11" * 16, "--unconfirmed", "22" * 16)
        step = self.row("session", "offer", *exchange, "--stored")
        self.assertEqual(len(step["offer"]), 3 * 32)

    def test_a_step_out_of_order_is_refused(self):
        self.server()
        first, second = self.rows("session", "begin", "door", "--count", 2)
        self.assertEqual(first["challenge"], second["challenge"])
        self.refused(1, "out of order",
                     "session", "offer", "door", first["exchange"])


class Contexts(Case):
    def test_a_server_is_named_by_name_or_id(self):
        number = self.server()["server"]
        self.rows("server", "set-cursor", number, "0A0b")
        self.assertEqual(self.row("server", "show", "door")["cursor"], "0a0b")
        self.assertEqual(self.row("server", "list")["name"], "door")
        self.rows("server", "delete", "door")
        self.refused(1, "no such server", "server", "show", number)

    def test_a_master_key_by_serial_is_left_in_its_keyring(self):
        serial = subprocess.check_output(
            ["keyctl", "padd", "logon", "kimap:test", "@us"],
            input=bytes.fromhex(MASTER)).decode().strip()
        self.addCleanup(subprocess.check_output,
                        ["keyctl", "invalidate", serial])
        gate = self.row("server", "new", "gate", "--master-key-serial", serial)
        self.assertEqual(gate["fingerprint"], self.server()["fingerprint"])

    def test_the_largest_id_is_revoked_in_two_steps(self):
        number = str(2**64 - 1)
        self.server()
        self.enrol(number, "--period", 2**63)
        record = "door", number
        change = self.row("server", "record", "revoke", *record)
        before = self.row("server", "record", "get", *record)
        self.assertFalse(before["revoked"])
        self.rows("server", "record", "load", *record, change["sealed"],
                  "--previous", change["previous"])
        self.assertIn(f"record={number} period={2**63} revoked=true ",
                      run("server", "record", "dump", "door").stdout)

    def test_a_generated_key_goes_only_to_a_new_file(self):
        self.server()
        add = "server", "record", "add", "door", 1
        made = self.row(*add, "--key-out", "key", umask=0)
        key = pathlib.Path("key").read_text()
        self.assertEqual(os.stat("key").st_mode & 0o777, 0o600)
        self.assertNotIn(key.strip(), str(made))
        self.assertEqual(self.row(*add, "--key-file", "key")["key_print"],
                         made["key_print"])
        self.refused(1, "needs a new file", *add, "--key-out", "key")
        self.assertEqual(pathlib.Path("key").read_text(), key)

    def test_tags_are_listed_and_deleted(self):
        tag = self.row("tag", "new", "--key-file", "-", stdin=KEY)
        self.assertFalse(tag["blank"])
        self.assertEqual(self.row("tag", "list"), tag)
        self.assertEqual(self.row("tag", "apdu", tag["tag"], "ff000000"),
                         {"data": "", "sw": "6e00"})
        self.rows("tag", "delete", tag["tag"])
        self.refused(1, "no such tag", "tag", "show", tag["tag"])


class Frame(Case):
    def test_help_and_version_go_to_standard_output(self):
        self.assertRegex(run("--version").stdout, r"^kimapctl \d")
        for words in [], ["monitor"], ["server", "record", "add"], ["tag"]:
            done = run(*words, "--help")
            self.assertEqual((done.returncode, done.stderr), (0, ""))
            self.assertIn(" ".join(["usage: kimapctl", *words[:1]]),
                          done.stdout)

    def test_help_lists_each_command_once_under_its_task(self):
        tasks = re.findall(r"^([A-Z].*):\n((?:  [a-z].*\n)+)",
                           run("--help").stdout, re.M)
        names = {title: re.findall(r"^  (\w+)", lines, re.M)
                 for title, lines in tasks}
        self.assertIn("scan", names["Read tags"])
        self.assertIn("backup", names["Keep the site safe"])
        listed = sorted(sum(names.values(), []))
        sources = (ROOT / "userspace/kimapctl/commands").iterdir()
        self.assertEqual(listed, sorted(path.stem for path in sources))

    def test_misuse_never_repeats_a_key(self):
        for words, line in [
            ("command is missing", ""),
            ("unknown command 'sever'", "sever"),
            ("unknown command", KEY),
            ("needs a subcommand", "server record"),
            ("unknown option", f"tag new --secret={KEY}"),
            ("too many arguments", f"tag new {KEY}"),
            ("--suite needs a value", "tag new --suite"),
            ("suite must be", f"tag new --suite {KEY}"),
            ("--apdu-file", f"tag apdu 1 8030030010{KEY}"),
            ("pairs of hex digits", "tag apdu 1 00a"),
            ("whole number", f"server record get door {2**64}"),
            ("whole number", "server record get door -- -1"),
            ("give either", "server new door"),
            ("not digits alone", "server new 12 --master-key-file -"),
            ("never printed", "server record add door 1 --key-out -"),
            ("at most", "session hello door 1 00" + " --unconfirmed 0000" * 9),
        ]:
            with self.subTest(line):
                self.refused(2, words, *line.split())

    def test_a_bad_key_file_is_refused(self):
        self.refused(1, "name a file", "tag", "new", "--key", KEY)
        for text in KEY[:-1], KEY + "00", KEY[:-1] + "g", KEY + " " * 5000:
            self.refused(1, "32 hex digits",
                         "tag", "new", "--key-file", "-", stdin=text)
        self.assertEqual(self.rows("tag", "list"), [])

    def test_no_permission_names_the_cure(self):
        done = subprocess.run(
            ["setpriv", "--bounding-set=-net_admin", "kimapctl", "monitor"],
            capture_output=True, text=True, timeout=SECONDS)
        self.assertEqual(done.returncode, 1)
        self.assertIn("CAP_NET_ADMIN", done.stderr)

    def test_lost_output_is_a_failure(self):
        with open("/dev/full", "w") as full:
            self.refused(1, "No space left", "--help", stdout=full)
        reader, writer = os.pipe()
        os.close(reader)
        self.refused(1, "Broken pipe", "tag", "new", stdout=writer)
        os.close(writer)

    def test_closed_descriptors_are_harmless(self):
        subprocess.run("kimapctl tag new <&- >&- 2>&-", shell=True, check=True)
        self.row("tag", "list")

    def test_control_characters_are_escaped(self):
        note = "é\x1b[2J\n\x7f\x9b\u202e"
        self.server("--note", note + "\udcff")
        self.assertEqual(self.row("server", "show", "door")["note"],
                         note + "\ufffd")
        for text in (run("server", "show", "door").stdout,
                     run("server", "show", "door", "--json").stdout,
                     run(note[:7] + "\udcff").stderr):
            self.assertRegex(text, r"é\\u001[bB]\[2J\\")
            self.assertTrue(text.replace("\n", "").isprintable(), text)


class Monitor(Case):
    def monitor(self, *options):
        process = self.enterContext(subprocess.Popen(
            ["kimapctl", "monitor", "--json", "--timeout", str(SECONDS),
             *options],
            stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True))
        self.addCleanup(process.kill)
        self.assertIn("listening", process.stderr.readline())
        return process

    def test_events_come_one_a_line(self):
        monitor = self.monitor("--count", "3")
        self.server()
        exchange = self.row("session", "begin", "door")["exchange"]
        self.row("session", "end", "door", exchange)
        self.rows("server", "delete", "door")
        events = [json.loads(line) for line in monitor.stdout]
        self.assertEqual(
            [(e["event"], e["name"], e.get("result")) for e in events],
            [("server-created", "door", None),
             ("exchange-ended", "door", "abandoned"),
             ("server-deleted", "door", None)])
        self.assertEqual(monitor.wait(), 0)

    def test_a_loss_is_told_once_without_waiting_for_the_next_event(self):
        self.server("--timeout-ms", 100)
        monitor = self.monitor()
        monitor.send_signal(signal.SIGSTOP)
        total = 16 * 256
        for _ in range(16):
            self.rows("session", "begin", "door", "--count", 256)
        while self.row("server", "list")["exchanges"]:
            pass
        monitor.send_signal(signal.SIGCONT)

        seen = lost = 0
        while seen + lost < total:
            event = json.loads(monitor.stdout.readline())
            seen += event["event"] == "exchange-ended"
            lost += event.get("count", 0)
        self.assertGreater(lost, 0)
        self.assertEqual(seen + lost, total)
        self.rows("server", "delete", "door")
        self.assertIn("server-deleted", monitor.stdout.readline())
        monitor.terminate()
        self.assertEqual(monitor.wait(), 0)

    def test_a_timeout_fails_only_if_events_were_due(self):
        self.assertEqual(run("monitor", "--timeout", 1).returncode, 0)
        self.refused(1, "ran out", "monitor", "--timeout", 1, "--count", 1)

    def test_an_unload_ends_the_watch(self):
        monitor = self.monitor()
        self.addCleanup(subprocess.check_call, ["modprobe", "kimap"])
        subprocess.check_call(["rmmod", "kimap"])
        self.assertIn("was unloaded", monitor.stderr.read())
        self.assertEqual(monitor.wait(), 1)


if __name__ == "__main__":
    tap.main()
