/*
 * The two files that the agent shares with a stream's application. They outlive the agent, so
 * running programs and later agents depend on this layout: it may only grow into its reserves.
 * It is the same for 32-bit and 64-bit programs.
 *
 * The page is the agent's to write: a lease, then timetables. A new timetable is written beside
 * the current one and takes over by a single store, so a killed agent leaves a whole one.
 * The counters file is the talker's to write, and whoever holds its lock is the stream's one
 * sender.
 */
#ifndef AGENT_LIB_PAGE_H
#define AGENT_LIB_PAGE_H

#include <stdalign.h>
#include <stdatomic.h>
#include <stdbool.h>
#include <stdint.h>

#include "agent/lib/gh2.h"

#define PAGE_MAGIC 0x67326870U
#define PAGE_VERSION 1
/* Readers map this much; the file grows into it and never shrinks. */
#define PAGE_MAX_BYTES (1024 * 1024)
#define PAGE_REASON_BYTES 320
#define SCHEDULE_MAX_PORTS 8
#define SCHEDULE_NO_PERIOD (INT64_C(1) << 62)
#define TAG_VLAN_MASK 0xfffU
/* A sleeping application looks at its page at least this often. */
#define PAGE_RECHECK_NS INT64_C(20000000)

struct stream_page {
	uint32_t magic, version;
	/* A count of timetables in the upper half, the current one's offset in the lower. */
	alignas(8) _Atomic uint64_t current;
	_Atomic int64_t lease_until_ns; /* CLOCK_MONOTONIC */
	_Atomic int64_t clock_epoch_ns; /* the lease holds for this clock_epoch_ns() only */
	_Atomic uint32_t file_bytes;
	uint32_t is_talker;
	char name[128];
	char reason[PAGE_REASON_BYTES]; /* why sending is not allowed */
	uint64_t reserved[8];
};

struct schedule_port {
	int32_t ifindex; /* 0 while it must not be used */
	uint8_t mac[6];
	uint16_t reserved;
	/* 0, or where another schedule_port says how late a frame may still be sent at once. */
	uint32_t grace_at;
	int64_t first_ns, delta_ns;    /* a launch_window's first_ns and notice_ns */
	int64_t frame_ns;	       /* a packing's */
	uint32_t rules_at, rule_count; /* struct packing_rule, from the timetable's start */
};

/*
 * An asynchronous stream's; else all 0. On the page the schedule's own until_ns is 0 and its
 * period_ns is SCHEDULE_NO_PERIOD, so that a library which knows nothing of this finds no period to
 * send in.
 */
struct schedule_reservation {
	int64_t until_ns, period_ns;
	int64_t interval_ns;
	uint32_t interval_frames, backlog;
};

/* The stream under one plan, for frames whose slot on the talker's link starts in [from, until). */
struct stream_schedule {
	int64_t from_ns, until_ns;
	int64_t slot_ns, period_ns, phase_ns;
	int64_t send_slot, latest_send_slot;
	uint32_t subflows_at, subflow_count; /* struct subflow */
	uint32_t frames, max_payload;
	uint32_t depth; /* of this node's link in the route */
	uint16_t vlan_tag, ethertype;
	uint8_t mac[6];
	uint16_t port_count;
	struct schedule_reservation reservation;
	struct schedule_port ports[SCHEDULE_MAX_PORTS];
};

struct timetable {
	uint32_t bytes; /* with its lists */
	uint32_t reserved;
	uint32_t schedule_count;
	uint32_t is_final; /* after its last schedule the stream is gone, not waiting */
	struct stream_schedule schedules[2];
};

static inline bool schedule_is_asynchronous(const struct stream_schedule *schedule)
{
	return schedule->reservation.interval_ns != 0;
}

/* For a copy of a schedule from the page. */
static inline void schedule_restore(struct stream_schedule *schedule)
{
	if (!schedule_is_asynchronous(schedule))
		return;
	schedule->until_ns = schedule->reservation.until_ns;
	schedule->period_ns = schedule->reservation.period_ns;
}

/* How many of an asynchronous stream's frames can be waiting in the kernel, at most. */
static inline int64_t schedule_waiting_frames(const struct stream_schedule *schedule)
{
	const struct schedule_reservation *reservation = &schedule->reservation;

	if (!schedule_is_asynchronous(schedule))
		return 0;
	return (int64_t)schedule->frames + reservation->backlog +
	       3 * (int64_t)reservation->interval_frames;
}

/* The last period or reservation that was sent in, so that the next sender does not repeat it. */
struct last_sent {
	int64_t clock_epoch_ns, period_ns, number, slot_start_ns;
};

struct counters_file {
	struct gh2_counters counters;
	struct last_sent last;
};

#endif
