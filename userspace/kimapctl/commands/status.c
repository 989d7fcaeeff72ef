// SPDX-License-Identifier: GPL-2.0

#include "kimapctl/console.h"
#include "store/mirror.h"

static int count(const struct store_record *record, void *arg)
{
	uint64_t *by_state = arg;

	by_state[record->state]++;
	return 0;
}

static json_t *exchanges(const struct kimap_server_info *server)
{
	json_t *counts = json_pack("{s:o}", "open", json_u64(server->exchanges));

	for (int result = KIMAP_RESULT_AUTHENTICATED; result <= KIMAP_RESULT_MAX; result++)
		json_object_set_new(counts, kimap_result_name(result),
				    json_u64(server->counters[result]));
	return counts;
}

static int work(struct gateway *gateway, void *arg)
{
	uint64_t tags[STORE_REVOKED + 1] = { };
	struct kimap_server_info server;
	bool mirror_well;
	json_t *fields;
	int err;

	err = gateway_sync(gateway) ?: gateway_check_key_file(gateway) ?:
	      store_list(gateway->store, count, tags, gateway->fault) ?:
	      gateway_kernel(gateway, kimap_server_get(gateway->kimap, gateway->server.id,
						       &server));
	if (err)
		return err;

	mirror_well = gateway_check_mirror(gateway);
	fields = json_pack("{s:o,s:s,s:s,s:s,s:o,s:o,s:o,s:o,s:o,s:o,s:o}",
			   "state", json_text(gateway->site.folder),
			   "suite", gateway->suite->name,
			   "context", server.name,
			   "search", server.search,
			   "fingerprint", json_hex(server.fingerprint, KIMAP_FINGERPRINT_LEN),
			   "enrolled", json_u64(tags[STORE_ENROLLED]),
			   "enrolling", json_u64(tags[STORE_ENROLLING]),
			   "revoked", json_u64(tags[STORE_REVOKED]),
			   "damaged", json_u64(gateway->damaged),
			   "pending", json_u64(server.pending),
			   "exchanges", exchanges(&server));
	if (*store_mirror(gateway->store)->folder)
		json_object_set_new(fields, "mirror",
				    json_text(store_mirror(gateway->store)->folder));
	print_fields(fields);
	return gateway->damaged || !mirror_well ? EXIT_FAILURE : EXIT_SUCCESS;
}

static int run(int argc, char **argv)
{
	only_operands(argc, argv, 0, NULL);
	return with_gateway(work, NULL);
}

const struct command status_command = {
	.name = "status",
	.summary = "show the site, and its context in the kernel",
	.usage =
	"usage: kimapctl status\n"
	"\n"
	"Load the site into the kernel if it is not there, and count its tags and how its\n"
	"exchanges have ended since. Each try is an exchange, so one stranger counts three\n"
	"times. \"pending\" counts the tags whose last CONFIRM was lost, which is harmless.\n"
	"The exit status is 1 if a record is damaged, master.key is not the store's, or the\n"
	"mirror is out of use.\n",
	.run = run,
};
