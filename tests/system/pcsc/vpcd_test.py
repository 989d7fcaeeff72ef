#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
"""kimapctl and kimapd on the real pcscd, with vpcd as a T=1 reader."""

import contextlib
import json
import os
import pathlib
import re
import shutil
import socket
import subprocess
import tempfile
import threading

import tap
from gateway import GatewayCase
from kimapd import Daemon, children_of, status_of
from pcscd import (EXCLUSIVE, RESET, SHARED, SHARING_VIOLATION, SOCKET, T0,
                   VPCD_PORT, Client, Pcscd)
from sim import PATIENCE, Sim, wait_until

READER = "pcsc:picc 00 00"
NOBODY = ["setpriv", "--reuid=65534", "--regid=65534", "--clear-groups",
          "--no-new-privs"]


def memory_of(pid):
    maps = pathlib.Path(f"/proc/{pid}/maps").read_text()
    with open(f"/proc/{pid}/mem", "rb", buffering=0) as memory:
        return b"".join(
            os.pread(memory.fileno(), int(end, 16) - int(start, 16),
                     int(start, 16))
            for start, end in re.findall(r"(?m)^(\w+)-(\w+) rw", maps))


def sleeps_of(pid):
    return int(status_of(pid)["voluntary_ctxt_switches"][0])


class Card(threading.Thread):
    """A card in vpcd that refuses every APDU, and keeps them in heard."""

    POWER_ON, GET_ATR = b"\1", b"\4"
    CONTACTLESS, CONTACT = "3b8180018080", "3b0180"

    def __init__(self, atr, failed_power_ups=0):
        super().__init__(daemon=True)
        self.atr, self.failures = bytes.fromhex(atr), failed_power_ups
        self.heard = []
        self.line = socket.create_connection(("127.0.0.1", VPCD_PORT))
        self.start()

    def receive(self, count):
        return self.line.recv(count, socket.MSG_WAITALL)

    def send(self, data):
        self.line.sendall(len(data).to_bytes(2, "big") + data)

    def run(self):
        mute = False
        with self.line, contextlib.suppress(ConnectionError):
            while header := self.receive(2):
                frame = self.receive(int.from_bytes(header, "big"))
                if frame == self.POWER_ON and self.failures:
                    mute, self.failures = True, self.failures - 1
                elif frame == self.GET_ATR:
                    # vpcd fails a power-up whose ATR is too long.
                    self.send(bytes(64) if mute else self.atr)
                    mute = False
                elif len(frame) > 1:
                    self.heard.append(frame.hex())
                    self.send(b"\x6a\x82")


class Case(GatewayCase):
    def setUp(self):
        self.folder = pathlib.Path(
            self.enterContext(tempfile.TemporaryDirectory()))
        self.sim = self.enterContext(Sim(reader="vpcd", vpcd_port=VPCD_PORT))
        self.state = self.init(self.folder / "state")
        self.pcscd = Pcscd.with_vpcd(self.folder, "Desk PICC")
        self.addCleanup(self.pcscd.stop)
        self.pcscd.start()

    def present(self, name):
        self.sim("remove")
        self.pcscd.wait_for_gap()
        self.sim("place", name)

    def other_program(self, mode, **options):
        self.pcscd.wait_for_tag()
        other = self.enterContext(Client(self.pcscd.reader))
        self.assertEqual(other.connect(mode, **options), 0)
        return other

    def scanning(self):
        scan = self.start("scan", "--reader", READER, "--timeout", PATIENCE)
        sockets = pathlib.Path("/proc/net/unix")
        wait_until(lambda: "@kimap/pcsc" in sockets.read_text(), "the lock")
        return scan

    def assertNext(self, scan, result, label=None):
        line = json.loads(scan.stdout.readline())
        self.assertEqual((line["result"], line.get("label")), (result, label))
        return line

    def doctor(self, *args, status):
        return " ".join(self.run_ctl("doctor", *args, status=status)
                        .stdout.split())

    def assertIdles(self, pid):
        """Its worker sleeps through three of the process's own pauses."""
        [worker] = children_of(pid)

        def idle():
            before, until = sleeps_of(worker), sleeps_of(pid) + 3
            wait_until(lambda: sleeps_of(pid) >= until)
            return sleeps_of(worker) == before
        wait_until(idle, "the worker to rest")


