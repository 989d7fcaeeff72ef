// SPDX-License-Identifier: GPL-2.0

#include <stdarg.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <unistd.h>

#include "common/clock.h"
#include "control.h"
#include "socket.h"

static void hang_up(struct client *client)
{
	if (client->fd >= 0)
		close(client->fd);
	*client = (struct client){ .fd = -1 };
}

/* A client that leaves its replies unread must not hold up the reader. */
__printf(2, 3)
static void reply(struct client *client, const char *format, ...)
{
	va_list args;

	va_start(args, format);
	if (vdprintf(client->fd, format, args) < 0)
		shutdown(client->fd, SHUT_RDWR);
	va_end(args);
}

static void run_line(struct client *client, struct sim *sim, size_t len)
{
	char *line = client->text, *words = NULL;
	struct fault fault;
	size_t size;
	FILE *out;
	int result;

	if (len && line[len - 1] == '\r')
		len--;
	line[len] = '\0';
	if (client->overlong || strlen(line) != len) {
		reply(client, "error a command is text of under %d bytes\n",
		      COMMAND_LINE_MAX);
		client->overlong = false;
		return;
	}

	out = open_memstream(&words, &size);
	result = out ? command_run(sim, line, out, &fault) : -1;
	if (!out || fclose(out))
		reply(client, "error out of memory\n");
	else if (result < 0)
		reply(client, "error %s\n", fault.text);
	else if (!result)
		reply(client, "ok%s\n", words);
	else
		client->wait_until = clock_ms() + 1000LL * result;
	free(words);
}

static bool still_waits(struct client *client, const struct air *air)
{
	if (!client->wait_until)
		return false;
	if (air->held)
		reply(client, "ok %s\n", air_message_names[air->message]);
	else if (clock_ms() >= client->wait_until)
		reply(client, "error no message stalled in time\n");
	else
		return true;
	client->wait_until = 0;
	return false;
}

static void run_lines(struct client *client, struct sim *sim)
{
	while (!still_waits(client, &sim->air)) {
		const char *end = memchr(client->text, '\n', client->len);
		size_t len;

		if (!end)
			break;
		len = end - client->text;
		run_line(client, sim, len);
		client->len -= len + 1;
		memmove(client->text, end + 1, client->len);
	}
}

static void take_text(struct client *client)
{
	ssize_t got;

	if (client->len == sizeof(client->text)) {
		client->overlong = true;
		client->len = 0;
	}
	got = read(client->fd, client->text + client->len,
		   sizeof(client->text) - client->len);
	if (got > 0)
		client->len += got;
	else
		hang_up(client);
}

static int free_place(const struct control *control)
{
	for (int i = 0; i < CONTROL_CLIENTS; i++)
		if (control->clients[i].fd < 0)
			return i;
	return -1;
}

int control_open(struct control *control, const char *path, struct fault *fault)
{
	for (int i = 0; i < CONTROL_CLIENTS; i++)
		control->clients[i].fd = -1;
	control->path = path;
	control->listener = path ? socket_listen(path, fault) : -1;
	return path && control->listener < 0 ? control->listener : 0;
}

void control_close(struct control *control)
{
	if (control->listener < 0)
		return;
	for (int i = 0; i < CONTROL_CLIENTS; i++)
		hang_up(&control->clients[i]);
	unlink(control->path);
	close(control->listener);
}

bool control_watch(const struct control *control,
		   struct pollfd fds[CONTROL_FDS])
{
	bool waiting = false;

	for (int i = 0; i < CONTROL_CLIENTS; i++) {
		const struct client *client = &control->clients[i];

		fds[i] = (struct pollfd){
			.fd = client->fd,
			.events = client->wait_until ? 0 : POLLIN,
		};
		waiting |= !!client->wait_until;
	}
	/* With no place free, newcomers stay in the backlog. */
	fds[CONTROL_CLIENTS] = (struct pollfd){
		.fd = free_place(control) < 0 ? -1 : control->listener,
		.events = POLLIN,
	};
	return waiting;
}

void control_serve(struct control *control, struct sim *sim,
		   const struct pollfd fds[CONTROL_FDS])
{
	for (int i = 0; i < CONTROL_CLIENTS; i++) {
		struct client *client = &control->clients[i];

		if (fds[i].revents & POLLIN)
			take_text(client);
		else if (fds[i].revents)
			hang_up(client);
		run_lines(client, sim);
	}
	if (fds[CONTROL_CLIENTS].revents)
		control->clients[free_place(control)].fd =
			accept4(control->listener, NULL, NULL, SOCK_NONBLOCK);
}
