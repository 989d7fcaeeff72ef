// SPDX-License-Identifier: GPL-2.0 OR MIT

#include "private.h"

struct visitor {
	int (*each)(const struct kimap_server_info *info, void *arg);
	void *arg;
};

static int take_server(struct kimap *kimap, struct kimap_reply *reply,
		       void *info)
{
	return kimap_nl_parse_server(reply, info) ? 0 : kimap_nl_malformed(kimap);
}

int kimap_server_new(struct kimap *kimap,
		     const struct kimap_server_config *config,
		     struct kimap_server_info *info)
{
	kimap_nl_begin(kimap, KIMAP_CMD_SERVER_NEW);
	kimap_nl_put_string(kimap, KIMAP_A_NAME, config->name);
	kimap_nl_put_u32(kimap, KIMAP_A_SUITE, config->suite);
	kimap_nl_put_u32(kimap, KIMAP_A_MASTER_KEY, config->master_key);
	kimap_nl_put_string(kimap, KIMAP_A_NOTE, config->note);
	if (config->timeout_ms)
		kimap_nl_put_u32(kimap, KIMAP_A_TIMEOUT_MS, config->timeout_ms);
	kimap_nl_put_flag(kimap, KIMAP_A_FIXED_NONCES, config->fixed_nonces);
	return kimap_nl_call(kimap, take_server, info);
}

int kimap_server_get(struct kimap *kimap, uint32_t server,
		     struct kimap_server_info *info)
{
	kimap_nl_begin(kimap, KIMAP_CMD_SERVER_GET);
	kimap_nl_put_u32(kimap, KIMAP_A_SERVER, server);
	return kimap_nl_call(kimap, take_server, info);
}

int kimap_server_find(struct kimap *kimap, const char *name,
		      struct kimap_server_info *info)
{
	kimap_nl_begin(kimap, KIMAP_CMD_SERVER_GET);
	kimap_nl_put_string(kimap, KIMAP_A_NAME, name);
	return kimap_nl_call(kimap, take_server, info);
}

int kimap_server_set_cursor(struct kimap *kimap, uint32_t server,
			    const void *cursor, size_t len)
{
	kimap_nl_begin(kimap, KIMAP_CMD_SERVER_SET);
	kimap_nl_put_u32(kimap, KIMAP_A_SERVER, server);
	kimap_nl_put(kimap, KIMAP_A_CURSOR, cursor, len);
	return kimap_nl_call(kimap, NULL, NULL);
}

int kimap_server_lend(struct kimap *kimap, uint32_t server, uint32_t group)
{
	kimap_nl_begin(kimap, KIMAP_CMD_SERVER_SET);
	kimap_nl_put_u32(kimap, KIMAP_A_SERVER, server);
	kimap_nl_put_u32(kimap, KIMAP_A_GROUP, group);
	return kimap_nl_call(kimap, NULL, NULL);
}

int kimap_server_del(struct kimap *kimap, uint32_t server)
{
	kimap_nl_begin(kimap, KIMAP_CMD_SERVER_DEL);
	kimap_nl_put_u32(kimap, KIMAP_A_SERVER, server);
	return kimap_nl_call(kimap, NULL, NULL);
}

static int visit(struct kimap *kimap, struct kimap_reply *reply, void *arg)
{
	const struct visitor *visitor = arg;
	struct kimap_server_info info;

	return take_server(kimap, reply, &info) ?:
	       kimap_nl_visited(kimap, visitor->each(&info, visitor->arg));
}

int kimap_server_dump(struct kimap *kimap,
		      int (*each)(const struct kimap_server_info *, void *),
		      void *arg)
{
	struct visitor visitor = { each, arg };

	kimap_nl_begin(kimap, KIMAP_CMD_SERVER_GET);
	return kimap_nl_dump(kimap, visit, &visitor);
}
