#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
"""The bits of kimapctl estimate are those that a real read moves."""

import os
import select
import termios
import threading
import tty

import gateway
import tap

IN_DATA_EXCHANGE = bytes.fromhex("d4 40 01")


class Tee(threading.Thread):
    """A second port to the reader. It keeps each command with its answers."""

    def __init__(self, port):
        super().__init__()
        self.reader = os.open(port, os.O_RDWR | os.O_NOCTTY)
        self.host, self.far_end = os.openpty()
        tty.setraw(self.reader)
        settings = termios.tcgetattr(self.reader)
        settings[4:6] = termios.B115200, termios.B115200
        termios.tcsetattr(self.reader, termios.TCSANOW, settings)
        tty.setraw(self.far_end)
        self.port = os.ttyname(self.far_end)
        self.turns = [[b"", b""]]
        self.closing = False

    def __enter__(self):
        self.start()
        return self

    def __exit__(self, *_):
        self.closing = True
        self.join()
        for descriptor in self.reader, self.host, self.far_end:
            os.close(descriptor)

    def run(self):
        ends = [self.host, self.reader]
        while not self.closing:
            for end in select.select(ends, [], [], 0.1)[0]:
                side, data = ends.index(end), os.read(end, 4096)
                if end == self.host and self.turns[-1][1]:
                    self.turns.append([b"", b""])
                self.turns[-1][side] += data
                os.write(ends[not side], data)


class Traffic:
    def test_bits(self):
        self.supply("tag", others=self.enrolled - 1)
        self.sim.present("tag")
        with Tee(self.sim.port) as tee:
            self.run_ctl("scan", "--reader", tee.port, "--count", 1)
        [found] = self.lines("estimate", "--suite", self.suite,
                             "--enrolled", self.enrolled)

        air = [bytes.fromhex(m.data) for m in self.heard() if m.name != "uid"]
        commands, answers = air[::2], air[1::2]
        serial = [command + answer for command, answer in tee.turns
                  if command[5:8] == IN_DATA_EXCHANGE]
        self.assert_bits(found["framed"], 8 * sum(map(len, commands)),
                         8 * sum(map(len, answers)),
                         10 * sum(map(len, serial)))

        down = 8 * sum(command[4] for command in commands[1:])
        up = 8 * sum(len(answer) - 2 for answer in answers)
        self.assert_bits(found["bare"], down, up, down + up)

    def assert_bits(self, column, *counted):
        self.assertEqual((column["to_tag_bits"], column["from_tag_bits"],
                          column["serial_bits"]), counted)


class Paper64(Traffic, gateway.GatewayCase):
    suite, enrolled = "paper64", 30  # two full OFFERs


class Paper128(Traffic, gateway.GatewayCase):
    suite, enrolled = "paper128", 15  # two, and one pair more


class Kimap128(Traffic, gateway.GatewayCase):
    suite, enrolled = "kimap128", 20


if __name__ == "__main__":
    tap.main()
