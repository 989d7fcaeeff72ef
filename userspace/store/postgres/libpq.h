/* SPDX-License-Identifier: GPL-2.0 */
/*
 * libpq is loaded when a URL first asks for it. It brings twenty other libraries,
 * which would make every command start three times as slowly.
 */
#ifndef _KIMAP_STORE_POSTGRES_LIBPQ_H
#define _KIMAP_STORE_POSTGRES_LIBPQ_H

#include <libpq-fe.h>

#include "common/fault.h"

/* sparse and checkpatch each misread the plainer ways to name a pointer to a function. */
#define ADDRESS_OF(function) (&(function))

struct libpq {
	typeof(ADDRESS_OF(PQbackendPID)) backendPID;
	typeof(ADDRESS_OF(PQclear)) clear;
	typeof(ADDRESS_OF(PQcmdTuples)) cmdTuples;
	typeof(ADDRESS_OF(PQconnectdbParams)) connectdbParams;
	typeof(ADDRESS_OF(PQconninfo)) conninfo;
	typeof(ADDRESS_OF(PQconninfoFree)) conninfoFree;
	typeof(ADDRESS_OF(PQconninfoParse)) conninfoParse;
	typeof(ADDRESS_OF(PQconsumeInput)) consumeInput;
	typeof(ADDRESS_OF(PQenterPipelineMode)) enterPipelineMode;
	typeof(ADDRESS_OF(PQerrorMessage)) errorMessage;
	typeof(ADDRESS_OF(PQexitPipelineMode)) exitPipelineMode;
	typeof(ADDRESS_OF(PQfinish)) finish;
	typeof(ADDRESS_OF(PQflush)) flush;
	typeof(ADDRESS_OF(PQfreemem)) freemem;
	typeof(ADDRESS_OF(PQgetisnull)) getisnull;
	typeof(ADDRESS_OF(PQgetlength)) getlength;
	typeof(ADDRESS_OF(PQgetResult)) getResult;
	typeof(ADDRESS_OF(PQgetvalue)) getvalue;
	typeof(ADDRESS_OF(PQisBusy)) isBusy;
	typeof(ADDRESS_OF(PQnotifies)) notifies;
	typeof(ADDRESS_OF(PQntuples)) ntuples;
	typeof(ADDRESS_OF(PQparameterStatus)) parameterStatus;
	typeof(ADDRESS_OF(PQpipelineStatus)) pipelineStatus;
	typeof(ADDRESS_OF(PQpipelineSync)) pipelineSync;
	typeof(ADDRESS_OF(PQresultErrorField)) resultErrorField;
	typeof(ADDRESS_OF(PQresultErrorMessage)) resultErrorMessage;
	typeof(ADDRESS_OF(PQresultStatus)) resultStatus;
	typeof(ADDRESS_OF(PQsendPrepare)) sendPrepare;
	typeof(ADDRESS_OF(PQsendQuery)) sendQuery;
	typeof(ADDRESS_OF(PQsendQueryPrepared)) sendQueryPrepared;
	typeof(ADDRESS_OF(PQserverVersion)) serverVersion;
	typeof(ADDRESS_OF(PQsetnonblocking)) setnonblocking;
	typeof(ADDRESS_OF(PQsetNoticeReceiver)) setNoticeReceiver;
	typeof(ADDRESS_OF(PQsocket)) socket;
	typeof(ADDRESS_OF(PQstatus)) status;
	typeof(ADDRESS_OF(PQtransactionStatus)) transactionStatus;
};

extern struct libpq pq;

int libpq_load(struct fault *fault);

#endif /* _KIMAP_STORE_POSTGRES_LIBPQ_H */
