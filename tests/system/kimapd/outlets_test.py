#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
"""JSON lines and MQTT, with consumers that are slow, away or wrong."""

import json
import os
import resource
import signal
import socket
import subprocess

import tap
from broker import PASSWORD, Broker, make_certificate
from kimapd import DaemonCase, labels, whole_lines
from sim import PATIENCE


class Lines(DaemonCase):
    def test_a_file_is_mended_rotated_and_filled(self):
        (self.folder / "reads").write_text('{"id":"torn')
        daemon = self.daemon()
        self.parade(daemon, 1, 1)
        daemon.shows(1, "events_delivered_total", outlet="lines")
        self.assertEqual(json.loads(whole_lines(daemon.file)[1])["label"],
                         "alice")

        daemon.file.rename(self.folder / "reads.1")
        for pid in daemon.process.pid, *daemon.jobs():
            os.kill(pid, signal.SIGHUP)
        self.assertEqual(self.read(daemon, "bob")["label"], "bob")
        self.assertEqual(daemon.file.stat().st_mode & 0o777, 0o640)
        daemon.shows(0, "restarts_total")

        # Leave room for half a line, and far more than the store needs.
        outlet, size = daemon.holder(daemon.file), 1 << 30
        os.truncate(daemon.file, size)
        resource.prlimit(outlet, resource.RLIMIT_FSIZE, (size + 50, -1))
        self.parade(daemon, 1, 3)
        daemon.says("File too large; events wait")
        daemon.wait(lambda: daemon.file.stat().st_size <= size + 1,
                    "the half line to go")
        daemon.file.unlink()
        self.assertEqual(labels(daemon.events(1)), ["alice"])

    def test_a_fifo_that_is_unread_stalled_and_left(self):
        fifo = self.folder / "fifo"
        os.mkfifo(fifo)
        daemon = self.daemon(lines="fifo", site="backlog = 40")
        self.parade(daemon, 45, 45)
        daemon.shows(5, "events_dropped_total", outlet="lines")
        daemon.shows(40, "backlog_events", outlet="lines")
        for text in "no program is reading", "oldest are being dropped":
            daemon.says(text)
            self.assertEqual(daemon.log().count(text), 1)
        waiting = self.lines("log")[5:]

        # Unbuffered, it takes just one line, and leaves the rest in the pipe.
        with open(fifo, "rb", buffering=0) as consumer:
            self.assertEqual(json.loads(consumer.readline()), waiting[0])
        daemon.shows(39, "backlog_events", outlet="lines")

        with open(fifo, "rb") as consumer:
            self.parade(daemon, 1, 46)
            daemon.shows(40, "backlog_events", outlet="lines")
            self.assertEqual(daemon.stop(), 0)

        daemon = self.daemon(lines="-", stdout=subprocess.PIPE)
        with daemon.process.stdout as output:
            events = [json.loads(output.readline()) for _ in range(40)]
            daemon.shows(40, "events_delivered_total", outlet="lines")
        self.assertEqual(events, waiting[1:] + self.lines("log", "--last", 1))


class Mqtt(DaemonCase):
    def broker(self, **listeners):
        broker = Broker(self.folder, **listeners)
        self.addCleanup(broker.close)
        broker.start()
        broker.receive(0)
        return broker

    def test_a_broker_that_is_away_or_stuck(self):
        broker = self.broker()
        broker.stop()
        daemon = self.daemon(more=broker.section())
        self.parade(daemon, 3, 3)
        daemon.events(3)
        daemon.shows(3, "backlog_events", outlet="mqtt")
        daemon.shows(0, "outlet_up", outlet="mqtt")
        self.assertEqual(daemon.log().count("Connection refused"), 1)

        broker.start()
        daemon.shows(1, "outlet_up", outlet="mqtt")
        self.assertEqual(broker.receive(3), [
            ("kimap/reads", "1", event) for event in daemon.events(3)])

        # What was sent, but never acknowledged, outlasts a crash of both.
        broker.process.send_signal(signal.SIGSTOP)
        self.parade(daemon, 2, 5)
        events = daemon.events(5)
        daemon.shows(2, "backlog_events", outlet="mqtt")
        daemon.kill()
        broker.process.kill()
        broker.process.wait()
        broker.start()
        self.daemon(more=broker.section(more="topic = kimap/é"))
        self.assertEqual(broker.receive(2),
                         [("kimap/é", "1", event) for event in events[3:]])

    def test_only_the_right_broker_and_password_will_do(self):
        for certificate in (("ca",), ("rogue",), ("client", "ca"),
                            ("right", "ca", "127.0.0.1"),
                            ("misnamed", "ca", "127.0.0.2")):
            make_certificate(self.folder, *certificate)
        broker = self.broker(**{
            name: f"cafile ca.pem\ncertfile {name}.pem\nkeyfile {name}.key\n"
                  "require_certificate true" for name in ("right", "misnamed")
        })
        client = (f"cert_file = {self.folder}/client.pem\n"
                  f"key_file = {self.folder}/client.key\n")
        trusting = f"{client}ca_file = {self.folder}/ca.pem\n"

        daemon = self.daemon(more=broker.section(more="topic = forbidden"))
        self.parade(daemon, 1, 1)
        daemon.says("it refuses events (Not authorized)")
        self.assertIn("unencrypted", daemon.log())
        daemon.stop()

        for listener, more, cause in (
                ("right", trusting.replace("ca.pem", "rogue.pem"),
                 "certificate verify failed"),
                ("right", client, "certificate verify failed"),
                ("misnamed", trusting, "host name verification failed")):
            daemon = self.daemon({}, more=broker.section(listener, more))
            daemon.says(cause)
            daemon.stop()

        (self.folder / "password").write_text("wrong horse\n")
        daemon = self.daemon({}, more=broker.section("right", trusting))
        daemon.says("it refuses the connection (Not authorized)")
        daemon.shows(1, "backlog_events", outlet="mqtt")
        (self.folder / "password").write_text(f"\ufeff{PASSWORD}\r\n")
        self.assertEqual(broker.receive(1),
                         [("kimap/reads", "1", *self.lines("log"))])
        self.assertNotRegex(daemon.log(), "h[o0]rse")

    def test_a_broker_that_drops_packets(self):
        server = self.enterContext(
            socket.create_server(("127.0.0.1", 0), backlog=0))
        self.enterContext(socket.create_connection(server.getsockname()))
        daemon = self.daemon({}, more="[mqtt]\nhost = 127.0.0.1\n"
                             f"port = {server.getsockname()[1]}")
        daemon.says("no connection in 10 seconds")
        self.assertNotIn("stuck", daemon.log())

    def test_a_broker_that_knows_only_version_3(self):
        server = self.enterContext(socket.create_server(("127.0.0.1", 0)))
        server.settimeout(PATIENCE)
        daemon = self.daemon({}, more="[mqtt]\nhost = 127.0.0.1\n"
                             f"port = {server.getsockname()[1]}")
        # It refuses, hangs up, or resets the connection with the rest unread.
        for version, size, answer in ((5, 256, 1), (4, 256, 2),
                                      (5, 256, None), (4, 256, 3),
                                      (5, 10, None), (4, 256, 0)):
            peer = self.enterContext(server.accept()[0])
            self.assertIn(b"MQTT" + bytes([version]), peer.recv(size))
            if answer is None:
                peer.close()
            else:
                peer.send(bytes([0x20, 2, 0, answer]))
        daemon.shows(1, "outlet_up", outlet="mqtt")
        self.assertIn("check client_id", daemon.log())
        self.assertNotIn("password", daemon.log())


if __name__ == "__main__":
    tap.main()
