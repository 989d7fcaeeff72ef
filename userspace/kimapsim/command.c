// SPDX-License-Identifier: GPL-2.0

#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "command.h"
#include "common/hex.h"
#include "common/macros.h"
#include "fault_count.h"
#include "m100/switches.h"
#include "tag_image.h"

#define WORDS_MAX	3
#define NUMBER_MAX	1000000
#define WAIT_SECONDS	60
#define DEFAULT_SUITE	"kimap128"

struct request {
	struct sim *sim;
	const char *verb;
	const char *words[WORDS_MAX];	/* NULL where left out */
	struct tag_image image;		/* of a new tag; wiped afterwards */
	FILE *out;
	struct fault *fault;
};

static int index_of(const char *word, const char *const *names, int count)
{
	for (int i = 0; i < count; i++)
		if (!strcmp(word, names[i]))
			return i;
	return -1;
}

static int choose(struct request *req, const char *what,
		  const char *const *names, int count)
{
	const int index = index_of(req->words[0], names, count);

	if (index >= 0)
		return index;

	fail(req->fault, EINVAL, "no such %s; use one of:", what);
	for (int i = 0; i < count; i++)
		fail(req->fault, EINVAL, "%s %s", req->fault->text, names[i]);
	return -EINVAL;
}

/* Leaves @number alone if @word was left out. */
static int parse_number(struct request *req, const char *word,
			unsigned int *number)
{
	if (!word)
		return 0;
	if (word[strspn(word, "0123456789")] ||
	    strtoul(word, NULL, 10) > NUMBER_MAX)
		return fail(req->fault, EINVAL,
			    "'%s' is not a number from 0 to %d", word,
			    NUMBER_MAX);
	*number = strtoul(word, NULL, 10);
	return 0;
}

static int parse_count(struct request *req, unsigned int *count)
{
	const char *word = req->words[1] ?: "1";

	if (strcmp(word, "always"))
		return parse_number(req, word, count);
	*count = COUNT_ALWAYS;
	return 0;
}

static struct tag *named_tag(struct request *req)
{
	struct tag *tag = field_lookup(&req->sim->field, req->words[0]);

	if (!tag)
		fail(req->fault, ENOENT, "there is no tag %s; 'list' names them",
		     req->words[0]);
	return tag;
}

static int parse_suite(struct request *req)
{
	if (image_init(&req->image, req->words[1] ?: DEFAULT_SUITE) &&
	    req->image.suite)
		return 0;
	return fail(req->fault, EINVAL,
		    "no such suite; use kimap128, paper64 or paper128");
}

static int add_tag(struct request *req)
{
	return field_add(&req->sim->field, req->words[0], &req->image,
			 req->fault);
}

static int do_blank(struct request *req)
{
	return parse_suite(req) ?: add_tag(req);
}

static int do_stranger(struct request *req)
{
	struct field *field = &req->sim->field;
	const int err = parse_suite(req);

	if (err)
		return err;
	field->random(field, req->image.key, req->image.suite->key_len);
	req->image.has_key = true;
	return add_tag(req);
}

static int do_keyed(struct request *req)
{
	return parse_suite(req) ?:
	       folder_read_key(req->words[2], &req->image, req->fault) ?:
	       add_tag(req);
}

static int do_other_tag(struct request *req)
{
	image_init(&req->image, req->verb);
	return add_tag(req);
}

static int do_ntag424(struct request *req)
{
	const int variant = index_of(req->words[1] ?: "stock", ntag424_variant_names,
				     NTAG424_VARIANTS);
	struct field *field = &req->sim->field;
	u8 serial[NTAG424_SERIAL_LEN];

	if (field->gen2)
		return fail(req->fault, EINVAL, "this is no UHF tag; start without --reader");
	if (variant < 0)
		return fail(req->fault, EINVAL,
			    "no such variant; use stock, tagtamper, torn-key or lasting-delay");
	field->random(field, serial, sizeof(serial));
	req->image.kind = TAG_NTAG424;
	ntag424_manufacture(&req->image.ntag424, variant, serial);
	return add_tag(req);
}

static int do_clone(struct request *req)
{
	const struct tag *tag = named_tag(req);

	if (!tag)
		return -ENOENT;
	return field_add(&req->sim->field, req->words[1], &tag->image,
			 req->fault);
}

static int do_place(struct request *req)
{
	struct tag *tag = named_tag(req);

	if (!tag)
		return -ENOENT;
	field_place(tag);
	return 0;
}

