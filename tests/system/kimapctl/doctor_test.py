#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
"""Each cause that doctor knows.

Firmware, the pn533 driver, a signed module and systemctl are staged.
'make test-doctor' has what needs a machine of its own.
"""

import os
import pathlib
import re
import select
import shutil
import subprocess

import tap
from gateway import GatewayCase
from sim import wait_until

SECURE_BOOT = "efi/efivars/SecureBoot-8be4df61-93ca-11d2-aa0d-00e098032b8c"


class Case(GatewayCase):
    def findings(self, *args, **options):
        return [f"{line['status']} {line['check']}: {line['finding']}"
                f" => {line.get('cure')}"
                for line in self.lines("doctor", *args, **options)]

    def assertWell(self, *args, **options):
        return "\n".join(self.findings(*args, **options))

    def assertProblems(self, patterns, *args, **options):
        found = [line for line in self.findings(*args, status=1, **options)
                 if line.startswith("problem")]
        self.assertEqual(len(found), len(patterns), found)
        for line, pattern in zip(found, patterns):
            self.assertRegex(line, pattern)
            self.assertNotIn("=> None", line)

    def cover(self, target):
        """Hide a folder under an empty one, and return that."""
        subprocess.run(["mount", "-t", "tmpfs", "cover", target], check=True)
        self.addCleanup(subprocess.run, ["umount", target], check=True)
        return pathlib.Path(target)

    def program(self, name, **options):
        """Run something idle under this name."""
        (self.folder / name).symlink_to(shutil.which("sleep"))
        process = self.enterContext(
            subprocess.Popen([self.folder / name, "999"], **options))
        self.addCleanup(process.kill)
        return process


class Site(Case):
    def test_a_sound_site_is_left_as_it_is(self):
        self.supply("a")
        self.run_ctl("unload")
        self.sim.present("a")
        before = self.dump(), self.lines("server", "list"), self.sim.key("a")
        text = self.run_ctl("doctor", "--reader", self.sim.port).stdout
        self.assertRegex(text, "ok +reader .* answers\n")
        self.assertEqual(
            (self.dump(), self.lines("server", "list"), self.sim.key("a")),
            before)

    def test_no_site_and_no_key(self):
        self.assertProblems(["site: .*not set up => run 'kimapctl init'"],
                            state=self.folder / "none")
        (self.state / "master.key").unlink()
        self.assertProblems(["site: the master key .* is missing"])

    def test_a_key_that_would_fail_after_a_reboot(self):
        mirror = self.folder / "mirror"
        self.run_ctl("mirror", mirror)
        key = self.state / "master.key"
        right = key.read_text()
        wrong = f"kimap-master-key 1 {os.urandom(32).hex()}\n"
        key.write_text("")
        self.assertProblems(["site: the master key .* is damaged.*=> restore"])
        key.write_text(wrong)
        self.assertProblems(["site: wrong master key", "mirror: .*not the"])
        key.write_text(right)
        (mirror / "master.key").write_text(right[:-9])
        self.assertProblems([f"mirror: {mirror}/master.key is damaged"])

    def test_no_permission(self):
        self.folder.chmod(0o755)
        program = shutil.copy(shutil.which("kimapctl"), self.folder)
        os.chmod(program, 0o755)
        self.assertProblems(["permission: .*CAP_NET_ADMIN",
                             "permission: .*state folder",
                             "reader: no permission.*dialout"],
                            "--reader", self.sim.path,
                            user=1000, executable=program)

    def test_who_can_read_a_site_and_its_mirror(self):
        disk = self.folder / "disk"
        disk.mkdir()
        mirror = self.cover(disk) / "mirror"
        self.run_ctl("mirror", mirror)
        self.run_ctl("load", "--group", "daemon")
        self.assertRegex(self.assertWell(), "(?s)group daemon.*ok mirror")

        owned = self.state, self.state / "master.key"
        for path in owned:
            shutil.chown(path, "daemon")
        self.assertProblems([f"=> run 'chown 0 {path}'" for path in owned])
        for path in owned:
            shutil.chown(path, "root")

        self.state.chmod(0o755)
        (self.state / "master.key").chmod(0o640)
        shutil.chown(self.state / "master.key", group="daemon")
        os.chown(self.state / "store.db", -1, 100)
        (mirror / "store.db").chmod(0o664)
        found = "\n".join(self.findings(status=1))
        for cure in (f"g-w,o= {self.state}", f"go= {self.state}/master.key",
                     f"go= {self.state}/store.db", f"o= {mirror}/store.db"):
            self.assertIn(f"=> run 'chmod {cure}'", found)

        self.state.chmod(0o700)
        for path in self.state.iterdir():
            path.chmod(0o600)
        shutil.rmtree(mirror)
        self.assertProblems(["mirror: .*out of use.*=> bring its disk back"])

    def test_a_disk_that_is_nearly_full(self):
        self.small_disk()
        self.assertProblems(["disk: .*nearly full.*=> free some space"])


