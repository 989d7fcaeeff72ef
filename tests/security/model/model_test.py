#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
"""Search the models exhaustively with Spin, whole and with safeguards out."""

import pathlib
import re
import shutil
import subprocess
import tempfile
import unittest

import tap

HERE = pathlib.Path(__file__).resolve().parent

# Each is as large as a few seconds allow. Its model explains the sizes.
TWO_MACHINES = dict(MODEL="kimap.pml", HELLOS=4, TAGS=1, RECORDS=1, KERNELS=2,
                    SLOW_LOADS=0)
SLOW_MACHINES = dict(TWO_MACHINES, HELLOS=3, SLOW_LOADS=1)
ONE_CONTEXT = dict(SLOW_MACHINES, KERNELS=1)
RIVALS = dict(TWO_MACHINES, HELLOS=2, TAGS=2, RECORDS=2)
SMALL = dict(TWO_MACHINES, HELLOS=2)

NTAG_TWO_MACHINES = dict(MODEL="ntag424.pml", HELLOS=3, KERNELS=2,
                         SLOW_LOADS=0)
NTAG_SMALL = dict(NTAG_TWO_MACHINES, HELLOS=2)
NTAG_ONE_CONTEXT = dict(NTAG_SMALL, KERNELS=1, SLOW_LOADS=1)

ENROLMENT = dict(MODEL="enrolment.pml", RECORDS=3, IMPOSTOR=0)
IMPOSTOR = dict(ENROLMENT, IMPOSTOR=1)

REACHED_BY_READS = {
    "authentication", "authentication_at_the_other_gateway",
    "every_read_succeeds", "enrolment", "revocation", "revoked_tag_refused",
    "stale_hello", "refused_write", "lost_confirm_mended",
}
ALWAYS_REACHED = {
    "kimap.pml": REACHED_BY_READS,
    "ntag424.pml": REACHED_BY_READS | {
        "old_locator", "factory_key", "release_of_a_revoked_tag",
        "release_run_again",
    },
    "enrolment.pml": {
        "enrolment", "revocation", "three_sides_on_one_tag",
        "side_of_a_released_record", "last_enrolment_undone",
    },
}

# Spin exits with 0 and counts no error after each of these.
CUT_SHORT = ("max search depth too small", "Search not completed",
             "out of memory", "MEMLIM")


def search(sizes, without="0", promises="ALL", depth=100000, megabytes=2048,
           optimise="-O0"):
    """Return what Spin's verifier prints. It stores every state whole."""
    settings = dict(sizes, WITHOUT=without, PROMISES=promises)
    model = settings.pop("MODEL")
    commands = [
        ["spin", *(f"-D{name}={value}" for name, value in settings.items()),
         "-a", model],
        ["gcc", optimise, "-w", "-DSAFETY", "-DNOREDUCE",
         f"-DMEMLIM={megabytes}", "-o", "pan", "pan.c"],
        ["./pan", "-n", f"-m{depth}", "-w22"],
    ]
    with tempfile.TemporaryDirectory() as folder:
        for source in HERE.glob("*.pml"):
            shutil.copy(source, folder)
        for command in commands:
            done = subprocess.run(command, cwd=folder, text=True, check=False,
                                  stdout=subprocess.PIPE,
                                  stderr=subprocess.STDOUT)
            if done.returncode:
                raise RuntimeError(f"{command[0]} failed:\n{done.stdout}")
    return done.stdout


def is_complete(output):
    return ("Full statespace search" in output
            and not any(words in output for words in CUT_SHORT))


class Whole(unittest.TestCase):
    def passes(self, sizes, *also_reached, promises="ALL"):
        output = search(sizes, promises=promises, optimise="-O1")
        self.assertIn("errors: 0\n", output)
        self.assertTrue(is_complete(output), output)

        reached = set(re.findall(r"^reached (\w+)$", output, re.MULTILINE))
        expected = ALWAYS_REACHED[sizes["MODEL"]].union(also_reached)
        self.assertEqual(set(), expected - reached)

        states = re.search(r"(\S+) states, stored", output)[1]
        depth = re.search(r"depth reached (\d+)", output)[1]
        print(f"# {sizes}: {states} states, depth {depth}")

    def test_two_machines(self):
        self.passes(TWO_MACHINES)

    def test_two_machines_with_slow_loads(self):
        self.passes(SLOW_MACHINES, "late_load")

    def test_two_programs_on_one_context(self):
        self.passes(ONE_CONTEXT, "late_load")

    def test_two_enrolments_under_one_label(self):
        self.passes(RIVALS, "rival_revoked")

    def test_ntag424_on_two_machines(self):
        self.passes(NTAG_TWO_MACHINES)

    def test_ntag424_on_one_context_with_slow_loads(self):
        self.passes(NTAG_ONE_CONTEXT, "late_load")

    def test_ntag424_enrolled_and_released_with_cuts(self):
        self.passes(ENROLMENT)

    def test_ntag424_enrolled_and_released_with_an_impostor(self):
        self.passes(IMPOSTOR)


class Broken(unittest.TestCase):
    def breaks(self, safeguard, promise, sizes):
        """Only that promise is checked, so it is the one that was broken."""
        self.assertIn("assertion violated ", search(sizes, safeguard, promise)
                      .partition("pan:1: ")[2].partition("\n")[0])


