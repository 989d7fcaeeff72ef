// SPDX-License-Identifier: GPL-2.0
/*
 * A card is known by its UID, which a random one keeps only while it has power. So the
 * field is cut only when it seems empty. A fickle card even draws a new UID whenever it is
 * woken, so a card that lies alone is never halted. In company it has to be, and then
 * we would rather miss a second fickle card than give the first out twice.
 */

#include "common/clock.h"
#include "presence.h"

#define UID_RANDOM	0x08
#define CUT_MS		1000
#define PERIOD_MIN_MS	25
#define PERIOD_MAX_MS	300

static struct stay *end_of(struct presence *presence)
{
	return presence->stays + PRESENCE_MAX;
}

static int population(const struct presence *presence)
{
	int count = 0;

	for (int i = 0; i < PRESENCE_MAX; i++)
		count += !!presence->stays[i].picc.uid.len;
	return count;
}

static bool is_random(const struct stay *stay)
{
	return stay->picc.uid.len == 4 && stay->picc.uid.bytes[0] == UID_RANDOM;
}

static bool is_new(const struct stay *stay)
{
	return stay->picc.uid.len && !stay->address.len;
}

static bool has_new(struct presence *presence)
{
	for (struct stay *stay = presence->stays; stay < end_of(presence); stay++)
		if (is_new(stay))
			return true;
	return false;
}

/* @answered says that the card may have been there until we halted it. */
static void forget(struct presence *presence, struct stay *stay, bool answered)
{
	if (stay->address.len && is_random(stay)) {
		presence->doubt = true;
		presence->ghost |= answered && !stay->steady;
	}
	if (presence->current == stay)
		presence->current = NULL;
	presence->cut_due = clock_ms() + CUT_MS;
	explicit_bzero(stay, sizeof(*stay));
}

/* Returns the stay of the card that wins a listing, which may be a new one. */
static struct stay *sight(struct presence *presence, enum listing how)
{
	struct stay *vacant = NULL;
	struct picc picc;

	if (!pcd_list(&presence->pcd, how, NULL, &picc))
		return NULL;
	for (struct stay *stay = presence->stays; stay < end_of(presence); stay++) {
		if (!memcmp(&stay->picc.uid, &picc.uid, sizeof(picc.uid)))
			return stay;
		if (!vacant && !stay->picc.uid.len)
			vacant = stay;
	}
	if (vacant)
		vacant->picc = picc;
	/* Any block makes a glimpsed card idle again, where the chip's next listing may halt it. */
	presence->pcd.deselects += how == LIST_PEEK;
	return vacant;
}

static void halt(struct presence *presence)
{
	pcd_halt(&presence->pcd);
	presence->awake = NULL;
}

/* If an S(DESELECT) or an ATS was lost, the card ignores all until it is deselected. */
static bool wake(struct presence *presence, struct stay *stay, enum listing how)
{
	struct picc picc;

	for (int i = 0; i < 2; i++) {
		presence->pcd.deselects += i;
		halt(presence);
		if (pcd_list(&presence->pcd, how, &stay->picc.uid, &picc))
			return !memcmp(&stay->picc.uid, &picc.uid, sizeof(picc.uid));
	}
	return false;
}

static const struct stay *give(struct presence *presence, struct stay *stay)
{
	if (is_new(stay))
		stay->address = stay->picc.uid;
	presence->current = stay;
	presence->awake = stay->picc.iso_dep ? stay : NULL;
	presence->changed = clock_ms();
	return stay;
}

/*
 * On a chip whose listing wakes halted cards, the same card always wins. But one that has
 * had RATS keeps out of the next listing, and so does a memory card that is still selected.
 */
static void walk(struct presence *presence)
{
	const struct stay *last = NULL;

	for (int i = 0; i < 2 * PRESENCE_MAX; i++) {
		const struct stay *stay = sight(presence, LIST_ACTIVATE);

		if (!stay || stay == last)
			break;
		last = stay;
	}
	halt(presence);
}

