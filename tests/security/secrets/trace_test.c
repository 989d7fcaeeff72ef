// SPDX-License-Identifier: GPL-2.0
/*
 * Runs code on the real processor, an instruction at a time, and compares what
 * it did with different secrets. It needs the trap flag of x86-64.
 */

#include <kselftest_harness.h>
#include <ucontext.h>

#include "core/aes.h"
#include "csv/cell.h"
#include "fixtures.h"
#include "leaky.h"
#include "lib/search_paths.h"

#undef TEST_TIMEOUT_DEFAULT
#define TEST_TIMEOUT_DEFAULT 600

#define TRAP_FLAG 0x100

struct trace {
	u64 steps;
	u64 addresses;	/* a hash of where each instruction was */
	u64 registers;	/* and of the general registers and flags after it */
};

static struct trace trace;

static struct {
	void *function;
	const void *args[5];
	gregset_t caller;
	bool running;
	unsigned int encryptions, decryptions;
} call;

/* A step takes microseconds, so stepping ends once this word is not zero. */
static const u64 *finished;

static void mix(u64 *hash, u64 value)
{
	*hash = (*hash ^ value) * 0x9e3779b97f4a7c15;
	*hash ^= *hash >> 32;
}

/* Turns the interrupted code into a call, with nothing else in the registers. */
static void enter(greg_t *regs)
{
	static const int arg_regs[] = { REG_RDI, REG_RSI, REG_RDX, REG_RCX, REG_R8 };
	static greg_t stack[16384] __attribute__((aligned(64)));

	memcpy(call.caller, regs, sizeof(call.caller));
	memset(stack, 0, sizeof(stack));
	memset(regs, 0, REG_RIP * sizeof(*regs));
	for (size_t i = 0; i < ARRAY_SIZE(arg_regs); i++)
		regs[arg_regs[i]] = (greg_t)call.args[i];

	stack[ARRAY_SIZE(stack) - 1] = call.caller[REG_RIP];
	regs[REG_RSP] = (greg_t)&stack[ARRAY_SIZE(stack) - 1];
	regs[REG_RIP] = (greg_t)call.function;
	regs[REG_EFL] = TRAP_FLAG;
	call.running = true;
}

/* For the same reason, each direction of AES is stepped through once, and then over. */
static void step_over_aes(greg_t *regs)
{
	void (*aes)(const u8 *key, u8 *block) = (void *)regs[REG_RIP];

	if ((aes == kimap_aes_encrypt && call.encryptions++) ||
	    (aes == kimap_aes_decrypt && call.decryptions++)) {
		aes((u8 *)regs[REG_RDI], (u8 *)regs[REG_RSI]);
		regs[REG_RIP] = *(greg_t *)regs[REG_RSP];
		regs[REG_RSP] += sizeof(greg_t);
	}
}

static void on_trap(int number, siginfo_t *info, void *context)
{
	greg_t *regs = ((ucontext_t *)context)->uc_mcontext.gregs;

	if (!call.running) {
		enter(regs);
	} else if (regs[REG_RIP] == call.caller[REG_RIP] || (finished && *finished)) {
		memcpy(regs, call.caller, sizeof(call.caller));
		call.running = false;
	} else {
		trace.steps++;
		mix(&trace.addresses, regs[REG_RIP]);
		for (int i = 0; i <= REG_EFL; i++)
			mix(&trace.registers, regs[i]);
		step_over_aes(regs);
	}
}

static struct trace step_through(void *function, const void *a, const void *b,
				 const void *c, const void *d, const void *e)
{
	const struct sigaction action = { .sa_sigaction = on_trap, .sa_flags = SA_SIGINFO };

	call = (typeof(call)){ .function = function, .args = { a, b, c, d, e } };
	trace = (struct trace){ };
	sigaction(SIGTRAP, &action, NULL);
	raise(SIGTRAP);
	return trace;
}

static struct trace trace_tag(struct subject_tag *s)
{
	return step_through(tag_play, s, NULL, NULL, NULL, NULL);
}

/* paper128 is paper64 with a hash that takes five times as long to step through. */
FIXTURE(tag) {};
FIXTURE_VARIANT(tag) { const struct kimap_suite *suite; };
FIXTURE_VARIANT_ADD(tag, paper64) { &kimap_paper64 };
FIXTURE_VARIANT_ADD(tag, kimap128) { &kimap_kimap128 };
FIXTURE_SETUP(tag) {}
FIXTURE_TEARDOWN(tag) {}

