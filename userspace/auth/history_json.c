// SPDX-License-Identifier: GPL-2.0

#include "common/json.h"
#include "common/timestamp.h"
#include "history.h"

json_t *json_event(const struct store_event *event)
{
	char time[TIMESTAMP_SIZE];
	json_t *object;

	object = json_pack("{s:o,s:s,s:o,s:o}",
			   "id", json_hex(event->id, sizeof(event->id)),
			   "time", timestamp_format(time, event->time_ms),
			   "reader", json_text(event->reader),
			   "result", json_text(event->result));
	if ((*event->label &&
	     (json_object_set_new(object, "label", json_text(event->label)) ||
	      json_object_set_new(object, "period", json_u64(event->period)))) ||
	    (*event->reason &&
	     json_object_set_new(object, "reason", json_text(event->reason)))) {
		json_decref(object);
		return NULL;
	}
	return object;
}
