// SPDX-License-Identifier: GPL-2.0

#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <string.h>
#include <sys/file.h>
#include <unistd.h>

#include "common/file.h"
#include "common/hex.h"
#include "site/masterkey.h"
#include "site/site.h"
#include "memory.h"

#define MAGIC	"kimap-tag "
#define VERSION	"1 "

bool tag_name_is_valid(const char *name)
{
	const size_t len = strspn(name,
				  "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789_-");

	return len && len <= TAG_NAME_MAX && !name[len];
}

int tag_memory_parse(struct tag_memory *memory, const char *text)
{
	char suite[16], digits[2 * KIMAP_SEALED_MAX + 1], more;

	if (strncmp(text, MAGIC, strlen(MAGIC)))
		return -EINVAL;
	if (strncmp(text, MAGIC VERSION, strlen(MAGIC VERSION)))
		return -EPROTONOSUPPORT;
	if (sscanf(text, MAGIC VERSION "%15s %256s %c", suite, digits, &more) != 2)
		return -EINVAL;

	memory->suite = kimap_suite_by_name(suite);
	memory->key.len = strlen(digits) / 2;
	if (!memory->suite || strlen(digits) % 2 ||
	    !hex_decode(memory->key.bytes, digits, memory->key.len))
		return -EINVAL;
	return 0;
}

/* A file that cannot be read is no blank tag: anybody could then enrol it. */
static int load(struct tag_memory *memory, struct fault *fault)
{
	char text[512];
	int err;

	err = file_read(memory->path, text, sizeof(text), fault);
	if (err)
		return err == -ENOENT && !file_exists(memory->path) ? 0 : err;
	err = tag_memory_parse(memory, text);
	if (err == -EPROTONOSUPPORT)
		return fail(fault, -err, "%s has an unknown format version; it needs a newer KIMAP",
			    memory->path);
	if (err)
		return fail(fault, -err,
			    "%s is damaged; revoke the tag, and delete the file to make it blank",
			    memory->path);
	return 0;
}

static int make_master_key(const struct tag_memory *memory, struct fault *fault)
{
	char draft[PATH_MAX + 8];

	if (memory->suite || file_exists(memory->master_path))
		return 0;
	sprintf(draft, "%s.draft", memory->master_path);
	unlink(draft);
	return master_key_create(draft, fault) ?: file_publish(draft, memory->master_path, fault);
}

static int take_folder(struct tag_memory *memory, const struct site *site, int state,
		       const char *name, struct fault *fault)
{
	char folder[sizeof("tag-") + TAG_NAME_MAX];

	sprintf(folder, "tag-%s", name);
	if (snprintf(memory->path, PATH_MAX, "%s/%s/key", site->folder, folder) >= PATH_MAX ||
	    snprintf(memory->master_path, PATH_MAX, "%s/%s/master.key", site->folder,
		     folder) >= PATH_MAX)
		return fail(fault, ENAMETOOLONG, "the folder's name is too long");

	if ((mkdirat(state, folder, 0700) && errno != EEXIST) || fsync(state))
		return fail_errno(fault, "cannot create %s/%s", site->folder, folder);
	memory->lock = openat(state, folder, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
	if (memory->lock < 0)
		return fail_errno(fault, "cannot open %s/%s", site->folder, folder);

	/* Two programs would be two tags with one key, and lock each other out. */
	if (flock(memory->lock, LOCK_EX | LOCK_NB))
		return fail(fault, EBUSY,
			    "the tag '%s' is being served already; give this one another --name",
			    name);
	return 0;
}

int tag_memory_open(struct tag_memory *memory, const char *state, const char *name,
		    struct fault *fault)
{
	struct site site;
	int dir, err;

	*memory = (struct tag_memory){ .lock = -1 };
	dir = site_claim(&site, state, fault);
	if (dir < 0)
		return dir;

	err = take_folder(memory, &site, dir, name, fault);
	close(dir);
	return err ?: load(memory, fault) ?: make_master_key(memory, fault);
}

void tag_memory_close(struct tag_memory *memory)
{
	if (memory->lock >= 0)
		close(memory->lock);
}

int tag_memory_save(const struct tag_memory *memory, struct fault *fault)
{
	char digits[2 * KIMAP_SEALED_MAX + 1];

	return file_write(memory->path, fault, MAGIC VERSION "%s %s\n", memory->suite->name,
			  hex_encode(digits, memory->key.bytes, memory->key.len));
}
