# SPDX-License-Identifier: GPL-2.0
"""A Debian machine in QEMU, with no network and none of the host's files.

    with Machine(disk, packages) as machine:
        print(machine("systemctl status"))
"""

import base64
import json
import pathlib
import re
import shutil
import socket
import subprocess
import tempfile
import time

WORK = pathlib.Path("build/install").resolve()
IMAGE = WORK / "debian"
PATIENCE = 900
QEMU = ["qemu-system-x86_64", "-machine", "pc", "-cpu", "max"]

PARAMETERS = [
    "root=/dev/vda", "console=ttyS0", "loglevel=5", "oops=panic",
    "systemd.journald.forward_to_console=1", "systemd.show_status=0",
    # For a slow and uneven emulation; tests/vm/run gives the reasons.
    "watchdog_thresh=30", "rcupdate.rcu_cpu_stall_timeout=60",
    "no_timer_check", "tsc=reliable", "clocksource=hpet", "maxcpus=1",
    "mitigations=off", "cryptomgr.notests",
    f"systemd.default_timeout_start_sec={PATIENCE}",
    f"systemd.default_device_timeout_sec={PATIENCE}",
]


def host(*argv, **options):
    return subprocess.run(argv, check=True, text=True, stdout=subprocess.PIPE,
                          **options).stdout


def escape(path):
    """QEMU splits its options at commas, unless they are doubled."""
    return str(path).replace(",", ",,")


def overlay(disk, base):
    """Make a disk that starts as base, and leaves base as it is."""
    host("qemu-img", "create", "-q", "-f", "qcow2", "-b", base,
         "-F", "qcow2" if base.suffix == ".qcow2" else "raw", disk)
    return disk


def make_disk(disk, label, *options):
    disk.unlink(missing_ok=True)
    host("/sbin/mke2fs", "-q", "-t", "ext4", "-L", label, *options, disk, "1G")
    return disk


def package_disk(files, extras=()):
    """Make the disk that the machine mounts at /media/packages.

    Beside these files it has a small mirror, with what apt would download to
    install the packages among them and those that extras names.
    """
    with tempfile.TemporaryDirectory(dir=WORK) as folder:
        mirror = pathlib.Path(folder, "debian")
        (mirror / "partial").mkdir(parents=True)
        mirror.parent.chmod(0o755)
        copies = [shutil.copy(file, folder) for file in files]
        host("apt-get", "install", "-qq", "--download-only",
             "--no-install-recommends", "-o", "Debug::NoLocking=1",
             "-o", "APT::Sandbox::User=root", "-o", "APT::Architecture=amd64",
             "-o", f"Dir::State::status={IMAGE / 'status'}",
             "-o", "Dir::State::extended_states=/dev/null",
             "-o", f"Dir::Cache::archives={mirror}",
             "-o", "Dir::Cache::pkgcache=", "-o", "Dir::Cache::srcpkgcache=",
             *(copy for copy in copies if copy.endswith(".deb")), *extras)
        (mirror / "Packages").write_text(
            host("dpkg-scanpackages", ".", cwd=mirror,
                 stderr=subprocess.DEVNULL))
        return make_disk(WORK / "packages", "packages", "-d", folder)