static int do_remove(struct request *req)
{
	const struct tag *only = req->words[0] ? named_tag(req) : NULL;

	if (req->words[0] && !only)
		return -ENOENT;
	for (struct tag *tag = req->sim->field.tags; tag; tag = tag->next)
		if (!only || tag == only)
			field_remove(tag);
	return 0;
}

static int do_parade(struct request *req)
{
	struct field *field = &req->sim->field;

	if (!field->tags)
		return fail(req->fault, ENOENT, "there is no tag; make one with 'stranger'");
	if (parse_number(req, req->words[0], &field->parade))
		return -EINVAL;
	for (struct tag *tag = field->tags; tag; tag = tag->next)
		field_remove(tag);
	if (field->parade)
		field_place(field->tags);
	return 0;
}

static int do_list(struct request *req)
{
	for (struct tag *tag = req->sim->field.tags; tag; tag = tag->next)
		fprintf(req->out, " %s:%s:%s:%s", tag->name,
			image_type(&tag->image),
			tag->image.has_key ? "keyed" : "blank",
			tag->arrival ? "placed" : "away");
	return 0;
}

static int do_accident(struct request *req)
{
	const int accident = index_of(req->verb, air_accident_names,
				      AIR_ACCIDENTS);
	const int message = choose(req, "message", air_message_names,
				   AIR_MESSAGES);
	struct air_rule rule = {};

	if (message < 0 || parse_count(req, &rule.count) ||
	    parse_number(req, req->words[2], &rule.skip))
		return -EINVAL;
	req->sim->air.rules[message][accident] = rule;
	return 0;
}

static int do_tear(struct request *req)
{
	static const char *const keys[] = { "old", "new" };
	const int key = choose(req, "key", keys, ARRAY_SIZE(keys));

	if (key < 0)
		return key;
	req->sim->field.tear = key ? TEAR_NEW : TEAR_OLD;
	return 0;
}

static int do_wait(struct request *req)
{
	unsigned int seconds = WAIT_SECONDS;

	if (parse_number(req, req->words[0], &seconds))
		return -EINVAL;
	return (int)seconds ?: fail(req->fault, EINVAL,
				    "wait for at least a second, or use 'status'");
}

static int do_release(struct request *req)
{
	if (!req->sim->air.held)
		return fail(req->fault, EINVAL,
			    "no message is stalled; use 'stall', then 'wait'");
	if (req->sim->slot.protocol)
		slot_release(&req->sim->slot);
	else if (req->sim->field.gen2)
		m100_uart_release(&req->sim->m100_uart);
	else
		uart_release(&req->sim->uart);
	return 0;
}

static int do_fault(struct request *req)
{
	struct sim *sim = req->sim;
	unsigned int *counts = sim->field.gen2 ? sim->m100_uart.module.faults : sim->chip.faults;
	const int fault = sim->field.gen2 ?
			  choose(req, "fault", magicrf_fault_names, MAGICRF_FAULTS) :
			  choose(req, "fault", pn532_fault_names, PN532_FAULTS);

	if (sim->slot.protocol)
		return fail(req->fault, EINVAL, "a PC/SC card has no such faults; try 'drop'");
	return fault < 0 ? fault : parse_count(req, &counts[fault]);
}

static int expect_gen2(struct request *req)
{
	if (req->sim->field.gen2)
		return 0;
	return fail(req->fault, EINVAL, "'%s' is for a UHF reader; start with --reader m100",
		    req->verb);
}

static int do_loss(struct request *req)
{
	unsigned int percent = 0;

	if (expect_gen2(req) || parse_number(req, req->words[0], &percent))
		return -EINVAL;
	if (percent > 100)
		return fail(req->fault, EINVAL, "the loss is a percentage, from 0 to 100");
	req->sim->m100_uart.module.loss = percent;
	return 0;
}

static int do_epc(struct request *req)
{
	struct tag *tag = expect_gen2(req) ? NULL : named_tag(req);
	const char *hex = req->words[1];
	u8 epc[KIMAP_EPC_LEN];

	if (!tag)
		return -req->fault->code;
	if (tag->image.kind == TAG_KIMAP)
		return fail(req->fault, EINVAL, "a KIMAP tag draws its own EPC; use 'foreign'");
	if (strlen(hex) != 2 * sizeof(epc) || !hex_decode(epc, hex, sizeof(epc)))
		return fail(req->fault, EINVAL, "an EPC is %zu hexadecimal digits",
			    2 * sizeof(epc));
	memcpy(tag->epc, epc, sizeof(epc));
	return 0;
}

