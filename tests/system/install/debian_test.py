#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
"""A site's life on a Debian machine, from installing the packages to purging.

Each step builds on those before it. build/install/site.log has the machine's
journal, and build/install/site.qcow2 its disk as the last step left it.
"""

import json
import pathlib
import re
import unittest

import dkms
import tap
from dkms import APT
from machine import WORK, Machine, make_disk, overlay, package_disk
from sim import Sim

STATE = "/var/lib/kimap"
MIRROR = "/mnt/second/kimap"
LINES = "/var/log/kimap/reads.jsonl"
METRICS = "/var/lib/prometheus/node-exporter"
PORT = "/dev/serial/by-id/usb-QEMU_QEMU_USB_SERIAL_{}-if00-port0"
# What the site's own software might bring.
EXTRAS = ["logrotate", "mosquitto", "mosquitto-clients"]

CONFIGURATION = f"""
[reader door]
device = pn532:{PORT.format("door")}
[mqtt]
host = 127.0.0.1
[metrics]
file = {METRICS}/kimap.prom
"""


def setUpModule():
    global machine, desk, door
    packages = sorted(pathlib.Path("build/deb").glob("*.deb"))
    module, = (file for file in packages if "dkms" in file.name)
    disk = overlay(WORK / "site.qcow2", dkms.disk_with(module))
    desk = unittest.enterModuleContext(Sim(kind="socket"))
    door = unittest.enterModuleContext(Sim(kind="socket"))
    machine = unittest.enterModuleContext(Machine(
        disk, package_disk(packages, EXTRAS),
        make_disk(WORK / "second", "second")))


def service(name):
    return machine(f"systemctl show --value -p {name} kimapd")


def plug(name, sim):
    machine.plug(name, sim.port)
    machine.until(f"test -e {PORT.format(name)}")


def status_of(pid):
    return dict(re.findall(r"^(\w+):\s*(.*)", machine(
        f"cat /proc/{pid}/status"), re.M))


