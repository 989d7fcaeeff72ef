// SPDX-License-Identifier: GPL-2.0

#include <err.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

#include "selftests/commands.h"
#include "workers.h"

static pid_t workers[WORKERS];

void *shared(size_t size)
{
	void *memory = mmap(NULL, size, PROT_READ | PROT_WRITE,
			    MAP_SHARED | MAP_ANONYMOUS, -1, 0);

	if (memory == MAP_FAILED)
		err(1, "mmap");
	return memory;
}

void workers_start(void (*work)(unsigned int number))
{
	int gate[2];
	char byte;

	fflush(stdout);
	if (pipe(gate))
		err(1, "pipe");

	for (unsigned int i = 0; i < WORKERS; i++) {
		workers[i] = fork();
		if (workers[i] < 0)
			err(1, "fork");
		if (workers[i])
			continue;

		prctl(PR_SET_PDEATHSIG, SIGKILL);
		srandom(i + 1);
		nl = connection();

		/* The pipe ends when the last worker is ready. */
		close(gate[1]);
		if (read(gate[0], &byte, 1))
			err(1, "read");
		work(i);
		_exit(0);
	}

	close(gate[1]);
	if (read(gate[0], &byte, 1))
		err(1, "read");
	close(gate[0]);
}

static bool all_end_with(int expected)
{
	int status;

	for (unsigned int i = 0; i < WORKERS; i++)
		if (wait(&status) < 0 || status != expected)
			return false;
	return true;
}

bool workers_join(void)
{
	return all_end_with(W_EXITCODE(0, 0));
}

bool workers_await(const atomic_uint *counter, unsigned int goal)
{
	while (*counter < goal) {
		if (waitpid(-1, NULL, WNOHANG))
			return false;
		usleep(20000);
	}
	return true;
}

bool workers_kill(void)
{
	for (unsigned int i = 0; i < WORKERS; i++)
		kill(workers[i], SIGKILL);
	return all_end_with(W_EXITCODE(0, SIGKILL));
}