class Reading(Case):
    def test_enrolment_leaves_no_copy_of_the_first_key(self):
        self.sim("blank a")
        self.sim("stall personalised")
        enroll = self.start("enroll", "a", "--reader", READER,
                            "--timeout", PATIENCE)
        self.sim("place a")
        self.sim("wait")
        key = bytes.fromhex(self.sim.key("a"))
        [worker] = children_of(enroll.pid)
        self.assertTrue(key in memory_of(worker))

        self.sim("stall select")
        self.sim("release")
        self.sim("wait")
        for pid in enroll.pid, worker:
            self.assertFalse(key in memory_of(pid))
        self.assertEqual(status_of(worker)["Seccomp"], ["2"])
        self.assertEqual(int(status_of(worker)["CapEff"][0], 16), 0)
        self.sim("release")
        self.assertEqual(enroll.wait(PATIENCE), 0, enroll.stderr.read())
        self.assertEqual([line[:2] for line in self.listed()],
                         [("a", "enrolled")])

    def test_each_stay_is_reported_once_and_nothing_is_polled(self):
        self.supply("a")
        self.sim("foreign card")
        self.sim("memory sticker")
        scan = self.scanning()
        self.assertIdles(scan.pid)
        for period in 2, 3:
            self.sim.present("a")
            line = self.assertNext(scan, "authenticated", "a")
            self.assertEqual(line["period"], period)
            self.assertIdles(scan.pid)
        for name, reason in ("card", "6A82"), ("sticker", "ISO 14443-4"):
            self.present(name)
            self.assertIn(reason, self.assertNext(scan, "unknown")["reason"])
        scan.terminate()
        self.assertEqual(scan.stdout.read(), "")

    def test_a_message_is_lost_and_a_tag_leaves(self):
        self.supply("a", "b")
        scan = self.scanning()
        self.sim("drop hello")
        self.present("a")
        self.assertNext(scan, "authenticated", "a")
        self.assertEqual(self.sim.status()["pending"], "0")
        self.sim("leave confirm")
        self.present("b")
        self.assertNext(scan, "interrupted", "b")
        self.present("b")
        self.assertNext(scan, "authenticated", "b")


class Paper(Case):
    suite = "paper128"

    def test_offers_of_full_length(self):
        self.supply("a", others=20)
        self.present("a")
        self.assertNext(self.scanning(), "authenticated", "a")


class OddCards(Case):
    suite = "ntag424"
    SELECT = "00a4040c07d276000085010100"

    def test_a_mute_tag_is_tried_until_it_answers(self):
        scan = self.scanning()
        card = Card(Card.CONTACTLESS, failed_power_ups=6)
        self.assertIn("6A82", self.assertNext(scan, "unknown")["reason"])
        self.assertEqual(card.failures, 0)

    def first_command_under_t0(self, atr):
        card = Card(atr)
        other = self.other_program(SHARED, protocols=T0)
        self.assertEqual(other.protocol.value, T0)
        self.assertNext(self.scanning(), "unknown")
        return card.heard[0]

    def test_a_contactless_tag_keeps_its_le_under_t0(self):
        self.assertEqual(self.first_command_under_t0(Card.CONTACTLESS),
                         self.SELECT)

    def test_a_contact_card_does_not(self):
        self.assertEqual(self.first_command_under_t0(Card.CONTACT),
                         self.SELECT[:-2])


class Sharing(Case):
    def test_a_read_is_one_transaction(self):
        self.supply("a")
        self.present("a")
        other = self.other_program(SHARED)
        self.sim("stall hello")
        scan = self.scanning()
        self.sim("wait")
        self.assertEqual(other.status(), SHARING_VIOLATION)
        self.sim("release")
        self.assertNext(scan, "authenticated", "a")
        wait_until(lambda: other.probe() == 0, "the transaction to end")

        # A reset is no new stay.
        self.assertEqual(other.call("Disconnect", other.card, RESET), 0)
        self.assertIdles(scan.pid)
        scan.terminate()
        self.assertEqual((scan.stdout.read(), scan.stderr.read()), ("", ""))

    def test_another_programs_transaction_is_waited_out(self):
        self.supply("a")
        self.present("a")
        other = self.other_program(SHARED)
        self.assertEqual(other.call("BeginTransaction", other.card), 0)
        self.run_ctl("scan", "--reader", READER, "--timeout", 1, status=3)
        scan = self.scanning()
        self.assertIdles(scan.pid)
        self.assertEqual(other.probe(), 0)
        self.assertEqual(other.call("EndTransaction", other.card, RESET), 0)
        self.assertNext(scan, "authenticated", "a")

    def test_so_is_its_exclusive_use(self):
        self.supply("a")
        self.present("a")
        other = self.other_program(EXCLUSIVE)
        scan = self.scanning()
        self.assertRegex(self.doctor("--reader", READER, status=1),
                         rf"is busy: kimapctl \(pid {scan.pid}\)")
        self.assertEqual(other.call("Disconnect", other.card, RESET), 0)
        self.assertNext(scan, "authenticated", "a")
        scan.terminate()
        scan.wait(PATIENCE)

        wait_until(lambda: other.connect(EXCLUSIVE) == 0, "the worker to go")
        self.assertIn("another program has the tag on Desk PICC 00 00",
                      self.doctor("--reader", READER, status=1))