class Site(unittest.TestCase):
    broken = False

    def run(self, result):
        super().run(result)
        Site.broken = not result.wasSuccessful()

    def setUp(self):
        if self.broken:
            self.fail("an earlier step failed")

    def read_tag(self):
        """Hold the tag to the service's reader, until the line comes."""
        key = door.key("alice")
        count = int(machine(f"cat {LINES} | wc -l"))
        door.present("alice")
        event = json.loads(machine.until(
            f"tail -n +{count + 1} {LINES} | grep -m 1 authenticated"))
        door("remove")
        self.assertEqual((event["reader"], event["result"], event["label"]),
                         ("door", "authenticated", "Moby-Dick"))
        self.assertNotEqual(door.key("alice"), key)

    def test_01_dkms_built_the_module(self):
        self.assertRegex(machine("dkms status"), r"(?m)^kimap/.*: installed$")
        self.assertIn("/updates/dkms/", machine("modinfo -n kimap"))

    def test_02_packages_install_before_there_is_a_site(self):
        machine(f"apt-get update; {APT} install /media/packages/*.deb")
        self.assertEqual(service("UnitFileState"), "enabled")
        self.assertEqual(service("ActiveState"), "inactive")
        self.assertEqual(machine("systemd-analyze verify --man=no"
                                 " kimapd.service"), "")

    def test_03_service_starts_before_any_reader_is_there(self):
        machine(f"""{APT} install {" ".join(EXTRAS)}
            systemd-run -u listener mosquitto_sub -h 127.0.0.1 -t '#'
            install -d -g kimap -m 775 {METRICS}
            kimapctl init
            echo '{CONFIGURATION}' >>/etc/kimap/kimapd.conf
            runuser -u kimap -- kimapd --check
            systemctl start kimapd""")
        self.assertEqual(service("ActiveState"), "active")

    def test_04_tag_is_enrolled_at_a_second_reader(self):
        plug("desk", desk)
        desk("blank alice")
        desk.present("alice")
        machine(f"kimapctl enroll Moby-Dick --reader {PORT.format('desk')}"
                " --timeout 120")
        desk("remove")
        (door.folder / "key").write_text(desk.key("alice"))
        door("keyed alice kimap128", door.folder / "key")

    def test_05_service_reads_it_at_a_reader_plugged_in_later(self):
        plug("door", door)
        self.read_tag()

    def test_06_read_reaches_the_broker_and_the_metrics(self):
        machine.until("journalctl -u listener | grep Moby-Dick")
        machine.until(f"runuser -u nobody grep 'authenticated.* [1-9]'"
                      f" {METRICS}/kimap.prom")

    def test_07_modem_manager_is_kept_off_that_reader_alone(self):
        def properties(port):
            return machine(f"udevadm info -q property {port}").split()

        for tag in ("ID_MM_DEVICE_IGNORE=1", "ID_MM_PORT_IGNORE=1"):
            self.assertIn(tag, properties(PORT.format("door")))
            self.assertNotIn(tag, properties(PORT.format("desk")))
            self.assertNotIn(tag, properties("/dev/ttyS0"))

    def test_08_service_and_its_children_hold_no_capability(self):
        pid = service("MainPID")
        status = status_of(pid)
        self.assertEqual(set(status["Uid"].split()), {machine("id -u kimap")})
        for name in ("CapPrm", "CapEff", "CapBnd", "CapAmb"):
            self.assertEqual(int(status[name], 16), 0, name)
        self.assertEqual((status["NoNewPrivs"], status["Seccomp"]), ("1", "2"))

        # Whichever process holds the port is the one that runs libnfc.
        children = machine(f"pgrep -P {pid}").split()
        children += machine(f"pgrep -P {','.join(children)} || :").split()
        self.assertEqual({0}, {int(status_of(child)["CapPrm"], 16)
                               for child in children})

    def test_09_master_key_is_out_of_its_reach(self):
        inside = f"nsenter -m -t {service('MainPID')}"
        size = f"cat {STATE}/master.key | wc -c"
        self.assertNotEqual(machine(size), "0")
        # Either wall is enough: the user outside, and even root inside.
        self.assertIn("Permission denied", machine(f"runuser -u kimap {size}"))
        self.assertEqual(machine(f"{inside} {size}"), "0")
        for script in (f"rm -f {STATE}/master.key", f"touch {STATE}/new"):
            self.assertIn("Permission denied",
                          machine.run(f"runuser -u kimap -- {script}")[1])
        self.assertIn("Read-only", machine.run(f"{inside} touch /etc/new")[1])

    def test_10_watchdog_is_fed(self):
        self.assertEqual(service("WatchdogUSec"), "1min")
        show = "systemctl show --value -p WatchdogTimestampMonotonic kimapd"
        machine.until(f"test $({show}) -gt {machine(show)}")
        self.assertEqual(service("NRestarts"), "0")

    def test_11_example_builds_and_sees_a_read(self):
        machine("""cc -o watch /usr/share/doc/libkimap-dev/examples/watch.c \\
                $(pkg-config --cflags --libs kimap)
            systemd-run -u watch /root/watch""")
        machine.until("grep poll /proc/$(pidof watch)/wchan")
        self.read_tag()
        machine.until("journalctl -u watch | grep authenticated")
        machine("systemctl stop watch")

    def test_12_lines_go_on_after_rotation(self):
        self.assertEqual(machine("logrotate -f /etc/logrotate.d/kimap"), "")
        self.read_tag()
        self.assertEqual(machine(f"stat -c '%U:%G %a' {LINES} {LINES}.1"),
                         "kimap:adm 640\nkimap:adm 640")

    def test_13_service_loads_the_site_again_when_it_goes(self):
        machine("kimapctl unload")
        machine.until("systemctl show -p NRestarts kimapd | grep =1 &&"
                      " systemctl is-active kimapd")
        self.read_tag()

    def test_14_mirror_is_added_on_a_second_disk(self):
        machine(f"""mount --mkdir -L second /mnt/second
            kimapctl mirror {MIRROR}""")
        self.read_tag()
        machine("kimapctl check")

    def test_15_doctor_is_content(self):
        self.assertRegex(machine("kimapctl doctor"),
                         "ok +service +kimapd has 1 of 1 readers up")

    def test_16_mirror_outside_the_sandbox_is_reported(self):
        machine("kimapctl mirror /data/sites/kimap --when-missing continue")
        machine.until(f"grep -x 'kimap_mirror_up 0' {METRICS}/kimap.prom")
        machine.until("journalctl -u kimapd | grep 'use:.*ReadWritePaths'")
        machine.until("kimapctl doctor | grep 'problem *service.*mirror'")
        machine(f"kimapctl mirror {MIRROR}; rm -r /data")
        machine.until(f"grep -x 'kimap_mirror_up 1' {METRICS}/kimap.prom")

    def test_17_tag_is_read_after_a_reboot_with_the_disk_mounted_late(self):
        boot = machine("cat /proc/sys/kernel/random/boot_id")
        machine.reboot()
        self.assertNotEqual(machine("cat /proc/sys/kernel/random/boot_id"),
                            boot)
        machine.until(f"grep -x 'kimap_mirror_up 0' {METRICS}/kimap.prom")
        machine("mount -L second /mnt/second")
        machine.until(f"grep -x 'kimap_mirror_up 1' {METRICS}/kimap.prom")
        self.assertIn("ID_MM_DEVICE_IGNORE=1", machine(
            f"udevadm info -q property {PORT.format('door')}"))
        self.read_tag()
        machine("kimapctl check")

    def test_18_reinstalling_keeps_the_settings_and_the_service(self):
        pid = service("MainPID")
        machine(f"{APT} install --reinstall /media/packages/kimap-tools_*.deb")
        self.assertNotIn(service("MainPID"), (pid, "0"))
        self.read_tag()

    def test_19_purge_keeps_the_keys(self):
        sums = (f"sha256sum {STATE}/master.key {MIRROR}/master.key;"
                f" test -s {STATE}/store.db; test -s {MIRROR}/store.db")
        before, tags = machine(sums), machine("kimapctl list")
        self.assertIn(f"Keeping {STATE}", machine(
            f"{APT} purge kimap-dkms kimap-tools libkimap0 libkimap-dev"))
        self.assertEqual(machine(sums), before)
        self.assertEqual(machine(
            "pgrep kimapd || :; find /etc /usr /var/log -name '*kimap*'"), "")

        machine(f"{APT} install /media/packages/kimap-tools_*.deb")
        self.assertEqual(machine("kimapctl list"), tags)

    def test_20_kernel_never_complained(self):
        machine.power_off()
        self.assertEqual(machine.complaints(), [])


tap.main()
