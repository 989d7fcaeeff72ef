# SPDX-License-Identifier: GPL-2.0
"""Run the unittest cases of the main program, and print TAP."""

import sys
import unittest


class Result(unittest.TestResult):
    """One line a test, however many of its subtests fail."""

    def __init__(self):
        super().__init__()
        self.count = 0
        self.running = False
        self.problems = []
        self.directive = ""

    def report(self, test):
        self.count += 1
        for line in "\n".join(self.problems).splitlines():
            print("#", line)
        verdict = "not ok" if self.problems else "ok"
        name = test.id().replace("__main__.", "")
        print(f"{verdict} {self.count} {name}{self.directive}", flush=True)
        self.problems = []
        self.directive = ""

    def note(self, test, problem):
        self.problems.append(problem)
        # The fixtures of classes and modules fail outside any test.
        if not self.running:
            self.report(test)

    def startTest(self, test):
        super().startTest(test)
        self.running = True

    def stopTest(self, test):
        super().stopTest(test)
        self.running = False
        self.report(test)

    def addError(self, test, err):
        super().addError(test, err)
        self.note(test, self.errors[-1][1])

    def addFailure(self, test, err):
        super().addFailure(test, err)
        self.note(test, self.failures[-1][1])

    def addSubTest(self, test, subtest, err):
        super().addSubTest(test, subtest, err)
        if err:
            failed = issubclass(err[0], test.failureException)
            trace = (self.failures if failed else self.errors)[-1][1]
            self.note(test, f"{subtest}\n{trace}")

    def addSkip(self, test, reason):
        super().addSkip(test, reason)
        self.directive = " # SKIP " + " ".join(reason.split())
        if not self.running:
            self.report(test)

    def addUnexpectedSuccess(self, test):
        super().addUnexpectedSuccess(test)
        self.note(test, "passed, but is marked as an expected failure")


def main():
    """Run all cases, or those that the arguments name, and exit."""
    loader = unittest.defaultTestLoader
    module = sys.modules["__main__"]
    if sys.argv[1:]:
        suite = loader.loadTestsFromNames(sys.argv[1:], module)
    else:
        suite = loader.loadTestsFromModule(module)

    print("TAP version 13")
    print(f"1..{suite.countTestCases()}", flush=True)
    result = Result()
    suite.run(result)
    sys.exit(0 if result.wasSuccessful() else 1)