static int do_uhf(struct request *req)
{
	const char *name = req->words[2];
	struct tag *tag = name ? field_lookup(&req->sim->field, name) : NULL;
	unsigned int value = 0;

	if (expect_gen2(req) || parse_number(req, req->words[1], &value))
		return -EINVAL;
	if (name && !tag)
		return fail(req->fault, ENOENT, "there is no tag %s; 'list' names them", name);
	return magicrf_switch(&req->sim->m100_uart.module, tag, req->words[0], value, req->fault);
}

static int do_brownout(struct request *req)
{
	if (expect_gen2(req))
		return -EINVAL;
	m100_uart_reset(&req->sim->m100_uart);
	return 0;
}

static int do_trait(struct request *req)
{
	static const char *const names[CARD_TRAITS] = {
		[CARD_FICKLE] = "fickle", [CARD_DEAF] = "deaf",
		[CARD_FIXED] = "fixed", [CARD_SLOW] = "slow",
	};
	const int trait = index_of(req->words[1], names, CARD_TRAITS);
	struct tag *tag = named_tag(req);

	if (!tag)
		return -ENOENT;
	if (trait < 0)
		return fail(req->fault, EINVAL, "no such trait; use fickle, deaf, fixed or slow");
	return parse_number(req, req->words[2] ?: "1", &tag->traits[trait]);
}

static int expect_pn532(struct request *req)
{
	if (!req->sim->field.gen2 && !req->sim->slot.protocol)
		return 0;
	return fail(req->fault, EINVAL, "'%s' is for a PN532; start without --reader", req->verb);
}

static int do_chip(struct request *req)
{
	static const char *const names[PN532_SWITCHES] = {
		[PN532_WAKES] = "wakes", [PN532_DESELECTS] = "deselects", [PN532_STATUS] = "status",
	};
	const int which = expect_pn532(req) ?: choose(req, "switch", names, PN532_SWITCHES);

	return which < 0 ? which :
	       parse_number(req, req->words[1], &req->sim->chip.switches[which]);
}

static int do_reset(struct request *req)
{
	struct uart *uart = req->words[0] ? &req->sim->second.uart : &req->sim->uart;

	if (expect_pn532(req))
		return -EINVAL;
	if (!uart->chip || (req->words[0] && strcmp(req->words[0], FACING_NAME)))
		return fail(req->fault, EINVAL,
			    "the only other chip is '" FACING_NAME "', and it needs --facing");
	uart_reset(uart);
	return 0;
}

static int do_unplug(struct request *req)
{
	line_unplug(&req->sim->line);
	if (req->sim->field.gen2)
		m100_uart_reset(&req->sim->m100_uart);
	else
		uart_reset(&req->sim->uart);
	return 0;
}

static int do_plug(struct request *req)
{
	struct line *line = &req->sim->line;
	const int err = line->plugged ? 0 : line_plug(line, req->fault);

	if (!err)
		fprintf(req->out, " %s", line_path(line));
	return err;
}

static int do_clear(struct request *req)
{
	struct sim *sim = req->sim;

	memset(sim->air.rules, 0, sizeof(sim->air.rules));
	memset(sim->chip.faults, 0, sizeof(sim->chip.faults));
	memset(sim->m100_uart.module.faults, 0, sizeof(sim->m100_uart.module.faults));
	sim->m100_uart.module.loss = 0;
	sim->field.tear = TEAR_NONE;
	air_cancel(&sim->air);
	return 0;
}

static unsigned int count_pending(const struct sim *sim)
{
	unsigned int pending = sim->field.tear != TEAR_NONE;

	for (int i = 0; i < PN532_FAULTS; i++)
		pending += !!sim->chip.faults[i];
	for (int i = 0; i < MAGICRF_FAULTS; i++)
		pending += !!sim->m100_uart.module.faults[i];
	for (int i = 0; i < AIR_MESSAGES; i++)
		for (int j = 0; j < AIR_ACCIDENTS; j++)
			pending += !!sim->air.rules[i][j].count;
	return pending;
}

