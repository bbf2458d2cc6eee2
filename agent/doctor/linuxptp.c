#include "agent/doctor/linuxptp.h"

#include <ctype.h>
#include <glob.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

#include "agent/common/files.h"

#define LONGEST_FILE (1 << 20)
#define WHITE_SPACE " \t\r\n"
#define USUAL_SOCKET "/var/run/ptp4l"
#define PHC2SYS_FLAGS "armqwx"

static bool read_whole(const char *folder, const char *name, struct text *contents)
{
	struct diag diag = { 0 };
	char path[PATH_MAX];
	int error;

	snprintf(path, sizeof(path), "%s/%s", folder, name);
	error = file_read(path, LONGEST_FILE, contents, &diag);
	diag_release(&diag);
	return !error;
}

static bool is_named(const char *folder, const char *program)
{
	struct text name = { 0 };
	bool same = read_whole(folder, "comm", &name) && name.length == strlen(program) + 1 &&
		    !strncmp(name.data, program, name.length - 1);

	text_release(&name);
	return same;
}

/* One that has ended keeps its name until its parent has waited for it. */
static bool is_alive(const char *folder)
{
	struct text arguments = { 0 };
	bool alive = read_whole(folder, "cmdline", &arguments) && arguments.length;

	text_release(&arguments);
	return alive;
}

/* Another user's namespace cannot be seen, and is taken to be ours. */
static bool shares_our_network(const char *folder)
{
	struct stat ours, theirs;
	char path[PATH_MAX];

	snprintf(path, sizeof(path), "%s/ns/net", folder);
	return stat(path, &theirs) || stat("/proc/self/ns/net", &ours) ||
	       ours.st_ino == theirs.st_ino;
}

static void read_settings(const char *folder, struct linuxptp *process)
{
	char working_folder[64];
	const char *path;

	read_whole(folder, "cmdline", &process->command_line);
	path = linuxptp_short_option(process, 'f');
	snprintf(working_folder, sizeof(working_folder), "%s/cwd", folder);
	if (path)
		process->file_is_unreadable =
			!read_whole(path[0] == '/' ? "" : working_folder, path, &process->file);
}

void linuxptp_release(struct linuxptp *process)
{
	text_release(&process->command_line);
	text_release(&process->file);
}

/* The last value of an option, which is the next argument or follows the joint. */
static const char *option(const struct linuxptp *process, const char *name, const char *joint)
{
	const char *word = text_string(&process->command_line), *value = NULL;
	const char *end = word + process->command_line.length;
	size_t length = strlen(name);

	for (; word < end; word += strlen(word) + 1) {
		if (strncmp(word, name, length) != 0)
			continue;
		if (!word[length] && word + length + 1 < end)
			value = word + length + 1;
		else if (word[length] && !strncmp(word + length, joint, strlen(joint)))
			value = word + length + strlen(joint);
	}
	return value;
}

const char *linuxptp_short_option(const struct linuxptp *process, char letter)
{
	return option(process, (char[]){ '-', letter, '\0' }, "");
}

unsigned int linuxptp_flag_count(const struct linuxptp *process, char letter)
{
	const char *word = text_string(&process->command_line);
	const char *end = word + process->command_line.length;
	unsigned int count = 0;

	for (; word < end; word += strlen(word) + 1)
		for (size_t i = word[0] == '-' ? strspn(word + 1, PHC2SYS_FLAGS) : 0; i; i--)
			count += word[i] == letter;
	return count;
}

static const char *file_value(const char *line, const char *name, bool global)
{
	size_t length = strlen(name);
	const char *value = NULL;
	bool in_global = false;

	for (; *line; line += strcspn(line, "\n")) {
		line += strspn(line, WHITE_SPACE);
		if (*line == '[')
			in_global = !strncasecmp(line, "[global]", strlen("[global]"));
		else if (in_global == global && !strncmp(line, name, length) &&
			 isblank((unsigned char)line[length]))
			value = line + length;
	}
	return value;
}

/* It ends at the first white space. NULL if it is not given. */
static const char *setting(const struct linuxptp *process, const char *name)
{
	const char *file = text_string(&process->file), *value;
	char long_option[64];

	snprintf(long_option, sizeof(long_option), "--%s", name);
	value = file_value(file, name, false)
			?: option(process, long_option, "=") ?: file_value(file, name, true);
	return value ? value + strspn(value, " \t") : NULL;
}

double linuxptp_setting(const struct linuxptp *process, const char *name, double fallback)
{
	const char *value = setting(process, name);

	return value ? strtod(value, NULL) : fallback;
}

bool linuxptp_setting_is(const struct linuxptp *process, const char *name, const char *word)
{
	const char *value = setting(process, name);

	return value && strcspn(value, WHITE_SPACE) == strlen(word) &&
	       !strncasecmp(value, word, strlen(word));
}

static bool has_socket_of(const char *folder, const struct linuxptp *first)
{
	const char *ours = setting(first, "uds_address") ?: USUAL_SOCKET, *theirs;
	size_t length = strcspn(ours, WHITE_SPACE);
	struct linuxptp other = { 0 };
	bool same;

	read_settings(folder, &other);
	theirs = setting(&other, "uds_address") ?: USUAL_SOCKET;
	same = !first->file_is_unreadable && !other.file_is_unreadable &&
	       strcspn(theirs, WHITE_SPACE) == length && !strncmp(ours, theirs, length);
	linuxptp_release(&other);
	return same;
}

unsigned int linuxptp_find(const char *program, struct linuxptp *process)
{
	glob_t folders = { 0 };
	unsigned int count = 0;

	*process = (struct linuxptp){ 0 };
	glob("/proc/[1-9]*", GLOB_NOSORT, NULL, &folders);
	for (size_t i = 0; i < folders.gl_pathc; i++) {
		const char *folder = folders.gl_pathv[i];

		if (!is_named(folder, program) || !is_alive(folder) || !shares_our_network(folder))
			continue;
		if (count++)
			process->shares_socket |= has_socket_of(folder, process);
		else
			read_settings(folder, process);
	}
	globfree(&folders);
	return count;
}

unsigned int linuxptp_count(const char *program)
{
	struct linuxptp first;
	unsigned int count = linuxptp_find(program, &first);

	linuxptp_release(&first);
	return count;
}
