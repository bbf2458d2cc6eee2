/*
 * The programs and maps for one goal. Routes and ports never change in place: a new classifier
 * takes over between two frames. A restarted agent does the same, and so needs nothing of the old
 * one.
 */
#ifndef AGENT_DAEMON_FORWARDING_CLASSIFIER_H
#define AGENT_DAEMON_FORWARDING_CLASSIFIER_H

#include "agent/daemon/forwarding/forwarding_goal.h"
#include "agent/daemon/forwarding/classifier_program.h"

struct classifier;

/*
 * Ports are known by their place in the goal, and start with no lease. The streams of a plan
 * that forwarding_check() refuses are dropped. Returns 0 or a negative errno.
 */
int classifier_create(const struct forwarding_goal *goal, struct classifier **created);
/* Accepts NULL. Programs that are attached go on, with the leases that they have. */
void classifier_destroy(struct classifier *classifier);

/* Of a port that had an ifindex. */
int classifier_program(const struct classifier *classifier, size_t port);
uint32_t classifier_program_id(const struct classifier *classifier, size_t port);

void classifier_set_lease(struct classifier *classifier, size_t port, int64_t until_monotonic_ns);
/* Declares the present CLOCK_TAI the right one. If it is stepped, all streams stop at once. */
void classifier_trust_clock(struct classifier *classifier);

struct forwarding_counts classifier_counts(const struct classifier *classifier, size_t port);

#endif