class Without(Broken):
    def test_rule_1_a_tag_is_locked_out(self):
        self.breaks("RULE_1", "NO_LOCK_OUT", SMALL)

    def test_rule_2_a_tag_is_locked_out(self):
        self.breaks("RULE_2", "NO_LOCK_OUT", SMALL)

    def test_rule_3_a_tag_is_locked_out(self):
        self.breaks("RULE_3", "NO_LOCK_OUT", SMALL)

    def test_rule_4_a_tag_is_locked_out(self):
        self.breaks("RULE_4", "NO_LOCK_OUT", SMALL)

    def test_rule_4_a_revocation_is_undone(self):
        self.breaks("RULE_4", "STAYS_REVOKED", SMALL)

    def test_rule_5_a_tag_is_locked_out(self):
        self.breaks("RULE_5", "NO_LOCK_OUT", SMALL)

    def test_storing_first_a_new_tag_is_locked_out(self):
        self.breaks("RECORD_FIRST", "NO_LOCK_OUT", SMALL)

    def test_the_order_of_loads_a_kernel_goes_back(self):
        self.breaks("LOAD_ORDER", "NEVER_BACK", dict(SMALL, SLOW_LOADS=1))

    def test_revoking_rivals_a_label_names_two_tags(self):
        self.breaks("RIVALS", "ONE_PER_LABEL", RIVALS)


class Ntag424Without(Broken):
    def test_rule_1_a_tag_is_locked_out(self):
        self.breaks("RULE_1", "NO_LOCK_OUT", NTAG_SMALL)

    def test_a_fresh_xs_a_tag_is_locked_out(self):
        self.breaks("FRESH_XS", "NO_LOCK_OUT", NTAG_SMALL)

    def test_an_xs_for_each_exchange_a_replay_is_accepted(self):
        self.breaks("OWN_XS", "NO_REPLAY", NTAG_ONE_CONTEXT)

    def test_rule_2_a_tag_is_locked_out(self):
        self.breaks("RULE_2", "NO_LOCK_OUT", NTAG_SMALL)

    def test_the_first_proof_an_old_locator_locks_a_tag_out(self):
        self.breaks("FIRST_PROOF", "NO_LOCK_OUT", NTAG_SMALL)

    def test_rule_3_a_tag_is_locked_out(self):
        self.breaks("RULE_3", "NO_LOCK_OUT", NTAG_SMALL)

    def test_rule_4_a_tag_is_locked_out(self):
        self.breaks("RULE_4", "NO_LOCK_OUT", NTAG_SMALL)

    def test_rule_5_a_tag_is_locked_out(self):
        self.breaks("RULE_5", "NO_LOCK_OUT", NTAG_SMALL)

    def test_the_second_proof_a_tag_is_locked_out(self):
        self.breaks("SECOND_PROOF", "NO_LOCK_OUT", NTAG_SMALL)

    def test_the_second_proof_a_tag_passes_without_the_stored_key(self):
        self.breaks("SECOND_PROOF", "HOLDS_KEY", NTAG_SMALL)

    def test_writing_a_release_ahead_a_tag_is_locked_out(self):
        self.breaks("RELEASE_AHEAD", "NO_LOCK_OUT", NTAG_SMALL)

    def test_an_atomic_key_change_a_tag_is_locked_out(self):
        self.breaks("ATOMIC_KEY0", "NO_LOCK_OUT", NTAG_SMALL)


class EnrolmentWithout(Broken):
    def test_storing_first_a_key_is_lost(self):
        self.breaks("RECORD_FIRST", "NO_LOCK_OUT", ENROLMENT)

    def test_writing_a_release_ahead_a_key_is_lost(self):
        self.breaks("RELEASE_AHEAD", "NO_LOCK_OUT", ENROLMENT)

    def test_keeping_the_keys_of_a_revoked_record_a_key_is_lost(self):
        self.breaks("KEYS_KEPT", "NO_LOCK_OUT", ENROLMENT)

    def test_the_sides_of_period_1_a_key_is_lost(self):
        self.breaks("PERIOD_1_SIDE", "NO_LOCK_OUT", ENROLMENT)

    def test_the_guard_an_impostor_gets_an_enrolled_side(self):
        self.breaks("SIDE_GUARD", "KEEPS_SIDE", IMPOSTOR)

    def test_revoking_first_an_impostor_gets_a_side_early(self):
        self.breaks("REVOKE_FIRST", "SECRET_SIDE", IMPOSTOR)


class Bounds(unittest.TestCase):
    def test_the_controls_pass_at_their_size_with_nothing_out(self):
        output = search(SMALL)
        self.assertIn("errors: 0\n", output)
        self.assertTrue(is_complete(output), output)

    def test_a_search_that_meets_the_depth_bound_is_noticed(self):
        self.assertFalse(is_complete(search(SMALL, depth=20)))

    def test_a_search_that_meets_the_memory_bound_is_noticed(self):
        self.assertFalse(is_complete(search(RIVALS, megabytes=50)))


if __name__ == "__main__":
    tap.main()