TEST_F(tag, does_the_same_on_success_and_failure)
{
	static struct subject_tag s, failed;
	struct trace failure, success;

	tag_prepare(&s, variant->suite, 1, NO_PAIR);
	failure = trace_tag(&s);
	failed = s;
	EXPECT_FALSE(tag_has_new_key(&s));

	tag_prepare(&s, variant->suite, 2, 0);
	success = trace_tag(&s);
	EXPECT_TRUE(tag_has_new_key(&s));

	TH_LOG("%lu instructions", success.steps);
	EXPECT_LT(10000, success.steps);
	EXPECT_EQ(failure.steps, success.steps);
	EXPECT_EQ(failure.addresses, success.addresses);
	EXPECT_EQ(0, memcmp(failed.calls, s.calls, sizeof(s.calls)));
	EXPECT_EQ(0, memcmp(failed.answer_lens, s.answer_lens, sizeof(s.answer_lens)));
}

TEST(an_ntag424_read_does_the_same_on_success_and_failure)
{
	static struct subject_read s;
	struct trace traces[2];

	for (int genuine = 0; genuine <= 1; genuine++) {
		read_prepare(&s, 1 + genuine, genuine);
		traces[genuine] = step_through(read_play, &s, NULL, NULL, NULL, NULL);
		EXPECT_EQ(genuine ? 0xff : 0, s.located);
		EXPECT_EQ(genuine ? 0xff : 0, s.verified);
	}
	TH_LOG("%lu instructions", trace.steps);
	EXPECT_EQ(traces[0].addresses, traces[1].addresses);
}

static struct subject_search search;

static struct trace trace_search(kimap_search_fn *path, u64 seed, unsigned int matches)
{
	search_prepare(&search, KIMAP_PRESENT, seed, 100 * seed, matches);
	return step_through(path, &search.group, &search.group, &search.query, &search.hits,
			    &search.scratch);
}

/* With the general registers equal at every step, so is every address. */
TEST(no_key_reaches_a_general_register_in_a_vector_search)
{
	struct search_path paths[PATHS_MAX];
	const size_t count = usable_paths(KIMAP_PRESENT, paths);

	ASSERT_LT(1, count);
	for (size_t i = 0; paths[i].search != kimap_search_generic; i++) {
		const struct trace none = trace_search(paths[i].search, 1, 0);

		TH_LOG("%s: %lu instructions", paths[i].name, none.steps);
		for (unsigned int matches = 1; matches <= 2; matches++) {
			const struct trace some = trace_search(paths[i].search, 1 + matches,
							       matches);
			struct kimap_match match = { };

			kimap_match_add(&match, &search.hits, &search.used, 0);
			EXPECT_EQ(matches, match.count);
			EXPECT_EQ(none.addresses, some.addresses);
			EXPECT_EQ(none.registers, some.registers);
		}
	}
}

/*
 * Its keys are in general registers, so the addresses of its data are left to memcheck.
 * One loop serves each 64 lanes, and this follows it to its first verdict.
 */
TEST(the_aes_search_takes_one_path)
{
	struct trace traces[2];

	finished = search.hits.word;
	for (unsigned int i = 0; i < 2; i++) {
		search_prepare(&search, KIMAP_AES, 1 + i, 40 * i, 1 + i);
		traces[i] = step_through(kimap_aes_search_generic, &search.group, &search.group,
					 &search.query, &search.hits, &search.scratch);
		EXPECT_EQ(i ? 3ULL << 40 : 1, *finished);
	}
	TH_LOG("%lu instructions", trace.steps);
	EXPECT_EQ(traces[0].addresses, traces[1].addresses);
}

/* It does branch on each character, so this is not a case for memcheck. */
TEST(every_digit_takes_one_path_through_a_cell)
{
	struct trace first = { };
	struct fault fault;
	char text[33] = "";
	u8 key[16];

	for (const char *digit = "0123456789abcdefABCDEF"; *digit; digit++) {
		memset(text, *digit, 32);
		step_through(cell_key, text, key, (void *)sizeof(key), &fault, NULL);
		first = first.steps ? first : trace;
		EXPECT_EQ(first.addresses, trace.addresses);
	}
}

TEST(control_an_early_exit_is_caught)
{
	const struct trace equal = step_through(leaky_equal, "key", "key", (void *)3, NULL, NULL);

	step_through(leaky_equal, "key", "kex", (void *)3, NULL, NULL);
	EXPECT_NE(equal.addresses, trace.addresses);
}

TEST(control_a_leaky_search_is_caught)
{
	const struct trace one = trace_search(leaky_search, 1, 0);

	EXPECT_EQ(one.registers, trace_search(leaky_search, 1, 0).registers);
	EXPECT_NE(one.registers, trace_search(leaky_search, 2, 0).registers);
}

TEST_HARNESS_MAIN