class Service(Case):
    def test_it_has_the_reader_to_itself_and_outlasts_pcscd(self):
        self.supply("a", "b")
        os.chown(self.folder, 65534, 65534)
        self.run_ctl("load", "--group", "nogroup")
        kimapd = shutil.copy(shutil.which("kimapd"), self.folder)
        daemon = Daemon(self.folder, self.state, {"door": READER},
                        command=[*NOBODY, kimapd])
        self.addCleanup(daemon.kill)
        self.present("a")
        daemon.events(1)
        self.refused("Desk PICC 00 00 is busy: kimapd.*systemctl stop kimapd",
                     "scan", "--reader", "pcsc:Desk PICC 00 00", "--count", 1)
        self.assertIn("00 00 is in use by kimapd",
                      self.doctor("--reader", READER, status=0))

        self.sim("stall hello")
        self.present("b")
        self.sim("wait")
        self.pcscd.stop()
        daemon.says("pcscd is not running")
        daemon.shows(0, "reader_up", reader="door")
        self.pcscd.start()
        self.assertEqual(
            [(event["result"], event.get("label"))
             for event in daemon.events(3)],
            [("authenticated", "a"), ("interrupted", None),
             ("authenticated", "b")])
        daemon.shows(0, "restarts_total")
        self.assertEqual(daemon.stop(), 0)


class Refusals(Case):
    def test_which_reader(self):
        both = "'Desk PICC 00 00', 'Desk PICC 00 01'"
        self.refused(f"several readers fit pcsc:: {both}",
                     "scan", "--reader", "pcsc:")
        self.refused(f"no contactless reader fits pcsc:ACR among {both}",
                     "scan", "--reader", "pcsc:ACR")
        self.assertIn("pcsc Desk PICC 00 01 is a contactless PC/SC reader",
                      self.doctor(status=0))
        self.assertIn(f"ok reader {READER} is Desk PICC 00 00",
                      self.doctor("--reader", READER, status=0))

    def test_doctor_does_not_start_pcscd_beside_libnfc(self):
        """A connection to its socket is what makes systemd start it."""
        missing = self.folder / "missing"
        self.assertIn("Desk PICC",
                      self.doctor("--reader", f"pn532:{missing}", status=1))
        self.pcscd.stop()
        with socket.socket(socket.AF_UNIX) as listener:
            listener.bind(str(SOCKET))
            listener.listen()
            listener.setblocking(False)
            self.doctor("--reader", f"libnfc:pn532_uart:{missing}", status=1)
            self.assertRaises(BlockingIOError, listener.accept)

    def test_no_pcscd_and_polkit(self):
        """polkit is staged: by its policy's file, and by what pcscd does."""
        subprocess.run(["mount", "-t", "tmpfs", "cover", "/usr/share"],
                       check=True)
        self.addCleanup(subprocess.run, ["umount", "/usr/share"], check=True)
        polkit = pathlib.Path("/usr/share/polkit-1")
        for name in "actions", "rules.d":
            (polkit / name).mkdir(parents=True)
        (polkit / "actions/org.debian.pcsc-lite.policy").touch()
        self.assertIn("lacks the rule",
                      self.doctor("--reader", READER, status=0))
        (polkit / "rules.d/60-kimap.rules").touch()
        self.pcscd.stop()
        said = self.doctor("--reader", READER, status=1)
        self.assertIn("problem reader pcscd is not running", said)
        self.assertNotIn("polkit", said)

        with socket.socket(socket.AF_UNIX) as listener:
            listener.bind(str(SOCKET))
            listener.listen()
            listener.settimeout(PATIENCE)
            scan = self.start("scan", "--reader", READER)
            with listener.accept()[0] as client:
                # A header and a body, which are sent apart.
                client.recv(20, socket.MSG_WAITALL)
        self.assertRegex(scan.stderr.read(), "refuses this user.*polkit")


tap.main()