class Module(Case):
    def test_each_reason_for_its_absence(self):
        module = pathlib.Path(os.environ["KIMAP_MODULE"]).read_bytes()
        self.addCleanup(subprocess.run, ["modprobe", "kimap"], check=True)
        wait_until(lambda: not subprocess.run(["rmmod", "kimap"]).returncode)
        self.assertProblems(["module: kimap is not loaded => run 'modprobe"])
        self.assertFalse(os.path.exists("/sys/module/kimap"))

        variable = self.cover("/sys/firmware") / SECURE_BOOT
        variable.parent.mkdir(parents=True)
        variable.write_bytes(b"\6\0\0\0\1")
        self.assertProblems(["not signed, so Secure Boot.*=> .*mokutil"])

        # Debian's own modules are signed.
        signed = subprocess.run(["modinfo", "-n", "ch341"], check=True,
                                stdout=subprocess.PIPE, text=True).stdout
        path = pathlib.Path(os.environ["KIMAP_MODULE"])
        self.cover(path.parent)
        shutil.copy(signed.strip(), path)
        self.assertProblems(["Secure Boot refuses.*signer, '.+=> .*mokutil"])

        release = os.uname().release
        path.write_bytes(module.replace(f"vermagic={release[0]}".encode(),
                                        b"vermagic=1"))
        self.assertProblems(["not built for this kernel.* but for 1"])
        path.unlink()
        self.assertProblems(["not built.*=> install linux-headers-"
                             + re.escape(release)])


class Readers(Case):
    def test_holders_are_named_and_left_in_peace(self):
        near, far = os.openpty()
        self.addCleanup(os.close, near)
        port = os.ttyname(far)
        modem = self.program("ModemManager", stdin=far)
        os.close(far)
        self.assertProblems([rf"ModemManager \(pid {modem.pid}\).*ID_MM"],
                            "--reader", f"libnfc:pn532_uart:{port}:115200")
        self.assertFalse(select.select([near], [], [], 0)[0])

    def test_a_mute_reader_and_a_missing_one(self):
        self.sim("fault hang always")
        self.assertProblems(["no PN532 answers.*=> check the wiring",
                             "no port /dev/none => plug"],
                            "--reader", self.sim.port, "--reader", "/dev/none")

    def test_the_readers_of_the_daemon(self):
        config, reads = self.folder / "kimapd.conf", self.folder / "reads"
        config.write_text(f"[site]\nstate = {self.state}\n"
                          f"[reader door]\ndevice = pn532:{self.sim.port}\n"
                          f"[lines]\nfile = {reads}\n")
        self.run_ctl("load")
        self.sim("stranger a")
        self.sim.present("a")
        daemon = self.enterContext(subprocess.Popen(
            ["kimapd", "--config", config]))
        self.addCleanup(daemon.kill)
        wait_until(lambda: reads.exists() and reads.read_text(), "a read")

        text = subprocess.run(["kimapctl", "doctor", "--config", config],
                              stdout=subprocess.PIPE, text=True, check=True)
        self.assertRegex(text.stdout, "note .*in use by kimapd, and was not")
        self.assertIn("may be in use by kimapd",
                      self.assertWell("--reader", "libnfc:acr122_usb"))
        self.refused("kimapd .*another reader, or stop the service",
                     "enroll", "a", "--reader", self.sim.port)

        config.write_text("[reader door]\ncolour = red\n")
        self.assertProblems(["config: .*2"], "--config", config)

    def test_what_systemd_says_of_the_service(self):
        def service(state, status=""):
            script.write_text(f"""#!/bin/sh
                case $4 in
                LoadState) echo loaded ;;
                SubState) echo {state} ;;
                StatusText) echo '{status}' ;;
                esac""")
            script.chmod(0o755)

        script, config = self.folder / "systemctl", self.folder / "kimapd.conf"
        password = self.folder / "password"
        config.write_text(f"[site]\nstate = {self.state}\n"
                          f"[reader door]\ndevice = {self.sim.port}\n"
                          "[mqtt]\nhost = broker.invalid\nusername = gate\n"
                          f"password_file = {password}\n")
        args = "--config", config
        env = {**os.environ, "PATH": f"{self.folder}:{os.environ['PATH']}"}

        service("dead")
        self.assertIn("note service: kimapd is stopped",
                      self.assertWell(*args, env=env))
        with open(os.open(self.sim.port, os.O_RDWR | os.O_NOCTTY)) as port:
            self.program("kimapd", stdin=port)
        service("running", "1 of 1 readers up, 0 events waiting")
        self.assertRegex(self.assertWell(*args, env=env),
                         "ok service.*\nok reader: .*in use by kimapd")

        for state in (["auto-restart"], ["running", "0 of 1 readers up"],
                      ["running", "1 of 1 readers up, the mirror has failed"]):
            service(*state)
            self.assertProblems(["service: .*=> 'journalctl"], *args, env=env)

        password.touch()
        password.chmod(0o644)
        self.assertProblems([f"'chmod o= {password}'"], *args)

    def test_devices_that_have_no_port(self):
        self.assertIn("note port: /dev/ttyS0", self.assertWell())
        bus = self.cover("/sys/bus")
        devices = bus / "usb/devices"
        devices.mkdir(parents=True)
        for place, ids, driver in (("1-1", "04cc 2533", "pn533_usb"),
                                   ("1-2", "1a86 7523", "usbfs"),
                                   ("1-3", "10c4 ea60", "cp210x"),
                                   ("1-4", "046d c077", None)):
            interface = bus / place / f"{place}:1.0"
            interface.mkdir(parents=True)
            (devices / interface.name).symlink_to(interface)
            for name, text in zip(("idVendor", "idProduct"), ids.split()):
                (bus / place / name).write_text(text + "\n")
            if driver:
                (interface / "driver").symlink_to(f"../drivers/{driver}")

        self.program("brltty")
        self.assertProblems(["driver: .*=> run 'modprobe -r pn533_usb'",
                             "1a86:7523 .*brltty.*=> remove that package"])
        self.assertIn("note driver",
                      self.assertWell("--reader", self.sim.port))


if __name__ == "__main__":
    tap.main()
