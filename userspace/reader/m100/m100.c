// SPDX-License-Identifier: GPL-2.0
/*
 * The driver for the MagicRF M100 and R200. Its field holds many tags at once, so
 * it keeps a table, and reader_find() gives each tag out once in its stay.
 */

#include <stdlib.h>
#include <string.h>

#include "common/macros.h"
#include "mailbox.h"
#include "reader/driver.h"
#include "reader/port.h"
#include "spec.h"

/* Inventories in a row that must lack a tag, or bring no new one. */
#define LOOKS		3
#define LIST_LOOKS	4
#define LIST_LOOKS_MAX	64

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

static int look_around(struct m100 *m100, struct fault *fault)
{
	struct m100_mailbox *mailbox = &m100->mailbox;

	return m100_radio_keep(&mailbox->radio, &mailbox->line, false, fault) ?:
	       m100_inventory(&mailbox->line, fault);
}

/* A tag that will not say what it is gets the benefit of the doubt. */
static int select_entry(struct m100 *m100, struct tag_entry *entry, struct reader_tag *tag,
			struct fault *fault)
{
	int err = 0;

	m100->table.selected = entry;
	if (!entry)
		return 0;
	if (entry->kind == ENTRY_UNASKED)
		err = m100_ask(&m100->mailbox, entry, fault);

	entry->found = true;
	*tag = entry->tag;
	tag->takes_messages = entry->kind != ENTRY_FOREIGN;
	return err < 0 ? err : 1;
}

static int is_there(struct m100 *m100, struct tag_entry *entry, struct fault *fault)
{
	int there = m100_ask(&m100->mailbox, entry, fault);

	for (int look = 0; !there && look < LOOKS; look++)
		there = look_around(m100, fault) ?: !entry->misses;
	return there;
}

static int m100_find(struct reader *reader, struct reader_tag *tag, struct fault *fault)
{
	struct m100 *m100 = m100_of(reader);
	struct tag_table *table = &m100->table;
	int result;

	if (table->selected) {
		result = is_there(m100, table->selected, fault);
		if (result)
			return result < 0 ? result :
					    select_entry(m100, table->selected, tag, fault);
		/* Its read was cut short, so it deserves another if it returns. */
		table->selected->in_use = false;
		table->selected = NULL;
	}

	result = tag_table_newcomer(table) ? 0 : look_around(m100, fault);
	return result ?: select_entry(m100, tag_table_newcomer(table), tag, fault);
}

static int m100_holds(struct reader *reader, struct fault *fault)
{
	struct m100 *m100 = m100_of(reader);
	struct tag_table *table = &m100->table;
	int err;

	if (!table->selected)
		return 0;

	/* At the edge of the field, a tag is seen long before it takes a write. */
	if (table->selected->cut_short && table->selected->kind != ENTRY_FOREIGN) {
		tag_entry_retry(table->selected);
		table->selected = NULL;
		return 0;
	}

	err = tag_table_newcomer(table) ? 0 : look_around(m100, fault);
	if (tag_table_newcomer(table) || !tag_entry_is_present(table->selected))
		table->selected = NULL;
	return err ?: !!table->selected;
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

/* Tags collide and fade, so one inventory does not find them all. */
static int m100_list(struct reader *reader, struct reader_tag *tags, struct fault *fault)
{
	struct m100 *m100 = m100_of(reader);
	struct tag_table *table = &m100->table;
	int count = 0;

	for (int look = 0, idle = 0; idle < LIST_LOOKS && look < LIST_LOOKS_MAX; look++) {
		const unsigned long before = table->arrivals;
		const int err = look_around(m100, fault);

		if (err)
			return err;
		idle = table->arrivals == before ? idle + 1 : 0;
	}

	for (size_t i = 0; i < table->count; i++)
		if (tag_entry_is_present(&table->entries[i]))
			tags[count++] = table->entries[i].tag;
	return count;
}

static int m100_choose(struct reader *reader, struct reader_tag *tag, struct fault *fault)
{
	struct m100 *m100 = m100_of(reader);

	return select_entry(m100, tag_table_see(&m100->table, tag->address, tag->address_len), tag,
			    fault);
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

	err = m100_hail(line, fault) ?: m100_radio_set(&m100->mailbox.radio, line, &spec, fault) ?:
	      m100_set(line, "select mode", M100_SELECT_MODE, &mode, sizeof(mode), fault);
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
