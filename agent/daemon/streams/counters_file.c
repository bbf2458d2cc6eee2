#include "agent/daemon/streams/counters_file.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <string.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <sys/statvfs.h>
#include <unistd.h>

#include "agent/daemon/log.h"
#include "agent/lib/clock.h"

#define FRESH_NAME "new" COUNTERS_FILE_SUFFIX
/* More than a block of any file system. */
#define NOTABLE_BYTES (256 * 1024)
#define STAT_BLOCK_BYTES 512

/* Without O_NONBLOCK a talker's F_SETLEASE would hold this up for 45 s. */
static int open_in(int folder, const char *name, int flags)
{
	int fd = openat(folder, name, flags | O_NONBLOCK | O_CLOEXEC, 0600);

	return fd < 0 ? -errno : fd;
}

/* One that lies far ahead would keep the next sender waiting for it. */
static bool is_plausible(const struct last_sent *last, const struct stream_schedule *schedule,
			 int64_t tai_ns)
{
	int64_t latest_ns = tai_ns + schedule->latest_send_slot * schedule->slot_ns + NS_PER_S;

	if (schedule_is_asynchronous(schedule))
		latest_ns += schedule_waiting_frames(schedule) /
			     schedule->reservation.interval_frames *
			     schedule->reservation.interval_ns;
	return last->period_ns > 0 && last->number >= 0 &&
	       last->number <= latest_ns / last->period_ns && last->slot_start_ns >= 0 &&
	       last->slot_start_ns <= latest_ns;
}

static void read_counters_file(int fd, struct counters_file *counters_file)
{
	uint64_t counts[sizeof(counters_file->counters) / sizeof(uint64_t)];

	if (fd < 0 || pread(fd, counters_file, sizeof(*counters_file), 0) != sizeof(*counters_file))
		*counters_file = (struct counters_file){ 0 };
	/* JSON's integers are signed. */
	memcpy(counts, &counters_file->counters, sizeof(counts));
	for (size_t i = 0; i < ARRAY_SIZE(counts); i++)
		counts[i] = counts[i] > INT64_MAX ? 0 : counts[i];
	memcpy(&counters_file->counters, counts, sizeof(counts));
}

/* The lock belongs to the open file, so it goes with the descriptor and ends with the sender. */
static int replace(int folder, const char *name, const struct counters_file *counters_file)
{
	int fd = open_in(folder, FRESH_NAME, O_RDWR | O_CREAT | O_TRUNC), error;

	if (fd < 0)
		return fd;
	errno = ENOSPC;
	if (pwrite(fd, counters_file, sizeof(*counters_file), 0) == sizeof(*counters_file) &&
	    !flock(fd, LOCK_EX | LOCK_NB) && !renameat(folder, FRESH_NAME, folder, name))
		return fd;
	error = -errno;
	close(fd);
	return error;
}

/* Each sender gets a file of its own: an earlier one that kept its descriptor could cut it short.
 */
int counters_file_claim(const struct page_file *file, const struct stream_schedule *schedule)
{
	struct companion_name name = page_file_companion(file, COUNTERS_FILE_SUFFIX);
	int earlier = open_in(file->folder, name.text, O_RDONLY);
	bool has_sender = earlier >= 0 && flock(earlier, LOCK_SH | LOCK_NB);
	struct counters_file counters_file;

	read_counters_file(earlier, &counters_file);
	if (earlier >= 0)
		close(earlier);
	if (has_sender || earlier == -EWOULDBLOCK)
		return -EBUSY;
	if (earlier < 0 && earlier != -ENOENT)
		return earlier;
	if (!is_plausible(&counters_file.last, schedule, clock_ns(CLOCK_TAI)))
		counters_file.last = (struct last_sent){ 0 };
	return replace(file->folder, name.text, &counters_file);
}

bool counters_file_read(const struct page_file *file, struct gh2_counters *counters)
{
	int fd = open_in(file->folder, page_file_companion(file, COUNTERS_FILE_SUFFIX).text,
			 O_RDONLY);
	struct counters_file counters_file;
	bool has_sender;

	read_counters_file(fd, &counters_file);
	*counters = counters_file.counters;
	if (fd < 0)
		return fd == -EWOULDBLOCK;
	has_sender = flock(fd, LOCK_SH | LOCK_NB) != 0;
	close(fd);
	return has_sender;
}

static void trim(int folder, const char *name)
{
	const char *suffix = strrchr(name, '.');
	struct stat status;
	int fd;

	if (!suffix || strcmp(suffix, COUNTERS_FILE_SUFFIX) != 0 ||
	    fstatat(folder, name, &status, 0) ||
	    status.st_blocks * STAT_BLOCK_BYTES <= status.st_blksize)
		return;
	fd = open_in(folder, name, O_WRONLY);
	if (fd < 0)
		return;
	if (ftruncate(fd, sizeof(struct counters_file)) == 0)
		log_line(LOG_WARNING, "a talker had grown its counters, %s, to %lld kB; cut back",
			 name, (long long)status.st_blocks * STAT_BLOCK_BYTES / 1000);
	close(fd);
}

static int64_t free_bytes_in(int folder)
{
	struct statvfs space;

	return fstatvfs(folder, &space) ? 0 : (int64_t)(space.f_bfree * space.f_frsize);
}

void counters_files_trim(int folder, int64_t *free_bytes)
{
	int64_t now_free = free_bytes_in(folder);
	const struct dirent *entry;
	DIR *entries;
	int listing;

	*free_bytes = max64(*free_bytes, now_free);
	if (now_free > NOTABLE_BYTES && now_free > *free_bytes - NOTABLE_BYTES)
		return;
	listing = open_in(folder, ".", O_RDONLY | O_DIRECTORY);
	entries = listing < 0 ? NULL : fdopendir(listing);
	if (!entries) {
		if (listing >= 0)
			close(listing);
		return;
	}
	while ((entry = readdir(entries)))
		trim(folder, entry->d_name);
	closedir(entries);
	*free_bytes = free_bytes_in(folder);
}
