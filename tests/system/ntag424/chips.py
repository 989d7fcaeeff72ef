# SPDX-License-Identifier: GPL-2.0
"""A test case with a site of the suite ntag424, and emulated chips."""

from gateway import GatewayCase


class ChipCase(GatewayCase):
    suite = "ntag424"

    def on(self, name, *args, **options):
        """Present a tag, and run a command that takes a reader."""
        self.sim.present(name)
        return self.run_ctl(*args, "--reader", self.sim.port, **options)

    def enroll(self, name, label=None, **options):
        self.sim("ntag424", name)
        return self.on(name, "--json", "enroll", label or name, **options)

    def memory(self, name):
        """Return the parts of a chip's memory, without its keys' counters."""
        lines = (self.sim.tags / f"{name}.tag").read_text().splitlines()
        return {part: value[:32] if part.startswith("key") else value
                for part, value in map(str.split, lines[1:])}

    def assertUntouched(self, cause, name, *args, **options):
        before = self.memory(name), self.dump()
        self.assertRegex(self.on(name, *args, status=1, **options).stderr,
                         f"^kimapctl: [^\n]*{cause}[^\n]*\n$")
        self.assertEqual((self.memory(name), self.dump()), before)