/* Calls each known card by its UID, and then looks for others. */
static void call_roll(struct presence *presence, const struct stay *silent)
{
	struct stay *missing[PRESENCE_MAX];
	const struct stay *first;
	int count = 0;

	for (struct stay *stay = presence->stays; stay < end_of(presence); stay++) {
		if (!stay->address.len)
			continue;
		if (wake(presence, stay, LIST_PEEK))
			stay->steady = true;
		else
			missing[count++] = stay;
	}
	halt(presence);

	first = sight(presence, LIST_PEEK);
	while (count--)
		if (missing[count] != first)
			forget(presence, missing[count], missing[count] != silent);
	if (first && (!has_new(presence) || presence->ghost))
		walk(presence);
}

static void look(struct presence *presence)
{
	const struct stay *awake = presence->awake;

	if (awake && !pcd_ping(&presence->pcd))
		call_roll(presence, awake);
	else if (!awake || population(presence) > 1 || sight(presence, LIST_PEEK))
		call_roll(presence, NULL);
}

/* Only a card that keeps its UID through a halt is surely not the ghost. */
static const struct stay *give_new(struct presence *presence)
{
	for (struct stay *stay = presence->stays; stay < end_of(presence); stay++) {
		if (!is_new(stay))
			continue;
		if ((!presence->ghost || !is_random(stay) || wake(presence, stay, LIST_PEEK)) &&
		    wake(presence, stay, LIST_ACTIVATE))
			return give(presence, stay);
		forget(presence, stay, false);
	}
	return NULL;
}

/* A field that seems empty may hold a card that is stuck until it loses power. */
static const struct stay *await_card(struct presence *presence)
{
	struct stay *stay = sight(presence, LIST_AWAIT);

	if (stay && !presence->ghost)
		return give(presence, stay);
	if (stay) {
		walk(presence);
		return give_new(presence);
	}

	if (presence->doubt && !pcd_senses(&presence->pcd)) {
		presence->doubt = false;
		presence->ghost = false;
	}
	if (!presence->doubt && clock_ms() >= presence->cut_due) {
		pcd_cut_field(&presence->pcd);
		presence->cut_due = clock_ms() + CUT_MS;
	}
	return NULL;
}

/* A fickle card that we have just halted comes back, under any UID, once it has lost power. */
static bool revive(struct presence *presence, struct stay *fickle)
{
	for (struct stay *stay = presence->stays; stay < end_of(presence); stay++)
		if (is_new(stay))
			forget(presence, stay, false);
	pcd_cut_field(&presence->pcd);
	return pcd_list(&presence->pcd, LIST_AWAIT, NULL, &fickle->picc);
}

/* After a failed message the two ends may disagree on ISO-DEP's block number, so start afresh. */
static bool restart(struct presence *presence)
{
	struct stay *stay = presence->current;
	const bool silent = presence->awake && !pcd_ping(&presence->pcd);
	const bool alone = presence->awake && !silent && population(presence) == 1;

	halt(presence);
	if ((alone && sight(presence, LIST_ACTIVATE) == stay) ||
	    wake(presence, stay, LIST_ACTIVATE) ||
	    (alone && is_random(stay) && !presence->ghost && revive(presence, stay)))
		return give(presence, stay);
	forget(presence, stay, !silent);
	return false;
}

const struct stay *presence_find(struct presence *presence)
{
	if (presence->current && restart(presence))
		return presence->current;
	if (population(presence) && !has_new(presence))
		look(presence);
	return population(presence) ? give_new(presence) : await_card(presence);
}

bool presence_holds(struct presence *presence)
{
	if (presence->current)
		look(presence);
	if (has_new(presence))
		presence->current = NULL;
	return presence->current;
}

/* The chip would take bytes for a memory card as a command that changes it. */
bool presence_engage(struct presence *presence)
{
	return presence->current && presence->current->picc.iso_dep &&
	       ((presence->awake && presence->pcd.in_session) || restart(presence));
}

/* Most cards leave at once. The longer one has stayed, the less often it is checked. */
int presence_period(const struct presence *presence)
{
	const int64_t ms = (clock_ms() - presence->changed) / 2;

	if ((!population(presence) && !presence->ghost) || ms < PERIOD_MIN_MS)
		return PERIOD_MIN_MS;
	return ms < PERIOD_MAX_MS ? ms : PERIOD_MAX_MS;
}
