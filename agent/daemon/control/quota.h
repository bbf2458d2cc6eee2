/*
 * How much of the control socket each user may take. No I/O.
 *
 * A connection is waiting until it is answered, and then unread until its client has taken the
 * reply's descriptors. The kernel counts those against the agent's limit on open files, and only
 * the client can give them back.
 */
#ifndef AGENT_DAEMON_CONTROL_QUOTA_H
#define AGENT_DAEMON_CONTROL_QUOTA_H

#include <stdbool.h>
#include <sys/types.h>

/* Together well under the usual limit of 1024 open files. */
#define QUOTA_WAITING 256
#define QUOTA_WAITING_EACH 128
#define QUOTA_UNREAD 96
#define QUOTA_UNREAD_BUT_ROOT 64
#define QUOTA_UNREAD_EACH 8
/* One more is let in before it is decided which must go. */
#define QUOTA_CONNECTIONS (QUOTA_WAITING + QUOTA_UNREAD + 1)

/* A user's. Each process of root's has its own, so that one bad script does not lock root out. */
struct account {
	uid_t uid;
	pid_t pid;
	unsigned int waiting, unread;
};

/* A zeroed struct is empty. */
struct quota {
	struct account accounts[QUOTA_CONNECTIONS];
	unsigned int used; /* accounts past this have never had a connection */
};

/* Counts a new waiting connection. Ask quota_exceeded() before the next. */
struct account *quota_enter(struct quota *quota, uid_t uid, pid_t pid);

/* The account that must give up a waiting connection, or NULL. */
const struct account *quota_exceeded(const struct quota *quota);

bool quota_allows_descriptors(const struct quota *quota, const struct account *account);

#endif
