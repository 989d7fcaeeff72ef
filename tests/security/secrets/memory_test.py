#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
"""Search all of a guest's memory for keys, from the host."""

import collections
import json
import mmap
import os
import socket
import subprocess
import unittest

import tap
from patterns import (FACTORY_KEY, KIMAP128, LANES, LIB, Listener, Patterns,
                      ask_chip, mask)
from sim import Sim, wait_until

MEMORY_MIB = 192
# Each of these would wipe memory for the module, and hide that it did not.
NO_WIPING = "slub_debug=- page_poison=0 init_on_alloc=0 init_on_free=0"
LOAD_KEYS = "build/tests/security/secrets/load_keys"
CHIPS_READ = 4
MASK = "build/tests/security/secrets/mask"

# What a context cannot work without. Finding these shows that we can.
LOADED = {"master key state", "seal mac key state", "seal cipher key",
          "key plane"}
# What even a live context must not have. An open tag has its chaining values.
SPENT = {"master key", "master key pad", "seal mac key", "seal mac key pad",
         "retired key", "refused key", "x", "search plane",
         "retired key's last round key",
         "session key", "session key's last round key"}
CHIPS_LOADED = {"chip key's last round key", "UID"}
# Flags of a page, in /proc/kpageflags.
LRU, MAPPED, ANONYMOUS, SWAP_BACKED = 1 << 5, 1 << 11, 1 << 12, 1 << 14


class Guest:
    """A shell in a guest, whose USB port has an emulated reader."""

    def __init__(self, sim):
        self.folder = sim.folder
        self.shell = subprocess.Popen(
            ["tests/vm/run", "--no-tools", "--memory", str(MEMORY_MIB),
             "--append", NO_WIPING, "--timeout", "1100",
             "--usb-serial", sim.port, "--monitor", self.folder / "qmp", "sh"],
            stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True)

    def close(self):
        self.shell.communicate("")
        if self.shell.returncode:
            raise OSError(f"the guest ended with {self.shell.returncode}")

    def tell(self, line):
        """Send a line, and return those that come back before "done 0"."""
        print(line, file=self.shell.stdin, flush=True)
        lines = []
        for answer in self.shell.stdout:
            if answer == "done 0\n":
                return lines
            lines.append(answer.strip())
            if answer.startswith("done "):
                break
        raise OSError(f"{line[:200]}: {lines[-5:]}")

    def run(self, command):
        return self.tell(command + "; echo done $?")

    def in_userspace(self, finds):
        """Return the finds in a page of a living process, or of a file."""
        def is_userspace(page):
            flags = int(*self.run(f"dd if=/proc/kpageflags skip={page} bs=8"
                                  " count=1 status=none | od -An -tu8"))
            return flags & MAPPED or (flags & (LRU | SWAP_BACKED) and
                                      not flags & ANONYMOUS)

        pages = set(filter(is_userspace,
                           {find.address >> 12 for find in finds}))
        return [find for find in finds if find.address >> 12 in pages]

    def memory(self):
        path = self.folder / "memory"
        save = {"val": 0, "size": MEMORY_MIB << 20, "filename": str(path)}
        with socket.socket(socket.AF_UNIX) as monitor:
            monitor.connect(str(self.folder / "qmp"))
            replies = (reply for reply in map(json.loads, monitor.makefile())
                       if "return" in reply or "error" in reply)
            for name, arguments in (("qmp_capabilities", {}), ("stop", {}),
                                    ("pmemsave", save), ("cont", {})):
                monitor.sendall(json.dumps(
                    {"execute": name, "arguments": arguments}).encode())
                if "error" in (reply := next(replies)):
                    raise OSError(reply)
        with open(path, "r+b") as file:
            return mmap.mmap(file.fileno(), 0)


def setUpModule():
    global sim, guest
    sim = unittest.enterModuleContext(Sim(kind="socket"))
    guest = Guest(sim)
    unittest.addModuleCleanup(guest.close)


