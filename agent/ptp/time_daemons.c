#include "agent/ptp/time_daemons.h"

#include <dirent.h>
#include <stdio.h>
#include <string.h>

#include "core/base/arith.h"

/* The kernel keeps this much of a process's name. */
#define COMM_CHARS 15

static void note_process(const char *pid, struct time_daemons *daemons)
{
	static const char *const rivals[] = { "chronyd", "ntpd", "ntp-daemon",
					      "systemd-timesyncd" };
	char path[300], name[32] = "";
	FILE *file;

	snprintf(path, sizeof(path), "/proc/%s/comm", pid);
	file = fopen(path, "re");
	if (!file)
		return;
	if (fgets(name, sizeof(name), file))
		name[strcspn(name, "\n")] = '\0';
	fclose(file);
	daemons->phc2sys |= !strcmp(name, "phc2sys");
	for (size_t i = 0; i < ARRAY_SIZE(rivals); i++)
		if (!strncmp(name, rivals[i], COMM_CHARS))
			daemons->rival = rivals[i];
}

struct time_daemons time_daemons_find(void)
{
	struct time_daemons daemons = { 0 };
	DIR *processes = opendir("/proc");
	const struct dirent *entry;

	if (!processes)
		return daemons;
	while ((entry = readdir(processes)))
		if (entry->d_name[0] >= '1' && entry->d_name[0] <= '9')
			note_process(entry->d_name, &daemons);
	closedir(processes);
	return daemons;
}
