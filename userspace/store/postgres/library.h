/* SPDX-License-Identifier: GPL-2.0 */
/*
 * libpq is loaded when a URL first asks for it. It brings twenty other libraries,
 * which would make every command start three times as slowly.
 */
#ifndef _KIMAP_STORE_POSTGRES_LIBRARY_H
#define _KIMAP_STORE_POSTGRES_LIBRARY_H

#include <libpq-fe.h>

#include "common/fault.h"

struct libpq {
	typeof(PQbackendPID) *backendPID;
	typeof(PQclear) *clear;
	typeof(PQcmdTuples) *cmdTuples;
	typeof(PQconnectdbParams) *connectdbParams;
	typeof(PQconninfo) *conninfo;
	typeof(PQconninfoFree) *conninfoFree;
	typeof(PQconninfoParse) *conninfoParse;
	typeof(PQconsumeInput) *consumeInput;
	typeof(PQenterPipelineMode) *enterPipelineMode;
	typeof(PQerrorMessage) *errorMessage;
	typeof(PQexitPipelineMode) *exitPipelineMode;
	typeof(PQfinish) *finish;
	typeof(PQflush) *flush;
	typeof(PQfreemem) *freemem;
	typeof(PQgetisnull) *getisnull;
	typeof(PQgetlength) *getlength;
	typeof(PQgetResult) *getResult;
	typeof(PQgetvalue) *getvalue;
	typeof(PQisBusy) *isBusy;
	typeof(PQnotifies) *notifies;
	typeof(PQntuples) *ntuples;
	typeof(PQparameterStatus) *parameterStatus;
	typeof(PQpipelineStatus) *pipelineStatus;
	typeof(PQpipelineSync) *pipelineSync;
	typeof(PQresultErrorField) *resultErrorField;
	typeof(PQresultErrorMessage) *resultErrorMessage;
	typeof(PQresultStatus) *resultStatus;
	typeof(PQsendPrepare) *sendPrepare;
	typeof(PQsendQuery) *sendQuery;
	typeof(PQsendQueryPrepared) *sendQueryPrepared;
	typeof(PQserverVersion) *serverVersion;
	typeof(PQsetnonblocking) *setnonblocking;
	typeof(PQsetNoticeReceiver) *setNoticeReceiver;
	typeof(PQsocket) *socket;
	typeof(PQstatus) *status;
	typeof(PQtransactionStatus) *transactionStatus;
};

extern struct libpq pq;

int libpq_load(struct fault *fault);

#endif /* _KIMAP_STORE_POSTGRES_LIBRARY_H */