class Case(unittest.TestCase):
    def setUp(self):
        self.patterns = Patterns()

    def search(self):
        with guest.memory() as memory:
            return self.patterns.find(memory)

    def assertFound(self, kinds):
        finds = self.search()
        counts = collections.Counter(find.kind for find in finds)
        print(f"# of {len(self.patterns.kinds)} patterns: {dict(counts)}")
        self.assertEqual(kinds - set(counts), set())
        return finds

    def assertNone(self, finds):
        pages = {(find.address >> 12, find.kind): find for find in finds}
        if finds:
            self.fail(f"{len(finds)} finds, such as\n" + "\n".join(
                f"{find.kind} at {find.address:#x} after {find.before.hex()}"
                for find in list(pages.values())[:30]))

    def in_userspace(self, finds):
        """A freed page may go to the very process that asks, which zeroes it.

        So what seems to be in userspace has to be found again.
        """
        suspects = {find[:2] for find in guest.in_userspace(finds)}
        return [find for find in suspects and self.search()
                if find[:2] in suspects]

    def assertGone(self):
        self.assertNone(self.search())


class Guests(Case):
    def test_the_kernel_wipes_nothing_by_itself(self):
        self.assertEqual(guest.run("cat /sys/kernel/slab/*/poison | sort -u"),
                         ["0"])
        self.assertIn("heap alloc:off, heap free:off",
                      guest.run("dmesg | grep auto-init:.stack")[0])

    def test_control_a_file_that_is_only_unlinked_is_found(self):
        secret = os.urandom(16)
        self.patterns.add("secret", secret)
        # Many copies, since some of the freed pages are soon used again.
        guest.run(f"yes {mask(secret).hex()} | head -n 20000 |"
                  " tr a-f A-F | basenc -d --base16 >/run/masked")
        guest.run(f"{MASK} </run/masked >/run/plain && rm /run/plain")
        self.assertFound({"secret"})

    def test_control_a_process_and_a_file_count_as_userspace(self):
        secrets = {"process": os.urandom(16), "file": os.urandom(16)}
        plain = {}
        for kind, secret in secrets.items():
            self.patterns.add(kind, secret)
            plain[kind] = (f"echo {mask(secret).hex().upper()} |"
                           f" basenc -d --base16 | {MASK}")
        guest.run(f"{plain['file']} >/run/plain")
        # tail keeps what it has read until its input ends.
        guest.run("mkfifo /run/pipe && { tail </run/pipe >/dev/null & } &&"
                  f" exec 9>/run/pipe && {plain['process']} >&9")
        wait_until(lambda: set(secrets) == {
            find.kind for find in self.in_userspace(self.search())})
        guest.run("exec 9>&- && wait $! && rm /run/plain /run/pipe")


