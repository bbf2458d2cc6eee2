#include "agent/daemon/clock/tai_keeper.h"

#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "agent/daemon/log.h"
#include "agent/ptp/phc.h"

#define RECORD "tai-offset"

void tai_keeper_init(struct tai_keeper *keeper, int runtime_folder, bool may_set)
{
	int fd = openat(runtime_folder, RECORD, O_RDONLY | O_CLOEXEC);
	char text[8] = "";

	*keeper = (struct tai_keeper){ runtime_folder, may_set, 0 };
	if (fd < 0)
		return;
	if (read(fd, text, sizeof(text) - 1) > 0)
		keeper->own_s = (int)strtol(text, NULL, 10);
	close(fd);
}

/* If this fails, the next agent takes the offset for somebody else's, and only names an error. */
static void remember(struct tai_keeper *keeper, int own_s)
{
	int fd;

	if (own_s == keeper->own_s)
		return;
	keeper->own_s = own_s;
	fd = openat(keeper->folder, RECORD, O_WRONLY | O_CREAT | O_TRUNC | O_CLOEXEC, 0600);
	if (fd < 0)
		return;
	dprintf(fd, "%d\n", own_s);
	close(fd);
}

bool tai_keeper_update(struct tai_keeper *keeper, const struct tai_observation *seen)
{
	struct tai_decision decision = tai_offset_decide(keeper->own_s, seen);
	int error;

	if (!keeper->may_set)
		return false;
	error = decision.must_set ? kernel_set_tai_offset(seen->needed_s) : 0;
	if (error) {
		log_line(LOG_ERR, "cannot set the kernel's TAI offset: %s", strerror(-error));
		keeper->may_set = false;
		return false;
	}
	remember(keeper, decision.own_s);
	if (decision.must_set && seen->kernel_s)
		log_line(LOG_WARNING, "corrected the kernel's TAI offset from %d s to ptp4l's %d s",
			 seen->kernel_s, seen->needed_s);
	else if (decision.must_set)
		log_line(LOG_INFO,
			 "set the kernel's TAI offset to ptp4l's %d s, as nothing else had",
			 seen->needed_s);
	return decision.must_set;
}
