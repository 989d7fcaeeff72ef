// SPDX-License-Identifier: GPL-2.0
/*
 * The driver for the MagicRF M100 and R200. Its field holds many tags at once, so
 * it keeps a table, and reader_find() gives each tag out once in its stay.
 */

#include <stdlib.h>
#include <string.h>

#include "census.h"
#include "common/clock.h"
#include "common/macros.h"
#include "mailbox.h"
#include "reader/driver.h"
#include "reader/port.h"
#include "spec.h"

/*
 * A round has 2^Q slots, and takes time for each. A look still hears one of 500 tags that
 * come at once, and a list one of READER_FIELD_MAX. From there Q grows with the crowd.
 */
#define Q_ACCESS	2
#define Q_LOOK		6
#define Q_LIST		9
#define Q_MAX		12
#define SLOTS_PER_TAG	3

/* How long a tag may be heard but not read, as it comes closer, before that is reported. */
#define APPROACH_MS	2000
#define REST_MS		100

#define SELECT_ALL_BUT_INVENTORY 0x02

struct m100 {
	struct reader reader;
	struct m100_mailbox mailbox;
	struct tag_table table;
	char path[];
};

static struct m100 *m100_of(struct reader *reader)
{
	return container_of(reader, struct m100, reader);
}

static int fit(struct m100 *m100, unsigned int q, struct fault *fault)
{
	return m100_radio_fit(&m100->mailbox.radio, &m100->mailbox.line, q, fault);
}

static unsigned int q_for_crowd(const struct m100 *m100, unsigned int q)
{
	while (q < Q_MAX && 1U << q < SLOTS_PER_TAG * m100->table.crowd)
		q++;
	return q;
}

static int look_around(struct m100 *m100, unsigned int least_q, struct fault *fault)
{
	struct m100_mailbox *mailbox = &m100->mailbox;

	tag_table_age(&m100->table, m100_radio_q(&mailbox->radio));
	return fit(m100, q_for_crowd(m100, least_q), fault) ?:
	       m100_radio_keep(&mailbox->radio, &mailbox->line, fault) ?:
	       m100_inventory(&mailbox->line, fault);
}

/* A tag that will not say what it is gets the benefit of the doubt. */
static int select_entry(struct m100 *m100, struct tag_entry *entry, struct reader_tag *tag)
{
	m100->table.selected = entry;
	entry->found = true;
	*tag = entry->tag;
	tag->takes_messages = entry->kind != ENTRY_FOREIGN;
	return 1;
}

static int is_there(struct m100 *m100, struct tag_entry *entry, struct fault *fault)
{
	int there = m100_ask(&m100->mailbox, entry, fault);

	while (!there) {
		there = look_around(m100, Q_LOOK, fault) ?: !entry->misses;
		if (!tag_entry_is_present(entry))
			break;
	}
	return there;
}

/*
 * At the edge of the field, a tag is heard long before it can be read, and read before it
 * takes a write. One whose failure has been reported gets no other turn until it does.
 */
static int is_ready(struct m100 *m100, struct tag_entry *entry, struct fault *fault)
{
	int result = fit(m100, Q_LOOK, fault);

	if (!result && entry->retries) {
		entry->due_ms = clock_ms() + TAG_RETRY_MS;
		return m100_reaches(&m100->mailbox, entry, fault);
	}
	if (!result && entry->kind == ENTRY_UNASKED)
		result = m100_ask(&m100->mailbox, entry, fault);
	entry->due_ms = entry->seen_ms + 1;
	return result ?: entry->kind != ENTRY_UNASKED ||
			 entry->seen_ms - entry->first_ms >= APPROACH_MS;
}

static int m100_find(struct reader *reader, struct reader_tag *tag, struct fault *fault)
{
	struct m100 *m100 = m100_of(reader);
	struct tag_table *table = &m100->table;
	struct tag_entry *entry = table->selected;
	int result;

	if (entry) {
		result = is_there(m100, entry, fault);
		if (result)
			return result < 0 ? result : select_entry(m100, entry, tag);
		/* Its read was cut short, so it deserves another if it returns. */
		tag_entry_retry(entry);
		table->selected = NULL;
	}

	result = tag_table_newcomer(table) ? 0 : look_around(m100, Q_LOOK, fault);
	while (!result && (entry = tag_table_newcomer(table)))
		result = is_ready(m100, entry, fault);
	return result > 0 ? select_entry(m100, entry, tag) : result;
}

