// SPDX-License-Identifier: GPL-2.0 OR MIT
/* The AES search on 64-bit words, for any processor. */

#include "ntag424.h"

typedef u64 vec;

#include "aes_slice.h"

void kimap_aes_group_set(struct kimap_aes_group *group, unsigned int lane,
			 const u8 key[16], const u8 uid[7])
{
	kimap_aes_last_key(group->last_key[lane], key);
	group->prefix[lane][0] = KIMAP_NTAG424_MARK;
	kimap_copy(group->prefix[lane] + 1, uid, KIMAP_NTAG424_UID_LEN);
}

void kimap_aes_group_get(const struct kimap_aes_group *group, unsigned int lane, u8 key[16])
{
	kimap_aes_first_key(key, group->last_key[lane]);
}

void kimap_aes_group_get_uid(const struct kimap_aes_group *group, unsigned int lane, u8 uid[7])
{
	kimap_copy(uid, group->prefix[lane] + 1, KIMAP_NTAG424_UID_LEN);
}

void kimap_aes_search_generic(const void *group, const void *ahead,
			      const struct kimap_query *query, struct kimap_lanes *hits,
			      struct kimap_scratch *scratch)
{
	search_sliced(group, query, hits, scratch);
}