class Library(Case):
    def learn(self, name, data):
        """Take a line of load_keys.c."""
        if name == "suite":
            self.suite, self.keys, self.blocks = data[0], [], []
        elif name == "master":
            self.patterns.add_master(mask(data))
        elif name == "refused":
            self.patterns.add("refused key", mask(data))
        elif name == "key":
            self.keys.append(mask(data))
            self.patterns.add("first key", mask(data))
        elif name == "chip":
            self.learn_chip(mask(data))
        elif name == "place":
            self.place(data[0])
        elif name == "challenge":
            self.xs = data
        elif name == "hello":
            self.hello = data
            self.blocks.append(data[:8])
        else:
            self.learn_offer(data)

    def learn_chip(self, secrets):
        key, side, uid = secrets[:16], secrets[16:32], secrets[32:]
        self.chips.append((key, uid, side))
        self.patterns.add_aes_key("chip key", key)
        self.patterns.add("side key", side)
        self.patterns.add_uid(uid, bare=len(self.chips) <= CHIPS_READ)

    def place(self, number):
        key, uid, _ = self.chips[number]
        self.listener = self.listeners.setdefault(
            number, Listener(self.patterns, key))
        LIB.place_chip(self.listener.keys[0], uid)

    def converse(self):
        """Start load_keys, and be its chips until it holds everything."""
        lines = guest.run(LOAD_KEYS)
        while True:
            for line in lines:
                name, data = line.split()
                if name != "command":
                    self.learn(name, bytes.fromhex(data))
            if name != "command":
                return
            answer = ask_chip(bytes.fromhex(data))
            self.listener.hear(bytes.fromhex(data), answer)
            lines = guest.tell(answer.hex())

    def learn_offer(self, offer):
        next_keys = self.patterns.add_exchange(
            self.suite, self.keys, self.xs, self.hello[:len(self.xs)], offer)
        self.assertTrue(next_keys)
        for key in next_keys.values():
            self.patterns.add("next key", key)
        # Only the first tag's reads are finished.
        if self.keys[0] in next_keys and len(self.blocks) <= 2:
            self.patterns.add("retired key", self.keys[0])
            self.keys[0] = next_keys[self.keys[0]]

    def hold(self):
        self.chips, self.listeners = [], {}
        self.converse()
        self.assertEqual(len(self.listeners[0].old_keys), 2)
        self.listeners[0].retire()
        for at in range(CHIPS_READ, len(self.chips), LANES):
            self.patterns.add_chip_planes(*zip(*self.chips[at:at + LANES]))

        self.assertEqual(self.suite, KIMAP128)
        for at in range(0, len(self.keys), LANES):
            self.patterns.add_planes(self.keys[at:at + LANES], self.blocks[2:])

    def test_deleting_contexts_wipes_them(self):
        self.hold()
        try:
            finds = self.assertFound(LOADED | CHIPS_LOADED | {
                "first key", "next key", "chip key", "side plane"})
            with self.subTest("what is of no more use goes at once"):
                self.assertNone([find for find in finds if find.kind in SPENT])
            guest.tell("delete")
            self.assertGone()
        finally:
            guest.tell("leave")

    def test_unloading_the_module_wipes_them(self):
        self.hold()
        guest.tell("leave")
        guest.run("rmmod kimap && modprobe kimap")
        self.assertGone()


class Site(Case):
    """The tags are on the host. Files that hold keys are overwritten."""

    def ctl(self, words):
        return guest.run(f"kimapctl --state /run/{self.id()} {words}")

    def setUp(self):
        super().setUp()
        self.heard = len(sim.air())
        self.master_file = f"/run/{self.id()}/master.key"
        self.ctl(f"init --suite {self.suite}")
        text = guest.run(f"{MASK} <{self.master_file} | od -An -v -tx1")
        master = mask(bytes.fromhex("".join(text))).split()[-1]
        self.patterns.add_master(bytes.fromhex(master.decode()))

    def unload(self):
        self.ctl("unload")
        guest.run(f"shred -n 0 -zu {self.master_file}")