static int do_status(struct request *req)
{
	const struct sim *sim = req->sim;
	const struct magicrf *module = &sim->m100_uart.module;

	fprintf(req->out, " plugged=%s field=%s selected=%s stalled=%s pending=%u",
		sim->line.plugged ? "yes" : "no", sim->field.on ? "on" : "off",
		sim->field.selected ? sim->field.selected->name : "",
		sim->air.held ? air_message_names[sim->air.message] : "",
		count_pending(sim));
	if (!sim->field.gen2 && !sim->slot.protocol)
		fprintf(req->out, " commands=%u", sim->chip.commands);
	if (sim->second.uart.chip)
		fprintf(req->out, " facing=%s",
			sim->second.chip.target.waiting == TARGET_FOR_READER ? "waiting" : "busy");
	if (sim->field.gen2)
		fprintf(req->out, " region=%d power=%d sent=%u lost=%u query=%04x polls=%u",
			module->region, module->power, module->sent, module->lost, module->query,
			module->polls);
	return 0;
}

#define ACCIDENT " MESSAGE [COUNT [SKIP]]"

static const struct command {
	const char *verb;
	const char *usage;
	int min_words, max_words;
	int (*run)(struct request *req);
} commands[] = {
	{ "blank", " NAME [SUITE]", 1, 2, do_blank },
	{ "stranger", " NAME [SUITE]", 1, 2, do_stranger },
	{ "keyed", " NAME SUITE FILE", 3, 3, do_keyed },
	{ "foreign", " NAME", 1, 1, do_other_tag },
	{ "memory", " NAME", 1, 1, do_other_tag },
	{ "ntag424", " NAME [VARIANT]", 1, 2, do_ntag424 },
	{ "clone", " NAME COPY", 2, 2, do_clone },
	{ "place", " NAME", 1, 1, do_place },
	{ "remove", " [NAME]", 0, 1, do_remove },
	{ "parade", " COUNT", 1, 1, do_parade },
	{ "list", "", 0, 0, do_list },
	{ "drop", ACCIDENT, 1, 3, do_accident },
	{ "corrupt", ACCIDENT, 1, 3, do_accident },
	{ "garble", ACCIDENT, 1, 3, do_accident },
	{ "collide", ACCIDENT, 1, 3, do_accident },
	{ "leave", ACCIDENT, 1, 3, do_accident },
	{ "stall", ACCIDENT, 1, 3, do_accident },
	{ "tear", " old|new", 1, 1, do_tear },
	{ "wait", " [SECONDS]", 0, 1, do_wait },
	{ "release", "", 0, 0, do_release },
	{ "fault", " NAME [COUNT]", 1, 2, do_fault },
	{ "loss", " PERCENT", 1, 1, do_loss },
	{ "epc", " NAME HEX", 2, 2, do_epc },
	{ "uhf", " SWITCH NUMBER [NAME]", 2, 3, do_uhf },
	{ "brownout", "", 0, 0, do_brownout },
	{ "trait", " NAME TRAIT [VALUE]", 2, 3, do_trait },
	{ "chip", " SWITCH VALUE", 2, 2, do_chip },
	{ "reset", " [facing]", 0, 1, do_reset },
	{ "unplug", "", 0, 0, do_unplug },
	{ "plug", "", 0, 0, do_plug },
	{ "clear", "", 0, 0, do_clear },
	{ "status", "", 0, 0, do_status },
};

static const struct command *find_command(struct request *req)
{
	for (size_t i = 0; req->verb && i < ARRAY_SIZE(commands); i++)
		if (!strcmp(req->verb, commands[i].verb))
			return &commands[i];

	fail(req->fault, EINVAL, "no such command; use one of:");
	for (size_t i = 0; i < ARRAY_SIZE(commands); i++)
		fail(req->fault, EINVAL, "%s %s", req->fault->text,
		     commands[i].verb);
	return NULL;
}

/* The last word runs to the end of the line, since a path may have spaces. */
static int split(struct request *req, char *rest)
{
	int count = 0;

	for (; rest && count < WORDS_MAX; count++) {
		rest += strspn(rest, " ");
		if (!*rest)
			break;
		req->words[count] = count < WORDS_MAX - 1 ? strsep(&rest, " ") :
							    rest;
	}
	return count;
}

int command_run(struct sim *sim, char *line, FILE *out, struct fault *fault)
{
	struct request req = { .sim = sim, .out = out, .fault = fault };
	const struct command *command;
	int count, result;

	line += strspn(line, " ");
	req.verb = strsep(&line, " ");
	command = find_command(&req);
	if (!command)
		return -EINVAL;

	count = split(&req, line);
	if (count < command->min_words || count > command->max_words)
		return fail(fault, EINVAL, "usage: %s%s", command->verb,
			    command->usage);

	result = command->run(&req);
	kimap_wipe(&req.image, sizeof(req.image));
	return result;
}
