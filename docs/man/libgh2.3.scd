libgh2(3)

# NAME

libgh2 - send and receive the streams that gh2d has planned

# SYNOPSIS

```
#include <gh2.h>

struct gh2_talker *gh2_talker_open(const char *stream);
int gh2_talker_wait(struct gh2_talker *, struct gh2_period *, int timeout_ms);
int gh2_talker_send(struct gh2_talker *, const void *payload, size_t length);
int gh2_talker_fd(struct gh2_talker *);
const char *gh2_talker_silence(struct gh2_talker *);
void gh2_talker_counters(struct gh2_talker *, struct gh2_counters *);
void gh2_talker_close(struct gh2_talker *);

struct gh2_group *gh2_group_open(const char *const *streams, size_t count);
int gh2_group_wait(struct gh2_group *, const struct gh2_due **, int timeout_ms);
int gh2_group_send(struct gh2_group *, struct gh2_frame *, size_t count);
int gh2_group_fd(struct gh2_group *);
void gh2_group_stop(struct gh2_group *, size_t stream);
struct gh2_talker *gh2_group_talker(struct gh2_group *, size_t stream);
void gh2_group_close(struct gh2_group *);

struct gh2_listener *gh2_listener_open(const char *stream);
int gh2_listener_receive(struct gh2_listener *, void *payload, size_t size,
                         struct gh2_arrival *, int timeout_ms);
int gh2_listener_fd(const struct gh2_listener *);
int gh2_listener_period(struct gh2_listener *, int64_t number,
                        struct gh2_period *);
int gh2_listener_slot(struct gh2_listener *, int64_t time_ns,
                      struct gh2_period *);
void gh2_listener_close(struct gh2_listener *);

const char *gh2_open_error(void);
```

Compile and link with *pkg-config --cflags --libs libgh2*.

# DESCRIPTION

The process needs access to the socket of *gh2d*(8), $GH2_SOCKET or else
/run/gh2/control, and no privileges. Only the open calls talk to the agent; the
others take no lock and allocate nothing. Use each object from one thread at a
time. Times are CLOCK_TAI in nanoseconds. A timeout of 0 never sleeps.

## Talkers

*gh2_talker_wait*() returns 0 when the next period is released, and skips those
that it is too late for. With a negative timeout it waits for as long as frames
are coming, and otherwise for one second. The period has these fields:

_number_
	Periods since the epoch: the same on every host.

_release_ns_, _send_by_ns_
	When it was released, and the last moment to send its first frame.

_slot_start_ns_, _slot_end_ns_
	Its slot on this node's link. _slot_ns_ is another name for the start.

_frames_, _max_payload_
	How many frames it may hold, and how many bytes each.

_interval_ns_
	The time between an asynchronous stream's reserved slots; otherwise 0.

*gh2_talker_send*() hands over one frame of that period, and never blocks. The
frame leaves in its planned slot or not at all.

*gh2_talker_fd*() is for event loops: when it is readable, wait with a timeout
of 0. *gh2_talker_silence*() says why sending is not allowed, or returns NULL.

*gh2_talker_counters*() gives the frames _sent_ since the stream was first opened
on this host, and those missed: _late_, _silenced_, _too_long_, _too_many_,
_refused_ by the kernel, and _expired_ in the kernel after they were sent.

## Asynchronous streams

Call *gh2_talker_send*() or *gh2_group_send*() at any time, with no wait. Each
frame takes the first free place in the stream's reservation, and waits for it in
the kernel. When the stream's _frames_ plus its _backlog_ are waiting, further
ones are refused with -EDQUOT and counted as _too_many_. Once the stream is gone,
the send calls give -EIDRM.

The wait calls announce each of the stream's periods, for a program that has no
clock of its own. _slot_start_ns_ and _slot_end_ns_ are then the period's own start and
end.

## Groups

A group sends several streams with one wait and, as a rule, one system call.
*gh2_group_open*() opens all of them or none. A stream is then known by its
place in that list.

*gh2_group_wait*() returns how many entries it has, at most one for each stream.
They hold until the next wait. A negative timeout has no limit. An entry's
_result_ is 0 if its _period_ is due, -ENETDOWN if the stream has just fallen
silent, and -EIDRM if it is gone. The call itself returns -EIDRM once every
stream is gone or stopped.

*gh2_group_send*() takes frames of those periods, each with its _stream_,
_payload_ and _length_, and returns how many were sent. It sets each frame's
_result_ to what *gh2_talker_send*() would have returned.

*gh2_group_fd*() is for event loops. *gh2_group_stop*() ends the announcements
of one stream. *gh2_group_talker*() gives a stream's talker, for
*gh2_talker_silence*() and *gh2_talker_counters*() alone.

## Listeners

*gh2_listener_receive*() returns a payload's length, with any padding, and
stores at most _size_ bytes of it. The arrival's _time_ns_ is the NIC's stamp if
_by_hardware_ is 1, and otherwise the kernel's. A negative timeout has no limit.

*gh2_listener_fd*() is for event loops. It becomes readable for a frame, and also
when the next receive would give -EIDRM or -ESTALE.

*gh2_listener_period*() tells when the plan has a period's frames arrive.
*gh2_listener_slot*() gives the stream's last slot that began by _time_ns_; for an
asynchronous stream, the last reserved one.

# ERRORS

The open calls return NULL and set errno; *gh2_open_error*() then has words for
the operator.

*ENOENT*
	This node does not talk on, or listen to, such a stream.

*EBUSY*
	The stream has a sender already.

*EACCES*, *ECONNREFUSED*
	The process is not in the agent's group; no agent runs.

The other calls return a negative errno.

*-EAGAIN*, *-EINTR*
	The timeout ran out; a signal came.

*-ENETDOWN*
	Sending is not allowed. Try again.

*-ETIME*, *-EMSGSIZE*, *-EDQUOT*
	The frame is too late, too long, or one too many.

*-EIDRM*
	The plan no longer has the stream.

*-ESTALE*
	The listened stream has another address, VLAN or ethertype now. Open it
	again.

# SEE ALSO

*gh2*(1), *gh2d*(8), *gh2-network*(5)
