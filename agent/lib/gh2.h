/*
 * libgh2: send and receive the streams that gh2d has planned.
 *
 * A talker opens its stream by name, then repeats: gh2_talker_wait() until a period's frame is
 * due, gh2_talker_send() to hand it over. The frame leaves in its planned slot or not at all.
 * On an asynchronous stream it need not wait: it sends when it has frames, and each takes the next
 * reserved place.
 * A program with many streams opens them as a group, and waits and sends once for all of them.
 * A listener opens its stream by name and calls gh2_listener_receive().
 *
 * The process needs no privileges, only access to the agent's socket: $GH2_SOCKET, or else
 * /run/gh2/control. Only the open calls talk to the agent; the others take no lock and allocate
 * nothing. Use each object from one thread at a time.
 *
 * Times are CLOCK_TAI in nanoseconds. Functions that return a pointer return NULL with errno on
 * failure; the others return a negative errno.
 */
#ifndef GH2_H
#define GH2_H

#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

struct gh2_talker;
struct gh2_group;
struct gh2_listener;

/* One period of a stream. */
struct gh2_period {
	int64_t number;	    /* k: periods since the epoch, the same on every host */
	int64_t release_ns; /* when its talker is woken */
	__extension__ union {
		int64_t slot_start_ns; /* of its slot on this node's link */
		int64_t slot_ns;       /* the same, by its first name */
	};
	int64_t slot_end_ns; /* the start of the next slot */
	int64_t send_by_ns;  /* talkers: the last moment to send its first frame */
	uint32_t frames;     /* how many it may hold */
	uint32_t max_payload;
	/*
	 * Between an asynchronous stream's reserved slots; else 0. Such a stream's period has no
	 * one slot: slot_start_ns and slot_end_ns are then the period's own start and end.
	 */
	int64_t interval_ns;
	int64_t reserved[3];
};

/* Since the stream was first opened on this host. */
struct gh2_counters {
	uint64_t sent;	   /* frames that the kernel took */
	uint64_t late;	   /* frames not handed over in time, or slept through */
	uint64_t silenced; /* frames that fell due while sending was not allowed */
	uint64_t too_long;
	uint64_t too_many;
	uint64_t refused; /* by the kernel, for any other reason */
	uint64_t expired; /* sent, and then dropped by the kernel, whose timer was late */
	uint64_t reserved[9];
};

/* What gh2_group_wait() has to tell of one stream. */
struct gh2_due {
	size_t stream; /* its place in the list that gh2_group_open() was given */
	/* 0: the period is due. -ENETDOWN: it has just fallen silent. -EIDRM: it is gone for good.
	 */
	int result;
	const struct gh2_period *period; /* NULL unless it is due */
};

/* One frame for gh2_group_send(). */
struct gh2_frame {
	size_t stream;
	const void *payload;
	size_t length;
	int result; /* set as gh2_talker_send() would return it; -EINVAL for no such stream */
};

struct gh2_arrival {
	int64_t time_ns;
	uint32_t by_hardware; /* 1 if the NIC took the time, 0 if the kernel did */
	uint32_t reserved[5];
};

/* Why this thread's last open call failed, in words for the operator. */
const char *gh2_open_error(void);

/*
 * errno: ENOENT, this node does not talk on such a stream; EBUSY, it has a sender already;
 * EACCES, the process is not in the agent's group; ECONNREFUSED, no agent runs.
 */
struct gh2_talker *gh2_talker_open(const char *stream);
/* Accepts NULL. Frames that were sent still leave. */
void gh2_talker_close(struct gh2_talker *talker);

/*
 * Returns 0 once the next period is due, and describes it in *period unless that is NULL.
 * Periods that it is too late for are skipped. A timeout of 0 never sleeps; a negative one
 * waits for as long as frames are coming, and otherwise for one second.
 *
 * -EAGAIN: the time ran out. -ENETDOWN: it ran out while sending is not allowed; try again.
 * -EIDRM: the plan no longer has the stream. -EINTR: a signal came.
 */