class Machine:
    """Runs until it is closed. Its console and journal go to self.console."""

    def __init__(self, disk, *more_disks):
        self.console = disk.with_suffix(".log")
        self.temporary = tempfile.TemporaryDirectory(prefix="kimap-install-")
        self.listeners = {}
        self.disks = disk, *more_disks
        self.adapters = {}
        self.console.write_text("")
        self.boot()

    def boot(self):
        disk, *more_disks = self.disks
        accelerator = host("tests/vm/accelerator", IMAGE / "kernel", "ttyS0",
                           *QEMU).strip()
        argv = [
            *QEMU, "-accel", accelerator,
            "-smp", "2", "-m", "1536", "-nodefaults",
            "-no-user-config", "-display", "none", "-nic", "none",
            "-no-reboot",
            "-kernel", IMAGE / "kernel", "-initrd", IMAGE / "initrd",
            "-append", " ".join(PARAMETERS),
            "-chardev", f"file,id=console,path={escape(self.console)},"
                        "append=on",
            "-serial", "chardev:console",
            *self.listen("monitor"), "-mon", "chardev=monitor,mode=control",
            *self.listen("shell"), "-device", "virtio-serial",
            "-device", "virtserialport,chardev=shell,name=shell",
            "-device", "qemu-xhci",
            "-drive", f"if=virtio,cache=unsafe,file.filename={escape(disk)},"
                      "format=qcow2",
        ]
        for other in more_disks:
            argv += ["-drive", "if=virtio,cache=unsafe,format=raw,"
                               f"file.filename={escape(other)}"]
        for serial, path in self.adapters.items():
            argv += ["-chardev", f"socket,id={serial},path={escape(path)}",
                     "-device", f"usb-serial,chardev={serial},serial={serial}"]
        self.process = subprocess.Popen(argv, stdin=subprocess.DEVNULL)
        try:
            self.qmp = self.accept("monitor")
            self.shell = self.accept("shell")
            self.monitor("qmp_capabilities")
            self.await_boot()
        except BaseException:
            self.close()
            raise

    def listen(self, name):
        path = f"{self.temporary.name}/{name}"
        pathlib.Path(path).unlink(missing_ok=True)
        self.listeners[name] = socket.create_server(path,
                                                    family=socket.AF_UNIX)
        self.listeners[name].settimeout(60)
        return "-chardev", f"socket,id={name},path={escape(path)}"

    def accept(self, name):
        with self.listeners[name] as listener, listener.accept()[0] as channel:
            # The longest silence is the module's build.
            channel.settimeout(4 * PATIENCE)
            return channel.makefile("rw")

    def hear(self):
        line = self.shell.readline()
        if not line:
            raise EOFError(f"the machine stopped; see {self.console}")
        return line.rstrip("\n")

    def await_boot(self):
        while self.hear() != "ready":
            pass
        self.run("systemctl is-system-running --wait")

    def monitor(self, command, **arguments):
        print(json.dumps({"execute": command, "arguments": arguments}),
              file=self.qmp, flush=True)
        while "return" not in (reply := json.loads(self.qmp.readline())):
            if "error" in reply:
                raise RuntimeError(reply["error"]["desc"])

    def plug(self, serial, path):
        """Plug in a USB serial adapter that leads to a listening socket."""
        self.adapters[serial] = path
        address = {"type": "unix", "data": {"path": str(path)}}
        self.monitor("chardev-add", id=serial, backend={
            "type": "socket", "data": {"addr": address, "server": False}})
        self.monitor("device_add", driver="usb-serial", id=serial,
                     chardev=serial, serial=serial)

    def send(self, script):
        print(base64.b64encode(script.encode()).decode(), file=self.shell,
              flush=True)

    def run(self, script):
        """Run a script as root, and return its status and its output."""
        self.send(script)
        status, _, output = self.hear().partition(" ")
        return int(status), base64.b64decode(output).decode(errors="replace")

    def __call__(self, script):
        """Return the output of a script that has to succeed."""
        status, output = self.run(script)
        if status:
            raise AssertionError(f"status {status} from: {script}\n{output}")
        return output.strip()

    def until(self, script):
        """Repeat a script until it succeeds, and return its output."""
        deadline = time.monotonic() + PATIENCE / 3
        while time.monotonic() < deadline:
            status, output = self.run(script)
            if not status:
                return output.strip()
            time.sleep(1)
        return self(script)

    def complaints(self):
        """Return the kernel's warnings and worse."""
        return re.findall(r"\] (?:BUG[: ]|WARNING: |Call Trace:).*",
                          self.console.read_text(errors="replace"))

    def reboot(self):
        """Reboot in a new QEMU: one that was reset can crawl for minutes."""
        self.send("systemctl reboot")
        self.process.wait(PATIENCE)
        self.boot()

    def power_off(self):
        self.send("systemctl poweroff")
        self.process.wait(PATIENCE)

    def close(self):
        self.process.terminate()
        self.process.wait()
        self.temporary.cleanup()

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.close()