static int m100_holds(struct reader *reader, struct fault *fault)
{
	struct m100 *m100 = m100_of(reader);
	struct tag_table *table = &m100->table;
	struct tag_entry *entry = table->selected;
	int err;

	if (!entry)
		return 0;

	if (entry->cut_short && entry->unreached) {
		tag_entry_retry(entry);
		table->selected = NULL;
		return 0;
	}

	err = tag_table_newcomer(table) ? 0 : look_around(m100, Q_LOOK, fault);
	if (tag_table_newcomer(table) || !tag_entry_is_present(entry))
		table->selected = NULL;
	return err ?: !!table->selected;
}

/* A round takes its own time, so an empty field needs no pause between two. */
static void m100_wait(struct reader *reader, int ms)
{
	if (tag_table_rests(&m100_of(reader)->table))
		pause_ms(ms < REST_MS ? ms : REST_MS);
}

static int m100_send(struct reader *reader, const uint8_t *command, size_t len,
		     uint8_t *answer, struct fault *fault)
{
	struct m100 *m100 = m100_of(reader);
	struct tag_entry *entry = m100->table.selected;
	const int result = m100_deliver(&m100->mailbox, entry, command, len, answer, fault);

	if (entry)
		entry->cut_short = result == -ETIMEDOUT;
	return result;
}

/* A look counts only if the module has not gone back to its saved Query. */
static int m100_list(struct reader *reader, struct reader_tag *tags, bool *whole,
		     struct fault *fault)
{
	struct m100 *m100 = m100_of(reader);
	struct m100_radio *radio = &m100->mailbox.radio;
	struct census census;
	int err;

	census_begin(&census, &m100->table);
	do {
		radio->due = 0;
		err = look_around(m100, Q_LIST, fault);
		if (err)
			return err;
	} while (census_count(&census, m100_radio_q(radio) < q_for_crowd(m100, Q_LIST)));

	*whole = census.whole;
	return census_end(&census, m100->path, tags, fault);
}

static int m100_choose(struct reader *reader, struct reader_tag *tag, struct fault *fault)
{
	struct m100 *m100 = m100_of(reader);
	struct tag_entry *entry = tag_table_see(&m100->table, tag->address, tag->address_len);
	int result = fit(m100, Q_ACCESS, fault);

	m100->table.selected = NULL;
	if (result || !entry)
		return result;
	if (entry->kind == ENTRY_UNASKED)
		result = m100_ask(&m100->mailbox, entry, fault);
	return result < 0 ? result : select_entry(m100, entry, tag);
}

static void m100_close(struct reader *reader)
{
	struct m100 *m100 = m100_of(reader);

	port_close(m100->mailbox.line.port);
	free(m100);
}

static const struct reader_ops m100_ops = {
	.close = m100_close,
	.find = m100_find,
	.holds = m100_holds,
	.send = m100_send,
	.wait = m100_wait,
	.list = m100_list,
	.choose = m100_choose,
};

int m100_open(struct reader **reader, const char *where, struct fault *fault)
{
	static const uint8_t mode = SELECT_ALL_BUT_INVENTORY;
	struct m100_line *line;
	struct m100_spec spec;
	struct m100 *m100;
	int port, err;

	port = m100_spec_parse(&spec, where, fault) ?: port_open(spec.path, fault);
	if (port < 0)
		return port;

	m100 = calloc(1, sizeof(*m100) + strlen(spec.path) + 1);
	if (!m100) {
		port_close(port);
		return fail(fault, ENOMEM, "out of memory");
	}
	m100->reader.ops = &m100_ops;
	line = &m100->mailbox.line;
	line->port = port;
	line->path = strcpy(m100->path, spec.path);
	line->table = &m100->table;

	/* A reader that cannot poll is not open, or it would be lost and found without end. */
	err = m100_hail(line, fault) ?:
	      m100_radio_open(&m100->mailbox.radio, line, &spec, Q_LOOK, fault) ?:
	      m100_set(line, "select mode", M100_SELECT_MODE, &mode, sizeof(mode), fault) ?:
	      m100_inventory(line, fault);
	if (err)
		m100_close(&m100->reader);
	else
		*reader = &m100->reader;
	return err;
}

int m100_port(const char *where, const char **path, struct fault *fault)
{
	struct m100_spec spec;
	const int err = m100_spec_parse(&spec, where, fault);

	*path = spec.path;
	return err ?: (int)strlen(spec.path);
}
