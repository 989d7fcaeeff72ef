# SPDX-License-Identifier: GPL-2.0
"""Count the results in TAP and KTAP output."""

import dataclasses
import re
import textwrap

PLAN = re.compile(r"1\.\.(\d+)\s*(#.*)?$")
RESULT = re.compile(r"(not )?ok(\s|$)")
SKIP = re.compile(r"(?<!\\)#\s*skip", re.IGNORECASE)
NESTED = re.compile(r"[#\s]*(K?TAP version \d+|1\.\.\d+\s*(#.*)?)$")


@dataclasses.dataclass
class Tally:
    passed: int = 0
    failures: list = dataclasses.field(default_factory=list)

    def add(self, other):
        self.passed += other.passed
        self.failures += other.failures


def subtests(lines):
    """Count the TAP inside the lines that lead up to a result.

    KTAP indents it, and the kselftest runner puts "# " before it.
    """
    indented = "\n".join(line for line in lines if line.startswith(" "))
    for inner in (textwrap.dedent(indented).split("\n"),
                  [line[2:] for line in lines if line.startswith("# ")]):
        if any(NESTED.match(line) for line in inner):
            return count_lines(inner)
    return Tally()


def count_lines(lines):
    tally = Tally()
    planned = None
    results = 0
    pending = []

    for line in lines:
        if plan := PLAN.match(line):
            planned = int(plan[1])
        elif line.startswith("Bail out!"):
            tally.failures.append(line)
        elif result := RESULT.match(line):
            results += 1
            inner = subtests(pending)
            pending = []
            # A parent counts only for what its subtests have not said.
            if result[1] or SKIP.search(line):
                inner.failures = inner.failures or [line]
            elif not inner.failures:
                inner.passed = inner.passed or 1
            tally.add(inner)
        else:
            pending.append(line)

    if planned is None:
        tally.failures.append("no plan")
    elif planned != results:
        tally.failures.append(f"planned {planned} tests, ran {results}")
    elif not planned:
        tally.failures.append("no tests")
    return tally


def count(output, status):
    """Count a suite's results. What did not run has failed."""
    tally = count_lines(output.replace("\r\n", "\n").split("\n"))
    if status and not tally.failures:
        tally.failures.append(f"exit status {status}")
    return tally
