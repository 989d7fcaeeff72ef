// SPDX-License-Identifier: GPL-2.0

#include <dlfcn.h>
#include <errno.h>
#include <string.h>

#include "common/macros.h"
#include "libpq.h"

#define SONAME "libpq.so.5"

#define CALL(name) { "PQ" #name, &pq.name }

struct libpq pq;

static const struct call {
	const char *symbol;
	void *slot;
} calls[] = {
	CALL(backendPID),
	CALL(clear),
	CALL(cmdTuples),
	CALL(connectdbParams),
	CALL(conninfo),
	CALL(conninfoFree),
	CALL(conninfoParse),
	CALL(consumeInput),
	CALL(enterPipelineMode),
	CALL(errorMessage),
	CALL(exitPipelineMode),
	CALL(finish),
	CALL(flush),
	CALL(freemem),
	CALL(getisnull),
	CALL(getlength),
	CALL(getResult),
	CALL(getvalue),
	CALL(isBusy),
	CALL(notifies),
	CALL(ntuples),
	CALL(parameterStatus),
	CALL(pipelineStatus),
	CALL(pipelineSync),
	CALL(resultErrorField),
	CALL(resultErrorMessage),
	CALL(resultStatus),
	CALL(sendPrepare),
	CALL(sendQuery),
	CALL(sendQueryPrepared),
	CALL(serverVersion),
	CALL(setnonblocking),
	CALL(setNoticeReceiver),
	CALL(socket),
	CALL(status),
	CALL(transactionStatus),
};

_Static_assert(ARRAY_SIZE(calls) * sizeof(void *) == sizeof(pq), "a call is not listed");

int libpq_load(struct fault *fault)
{
	void *const library = dlopen(SONAME, RTLD_NOW);
	void *address = library;

	for (size_t i = 0; address && i < ARRAY_SIZE(calls); i++) {
		address = dlsym(library, calls[i].symbol);
		memcpy(calls[i].slot, &address, sizeof(address));
	}
	if (address)
		return 0;
	return fail(fault, ELIBACC, "a store on PostgreSQL needs libpq 14 or later: %s", dlerror());
}
