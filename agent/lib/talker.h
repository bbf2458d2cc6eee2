/* The inside of a talker, which a group shares. */
#ifndef AGENT_LIB_TALKER_H
#define AGENT_LIB_TALKER_H

#include <linux/if_ether.h>

#include "agent/lib/clock.h"
#include "agent/lib/cursor.h"
#include "agent/lib/txtime.h"

/* The error queue costs a system call to read, so that is done only so often. */
#define FRAMES_BETWEEN_REPORTS 64
#define TIME_BETWEEN_REPORTS_NS (100 * NS_PER_MS)

/* In one piece, which the kernel copies faster. */
struct frame {
	uint8_t destination[ETH_ALEN], source[ETH_ALEN];
	uint16_t tag_type, tag, ethertype;
	uint8_t payload[ETH_DATA_LEN];
};

#define HEADER_BYTES offsetof(struct frame, payload)

struct gh2_talker {
	struct cursor cursor;
	struct message reply; /* holds the descriptors */
	/* Its group, whose frames may go through one another's sockets; or only itself. */
	struct gh2_talker *const *peers;
	size_t peer_count;
	struct gh2_talker *itself;
	int timer; /* -1 in a group */
	bool has_waited, is_polled;
	bool has_sent;	 /* its sockets have, so they may hold reports */
	int64_t look_ns; /* CLOCK_MONOTONIC: nothing is due before this */
	unsigned int unreported_frames;
	int64_t reports_read_ns;
	struct msghdr header;
	struct txtime_message message;
	struct frame frame;
	char reason[PAGE_REASON_BYTES];
};

/* As gh2_talker_open(), with no timer. */
struct gh2_talker *talker_open(const char *stream);

/* epoch_ns is what clock_epoch_ns() gave last time, which is seldom read anew. */
struct moment moment_now(int64_t epoch_ns);

/* Sends the frame that was just taken from the cursor, and counts the outcome. */
int talker_transmit(struct gh2_talker *talker, const void *payload, size_t length,
		    const struct moment *now);
/* For a frame that the socket has just refused. Returns -ETIME if it was late, or else error. */
int talker_count_failure(struct gh2_talker *talker, int socket, int error);

/* Sends a frame of an asynchronous stream in its next free place, and counts the outcome. */
int talker_send_in_place(struct gh2_talker *talker, const void *payload, size_t length);

/* Reads the reports of the talker's two sockets, and counts each for the peer that it is about. */
void talker_read_own_reports(struct gh2_talker *talker);
/* The same for the sockets of all its peers. */
void talker_read_reports(struct gh2_talker *talker);

/* To an absolute time on CLOCK_MONOTONIC. Setting a timer also makes it unreadable again. */
void timer_set(int timer, int64_t monotonic_ns);
int sleep_until(int64_t monotonic_ns);

/* Of the frame that was just taken from the cursor. */
static inline int64_t talker_launch_ns(const struct gh2_talker *talker, uint32_t port)
{
	const struct timed_period *due = &talker->cursor.due;

	return due->launch_ns[port] +
	       (talker->cursor.frames_used - 1) * due->schedule->ports[port].frame_ns;
}

static inline void talker_count_frames(struct gh2_talker *talker, unsigned int frames,
				       const struct moment *now)
{
	talker->has_sent = true;
	talker->unreported_frames += frames;
	if (talker->unreported_frames >= FRAMES_BETWEEN_REPORTS)
		talker_read_own_reports(talker);
	if (now->monotonic_ns - talker->reports_read_ns < TIME_BETWEEN_REPORTS_NS)
		return;
	talker_read_reports(talker);
	talker->reports_read_ns = now->monotonic_ns;
}

/* Told of the tag, the kernel would dissect each frame for a flow hash that one queue has no use
 * for. */
static inline void frame_init(struct frame *frame, struct txtime_message *message,
			      struct msghdr *header)
{
	frame->tag_type = htons(ETH_P_8021Q);
	txtime_message_init(message, header, frame, ETH_P_802_EX1);
}

static inline size_t frame_length(size_t payload_length)
{
	return HEADER_BYTES + payload_length < ETH_ZLEN ? ETH_ZLEN : HEADER_BYTES + payload_length;
}

/* All but the source address. */
static inline void frame_build(struct frame *frame, const struct stream_schedule *schedule,
			       const void *payload, size_t length)
{
	memcpy(frame->destination, schedule->mac, ETH_ALEN);
	frame->tag = htons(schedule->vlan_tag);
	frame->ethertype = htons(schedule->ethertype);
	if (HEADER_BYTES + length < ETH_ZLEN)
		memset(frame->payload, 0, ETH_ZLEN - HEADER_BYTES);
	if (length)
		memcpy(frame->payload, payload, length);
}

#endif