class Tool(Site):
    suite = "kimap128"

    def supply(self, keys, encoding):
        rows = [f"tag{i},{key.hex()}\n" for i, key in enumerate(keys)]
        text = mask(("label,key\n" + "".join(rows)).encode(encoding))
        guest.run(f"echo {text.hex().upper()} | basenc -d --base16 |"
                  f" {MASK} >/run/tags.csv")
        self.ctl("import /run/tags.csv")
        guest.run("shred -n 0 -zu /run/tags.csv")
        for key in keys:
            self.patterns.add("first key", key)

    def follow_air(self, key):
        """Return the last key that the exchanges since setUp() led to."""
        seen = {}
        for message in sim.air()[self.heard:]:
            seen[message.name] = data = bytes.fromhex(message.data)
            if message.name == "offer":
                key = self.patterns.add_exchange(
                    KIMAP128, [key], seen["challenge"][5:13],
                    seen["hello"][:8], data[5:29]).get(key, key)
                self.patterns.add("next key", key)
        return key.hex()

    def test_import_scan_and_unload(self):
        sim("stranger", "bought")
        first = bytes.fromhex(sim.key("bought"))
        keys = [os.urandom(16) for _ in range(5 * LANES)] + [first]
        self.supply(keys, "utf-8")
        for _ in range(2):
            sim.present("bought")
            self.ctl("scan --reader /dev/ttyUSB0 --count 1")
        self.assertEqual(self.follow_air(first), sim.key("bought"))
        for at in range(0, len(keys) - 1, LANES):
            self.patterns.add_planes(keys[at:at + LANES])

        self.assertFound(LOADED | {"master key in hex"})
        self.unload()
        self.assertGone()

    def test_import_from_utf16(self):
        keys = [os.urandom(16) for _ in range(LANES)]
        self.supply(keys, "utf-16")
        for key in keys:
            for encoding in "utf-16-le", "utf-32-le":
                wide = key.hex().encode(encoding)
                for half in wide[:len(wide) // 2], wide[len(wide) // 2:]:
                    self.patterns.kinds[half] = "first key in " + encoding
        self.unload()
        self.assertGone()

    def test_enroll_and_unload(self):
        sim("blank", "new")
        sim.present("new")
        sim("stall", "personalised")
        guest.run("{ kimapctl --state /run/%s enroll new --reader /dev/ttyUSB0"
                  " >/dev/null & }" % self.id())
        sim("wait", 120)
        first = bytes.fromhex(sim.key("new"))
        sim("release")
        guest.run("wait $!")
        self.patterns.add("first key", first)
        self.assertEqual(self.follow_air(first), sim.key("new"))
        self.unload()

        # The serial driver's queue keeps what it has sent until more has
        # passed through it. That one copy is out of our reach.
        finds = self.search()
        frame = bytes.fromhex("0000ff18e8d44001 8030030010")
        start = next((find.address for find in finds
                      if find.before.endswith(frame)), -16)
        self.assertNone([find for find in finds
                         if not start <= find.address < start + 16])


class Chip(Site):
    suite = "ntag424"

    def follow_air(self):
        """Learn the chip's keys, and check them against its file."""
        listener = Listener(self.patterns)
        messages = [bytes.fromhex(message.data)
                    for message in sim.air()[self.heard:]
                    if message.name != "uid"]
        for command, answer in zip(messages[::2], messages[1::2]):
            listener.hear(command, answer)
        listener.retire()

        lines = (sim.tags / "chip.tag").read_text().splitlines()[2:]
        memory = {name: bytes.fromhex(data)
                  for name, data in map(str.split, lines)}
        self.patterns.add_uid(memory["uid"])
        self.assertEqual(listener.keys,
                         [memory[f"key{i}"][:16] for i in range(5)])
        return listener

    def assertOnlyLoaded(self):
        """No process or file has any, and freed memory only a bare UID.

        Until it is enrolled, the chip tells that to any reader, through
        buffers that are not ours.
        """
        finds = [find for find in self.assertFound(CHIPS_LOADED)
                 if find.kind != "master key in hex"]
        loaded = LOADED | CHIPS_LOADED | {"bare UID"}
        self.assertNone([find for find in finds if find.kind not in loaded] +
                        self.in_userspace(finds))

    def test_enroll_scan_release_and_unload(self):
        reader = "--reader /dev/ttyUSB0"
        sim("ntag424", "chip")
        sim.present("chip")
        self.ctl(f"enroll new {reader}")
        self.follow_air()
        with self.subTest("after enroll, whose pages are not yet used again"):
            self.assertOnlyLoaded()

        sim("remove")
        guest.run(f"{{ kimapctl --state /run/{self.id()} scan {reader}"
                  " --count 3 >/run/scan & }")
        for count in 1, 2:
            sim.present("chip")
            wait_until(lambda: len(guest.run("cat /run/scan")) >= count)
        self.assertEqual(len(self.follow_air().old_keys), 3)
        with self.subTest("while scan runs"):
            self.assertOnlyLoaded()
        sim.present("chip")
        guest.run("wait $!")

        self.ctl(f"release new {reader}")
        self.assertEqual(self.follow_air().keys, [FACTORY_KEY] * 5)
        with self.subTest("after release"):
            self.assertOnlyLoaded()
        self.unload()
        self.assertNone([find for find in self.search()
                         if find.kind != "bare UID"])


if __name__ == "__main__":
    tap.main()
