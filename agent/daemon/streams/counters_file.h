/*
 * The agent's side of a stream's struct counters file. A talker may give its file any content and
 * any size, so the agent never maps it, and hands none of it on unchecked.
 */
#ifndef AGENT_DAEMON_STREAMS_COUNTERS_FILE_H
#define AGENT_DAEMON_STREAMS_COUNTERS_FILE_H

#include "agent/runtime/page_file.h"

/* Returns a descriptor for a new sender, -EBUSY if there is one, or another negative errno. */
int counters_file_claim(const struct page_file *file, const struct stream_schedule *schedule);

/* Returns whether the stream has a sender. */
bool counters_file_read(const struct page_file *file, struct gh2_counters *counters);

/*
 * Cuts back the files that talkers have grown, if the folder has lost much room since it had
 * *free_bytes, which starts as INT64_MAX. That can be slow, and needs no lock.
 */
void counters_files_trim(int folder, int64_t *free_bytes);

#endif
