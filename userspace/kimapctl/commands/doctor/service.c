// SPDX-License-Identifier: GPL-2.0
/*
 * Root sees neither the service's sandbox nor a reader that the service holds.
 * So this goes by the line that kimapd gives systemd.
 */

#include <stdio.h>
#include <string.h>

#include "checks.h"
#include "reader/port_owner.h"

#define SHOW(property)	"systemctl show --value -p " property " kimapd.service 2>/dev/null"
#define JOURNAL		"'journalctl -u kimapd' has the cause"

static void check_running(struct doctor *doctor)
{
	unsigned int up, readers;
	char status[256];

	doctor_ask(SHOW("StatusText"), status, sizeof(status));
	if (sscanf(status, "%u of %u readers up", &up, &readers) != 2)
		return;

	doctor->readers_up = up == readers;
	if (!doctor->readers_up || strstr(status, "has failed"))
		doctor_say(doctor, "service", VERDICT_PROBLEM, "kimapd has %s; " JOURNAL, status);
	else
		doctor_say(doctor, "service", VERDICT_OK, "kimapd has %s", status);
}

void doctor_check_service(struct doctor *doctor)
{
	char state[32];

	if (!doctor_ask(SHOW("LoadState"), state, sizeof(state)) || strcmp(state, "loaded"))
		return;

	doctor_ask(SHOW("SubState"), state, sizeof(state));
	if (!strcmp(state, "running"))
		check_running(doctor);
	else if (!strcmp(state, "failed") || strstr(state, "auto-restart"))
		doctor_say(doctor, "service", VERDICT_PROBLEM, "kimapd has failed; " JOURNAL);
	else if (strcmp(state, "dead"))
		doctor_say(doctor, "service", VERDICT_NOTE,
			   "kimapd is starting or stopping; run doctor again when it is done");
	else if (!port_owner_is_running("kimapd"))
		doctor_say(doctor, "service", VERDICT_NOTE,
			   "kimapd is stopped, so no tag is read; run 'systemctl start kimapd'");
}
