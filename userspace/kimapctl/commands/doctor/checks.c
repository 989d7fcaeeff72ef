// SPDX-License-Identifier: GPL-2.0

#include <fcntl.h>
#include <limits.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

#include "checks.h"

void doctor_say(struct doctor *doctor, const char *check, enum verdict verdict,
		const char *format, ...)
{
	char text[3 * PATH_MAX], *cure;
	struct finding finding = { .check = check, .verdict = verdict, .text = text };
	va_list args;

	va_start(args, format);
	vsnprintf(text, sizeof(text), format, args);
	va_end(args);

	cure = verdict == VERDICT_OK ? NULL : strstr(text, "; ");
	if (cure) {
		*cure = '\0';
		finding.cure = cure + 2;
	}
	doctor->problems += verdict == VERDICT_PROBLEM;
	doctor->report(&finding);
}

void doctor_blame(struct doctor *doctor, const char *check, const struct fault *fault,
		  const char *cure)
{
	if (strstr(fault->text, "; "))
		doctor_say(doctor, check, VERDICT_PROBLEM, "%s", fault->text);
	else
		doctor_say(doctor, check, VERDICT_PROBLEM, "%s; %s", fault->text, cure);
}

size_t doctor_read(char *text, size_t size, const char *path_format, ...)
{
	char path[PATH_MAX];
	ssize_t len = 0;
	va_list args;
	int fd;

	va_start(args, path_format);
	vsnprintf(path, sizeof(path), path_format, args);
	va_end(args);

	fd = open(path, O_RDONLY | O_CLOEXEC);
	if (fd >= 0) {
		len = read(fd, text, size - 1);
		close(fd);
	}
	len = len < 0 ? 0 : len - (len && text[len - 1] == '\n');
	text[len] = '\0';
	return len;
}

bool doctor_ask(const char *command, char *answer, size_t size)
{
	FILE *output = popen(command, "re");

	if (!output || !fgets(answer, size, output))
		*answer = '\0';
	if (output)
		pclose(output);
	*strchrnul(answer, '\n') = '\0';
	return *answer;
}
