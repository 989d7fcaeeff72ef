#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
"""kimapd and its readers, its processes and its site."""

import os
import pathlib
import shutil
import signal
import socket
import subprocess
import time

import tap
from kimapd import DaemonCase, children_of, files_of, status_of
from sim import PATIENCE, Sim

USER = 1
CAP_NET_ADMIN = 1 << 12


class Readers(DaemonCase):
    def second_sim(self):
        """Return another reader, which has the tag carol."""
        first, self.sim = self.sim, self.enterContext(Sim())
        self.supply("carol")
        second, self.sim = self.sim, first
        return second

    def assertEvent(self, event, *expected):
        self.assertEqual(
            (event["reader"], event["result"], event.get("label")), expected)

    def test_commands_take_effect_while_it_runs(self):
        label = 'Zoë "7"\\\x1b\u2028'
        daemon = self.daemon({'the "door"': self.sim.port})
        event = self.read(daemon, "alice")
        self.assertEqual(list(event), ["id", "time", "reader", "result",
                                       "label", "period"])
        self.assertEvent(event, 'the "door"', "authenticated", "alice")
        self.assertRegex(event["id"], "^[0-9a-f]{32}$")
        self.assertRegex(event["time"], r"^\d{4}-\d\d-\d\dT[0-9:]{8}\.\d{3}Z$")
        self.assertIn(("alice", "enrolled", event["period"]), self.listed())

        self.sim("stranger", "new")
        self.assertEqual(self.read(daemon, "new")["result"], "unknown")
        quoted = label.replace('"', '""')
        self.run_ctl("import", "-",
                     input=f'label,key\n"{quoted}",{self.sim.key("new")}\n')
        self.assertEqual(self.read(daemon, "new")["label"], label)
        self.run_ctl("revoke", "alice")
        self.assertEqual(self.read(daemon, "alice")["result"], "revoked")
        self.sim("blank", "blank")
        self.assertIn("blank", self.read(daemon, "blank")["reason"])

        self.refused("kimapd.*systemctl stop kimapd",
                     "enroll", "x", "--reader", self.sim.port)
        self.assertEqual(self.lines("log"), daemon.events(5))
        daemon.shows(2, "reads_total", reader=r'the \"door\"',
                     result="unknown")

        second = subprocess.run(["kimapd", "--config", daemon.config],
                                capture_output=True, timeout=PATIENCE)
        self.assertEqual(second.returncode, 1)
        self.assertIn(b"another kimapd", second.stderr)

        self.assertEqual(daemon.stop(), 0)
        daemon.shows(0, "up")
        self.assertNotRegex(daemon.log(), "alice|Zo")

    def test_one_that_fails_does_not_stop_another(self):
        other = self.second_sim()
        self.sim("unplug")
        daemon = self.daemon({"door": self.sim.port, "gate": other.port},
                             site="hang_seconds = 5")

        def both_read():
            self.assertEvent(self.read(daemon, "carol", other),
                             "gate", "authenticated", "carol")
            self.assertEvent(self.read(daemon, "alice"),
                             "door", "authenticated", "alice")

        self.read(daemon, "carol", other)
        daemon.says("there is no port")
        daemon.shows(0, "reader_up", reader="door")
        self.assertEqual(daemon.log().count("there is no port"), 1)
        self.sim("plug")
        both_read()

        os.kill(daemon.holder(self.sim.port), signal.SIGSEGV)
        daemon.says("reader door: its process ended (Segmentation fault)")
        both_read()

        os.kill(daemon.holder(self.sim.port), signal.SIGSTOP)
        both_read()
        daemon.says("reader door: its process was stuck")
        daemon.shows(3, "reads_total", reader="door", result="authenticated")
        self.assertGreaterEqual(daemon.metrics()["kimap_restarts_total"], 2)

    def test_a_pattern_leaves_another_readers_port_alone(self):
        other = self.second_sim()
        ports = self.folder / "ports"
        ports.mkdir()
        (ports / "tty0").symlink_to(other.path)
        daemon = self.daemon({"door": f"pn532:{ports}/tty*",
                              "gate": ports / "by-id"})
        daemon.shows(1, "reader_up", reader="door")

        (ports / "by-id").symlink_to("tty0")
        daemon.says("tty0 is left alone")
        self.assertEvent(self.read(daemon, "carol", other),
                         "gate", "authenticated", "carol")
        (ports / "tty1").symlink_to(self.sim.path)
        self.assertEvent(self.read(daemon, "alice"),
                         "door", "authenticated", "alice")

    def test_it_never_reads_the_master_key(self):
        daemon = self.daemon({})
        daemon.says("no reader is configured")
        daemon.shows(1, "store_up")
        self.run_ctl("unload")
        for again in False, True:
            daemon = self.daemon() if again else daemon
            self.assertEqual(daemon.process.wait(PATIENCE), 1)
            self.assertIn("kimapctl load", daemon.log())

    def service(self, *privileges, **options):
        """Start kimapd as a user whose only right is its group."""
        home = self.folder / "home"
        home.mkdir(exist_ok=True)
        for path in self.folder, self.sim.folder:
            path.chmod(0o755)
        for path in home, self.sim.path:
            os.chown(path, USER, USER)
        return self.daemon(
            folder=home, umask=0o077, **options,
            command=["setpriv", f"--reuid={USER}", f"--regid={USER}",
                     "--clear-groups", *privileges, "--no-new-privs",
                     shutil.copy(shutil.which("kimapd"), home)])

    def test_with_cap_net_admin_only_the_readers_keep_it(self):
        self.run_ctl("load", "--group", "daemon")
        daemon = self.service("--inh-caps=+net_admin",
                              "--ambient-caps=+net_admin")
        self.assertEqual(self.read(daemon, "alice")["result"], "authenticated")
        reading = daemon.holder(self.sim.port)
        [worker] = children_of(reading)
        for pid, held in ((reading, CAP_NET_ADMIN), (worker, 0),
                          (daemon.holder(daemon.file), 0)):
            for kind in "CapPrm", "CapEff", "CapAmb":
                self.assertEqual(int(status_of(pid)[kind][0], 16), held)

    def unfinished(self, name):
        """Leave two unfinished enrolments of a label; return the rival."""
        self.supply(name, "rival")
        [(rival,)] = self.sql("SELECT id FROM records WHERE label = 'rival'")
        self.sql(f"UPDATE records SET state = 'enrolling', label = '{name}'"
                 f" WHERE label IN ('{name}', 'rival')")
        return rival

    def states(self, name):
        return sorted(line["state"] for line in self.lines("list", "--all")
                      if line["label"] == name)

    def test_a_member_settles_an_enrolment(self):
        self.unfinished("carol")
        self.run_ctl("load", "--group", "daemon")
        self.assertEvent(self.read(self.service(), "carol"),
                         "door", "authenticated", "carol")
        self.assertEqual(self.states("carol"), ["enrolled", "revoked"])

    def test_a_damaged_rival_does_not_lock_the_tag_out(self):
        rival = self.unfinished("carol")
        self.sql("UPDATE records SET sealed = zeroblob(94)"
                 f" WHERE id = {rival}")
        self.run_ctl("unload")
        self.run_ctl("load", "--group", "daemon")
        daemon = self.service()
        for _ in range(2):
            self.assertEvent(self.read(daemon, "carol"),
                             "door", "authenticated", "carol")
        self.assertEqual(self.states("carol"), ["enrolling", "enrolling"])

    def test_a_member_needs_a_context_that_is_lent(self):
        self.run_ctl("load", "--group", "daemon")
        self.run_ctl("unload")
        daemon = self.service()
        self.assertEqual(daemon.process.wait(PATIENCE), 1)
        self.assertIn("kimapctl load --group", daemon.log())

        # Whichever command makes a shared site's context lends it too.
        self.run_ctl("status")
        [server] = self.lines("server", "list")
        self.assertEqual(
            self.lines("server", "show", server["name"])[0]["group"], USER)
        self.assertEqual(self.read(self.service(), "alice")["result"],
                         "authenticated")

    def test_as_a_service(self):
        home = self.folder / "home"
        home.mkdir()
        self.run_ctl("load", "--group", "daemon")
        manager = self.enterContext(
            socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM))
        manager.bind(str(home / "notify"))
        manager.settimeout(PATIENCE)
        (home / "notify").chmod(0o666)

        daemon = self.service(
            env=dict(os.environ, NOTIFY_SOCKET=str(home / "notify"),
                     WATCHDOG_USEC="60000000"))

        def hear(*messages):
            heard, deadline = set(), time.monotonic() + PATIENCE
            while not heard >= set(messages):
                self.assertLess(time.monotonic(), deadline, heard)
                heard.add(manager.recv(256).decode())

        status = "STATUS=1 of 1 readers up, 0 events waiting"
        hear("READY=1", "WATCHDOG=1", status)
        (home / "folder").symlink_to(home)
        (home / "folder").replace(daemon.file)
        hear(status + ", an outlet has failed")
        daemon.file.unlink()
        hear(status)
        manager.close()
        self.assertEqual(self.read(daemon, "alice")["result"], "authenticated")
        self.assertEqual(daemon.prom.stat().st_mode & 0o777, 0o644)

        reading = daemon.holder(self.sim.port)
        [worker] = children_of(reading)
        outlet = daemon.holder(daemon.file)
        for pid in reading, worker, outlet:
            self.assertEqual(int(status_of(pid)["CapPrm"][0], 16), 0)
        for pid in worker, outlet:
            self.assertEqual(status_of(pid)["Seccomp"], ["2"])
        maps = pathlib.Path(f"/proc/{worker}/maps").read_text()
        self.assertEqual(maps.count(" rw-s "), 1, "more than its tray")
        self.assertNotIn("store.db", " ".join(files_of(worker)))

    def test_failing_disks_are_told_and_counted(self):
        full = self.small_disk()
        self.supply("carol")
        self.run_ctl("load")
        daemon = self.daemon()
        daemon.shows(1, "reader_up", reader="door")
        with full():
            for count in 1, 2:
                self.sim.present("carol")
                daemon.shows(count, "events_unstored_total", reader="door")
            self.sim("remove")
            daemon.shows(0, "store_up")
        daemon.shows(1, "store_up")
        self.assertEqual(daemon.log().count("events are being lost"), 1)
        self.assertEqual(self.read(daemon, "carol")["result"], "authenticated")

        mirror = self.folder / "mirror"
        self.run_ctl("mirror", mirror)
        daemon.shows(1, "mirror_up")
        mirror.rename(self.folder / "away")
        daemon.shows(0, "mirror_up")
        self.assertEqual(self.read(daemon, "carol")["result"], "interrupted")
        (self.folder / "away").rename(mirror)
        daemon.shows(1, "mirror_up")
        self.assertEqual(self.read(daemon, "carol")["result"], "authenticated")

    def test_history_expires_with_no_tag_about(self):
        self.sql("INSERT INTO history VALUES"
                 " (1, x'00', 1, 'door', 'unknown', '', 0, '')")
        self.daemon({}).wait(lambda: not self.sql("SELECT * FROM history"),
                             "the history to be erased")


class Broadcast(DaemonCase):
    suite = "paper64"

    def test_a_long_offer_is_no_hang(self):
        self.supply(others=200)
        daemon = self.daemon(site="hang_seconds = 10")
        self.sim("stall offer 14")
        self.sim.present("alice")
        for _ in range(14):
            self.sim("wait")
            time.sleep(0.8)
            self.sim("release")
        self.assertEqual(daemon.events(1)[0]["result"], "authenticated")
        self.assertNotIn("stuck", daemon.log())


if __name__ == "__main__":
    tap.main()