int gh2_talker_wait(struct gh2_talker *talker, struct gh2_period *period, int timeout_ms);

/* For event loops: when it is readable, call gh2_talker_wait() with a timeout of 0. */
int gh2_talker_fd(struct gh2_talker *talker);

/*
 * Sends one frame of the period that gh2_talker_wait() last announced. Never blocks.
 *
 * -EMSGSIZE: the payload is too long. -EDQUOT: the period has had its frames, or none is due.
 * -ETIME: too late. -ENETDOWN: sending is not allowed. Anything else comes from the kernel.
 *
 * On an asynchronous stream it may be called at any time, and the frame takes the first reserved
 * place that is free. -EDQUOT then says that the backlog is full, and -EIDRM that the stream is
 * gone.
 */
int gh2_talker_send(struct gh2_talker *talker, const void *payload, size_t length);

/* Why sending is not allowed, or NULL if it is. Valid until the next call on the talker. */
const char *gh2_talker_silence(struct gh2_talker *talker);

void gh2_talker_counters(struct gh2_talker *talker, struct gh2_counters *counters);

/* Opens all the streams or none. errno as for gh2_talker_open(); EINVAL if count is 0. */
struct gh2_group *gh2_group_open(const char *const *streams, size_t count);
/* Accepts NULL. */
void gh2_group_close(struct gh2_group *group);

/*
 * Waits until some streams are due, and returns how many entries *due has: at most one for each
 * stream, valid until the next wait. A timeout of 0 never sleeps; a negative one has no limit.
 *
 * -EAGAIN: the time ran out. -EIDRM: every stream is gone or stopped. -EINTR: a signal came.
 */
int gh2_group_wait(struct gh2_group *group, const struct gh2_due **due, int timeout_ms);

/* For event loops: when it is readable, call gh2_group_wait() with a timeout of 0. */
int gh2_group_fd(struct gh2_group *group);

/*
 * Sends frames of the periods that were last announced, as a rule in one system call. Returns how
 * many were sent. Never blocks.
 */
int gh2_group_send(struct gh2_group *group, struct gh2_frame *frames, size_t count);

/* The stream is announced no more, and its periods are not counted as missed. */
void gh2_group_stop(struct gh2_group *group, size_t stream);

/*
 * For gh2_talker_silence() and gh2_talker_counters() alone. It is the group's to close. NULL if
 * there is no such stream.
 */
struct gh2_talker *gh2_group_talker(struct gh2_group *group, size_t stream);

/* errno as for gh2_talker_open(). A stream may have any number of listeners. */
struct gh2_listener *gh2_listener_open(const char *stream);
void gh2_listener_close(struct gh2_listener *listener);

/*
 * Returns the payload's length, with the padding that a frame under 64 bytes got. It is cut to
 * size if longer. arrival may be NULL. A timeout of 0 never sleeps; a negative one has no limit.
 *
 * -EAGAIN: the time ran out. -EIDRM: the plan no longer has the stream. -ESTALE: it has another
 * address, VLAN or ethertype now, so open it again. -EINTR: a signal came.
 */
int gh2_listener_receive(struct gh2_listener *listener, void *payload, size_t size,
			 struct gh2_arrival *arrival, int timeout_ms);

/* For event loops: when it is readable, call gh2_listener_receive() with a timeout of 0. */
int gh2_listener_fd(const struct gh2_listener *listener);

/* When the plan has that period's frames arrive. Returns 0, -EIDRM or -ERANGE. */
int gh2_listener_period(struct gh2_listener *listener, int64_t number, struct gh2_period *period);

/*
 * The stream's last slot that began by that time; if it is asynchronous, the last reserved one,
 * with the number and the frames of that reservation. Returns 0, -EIDRM or -ERANGE.
 */
int gh2_listener_slot(struct gh2_listener *listener, int64_t time_ns, struct gh2_period *slot);

#ifdef __cplusplus
}
#endif

#endif
