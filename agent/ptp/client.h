/*
 * Asks ptp4l for its state, and changes nothing. It finds the profile and the domain by itself,
 * and outlasts ptp4l's restarts. One thread at a time.
 */
#ifndef AGENT_PTP_CLIENT_H
#define AGENT_PTP_CLIENT_H

#include "agent/ptp/message.h"

struct ptp_client;

/* With path NULL, each of the places that linuxptp's releases use is tried. NULL with errno. */
struct ptp_client *ptp_client_create(const char *path);
void ptp_client_destroy(struct ptp_client *client);

const char *ptp_client_path(const struct ptp_client *client);
/* ptp_client_collect() has work when it is readable, or in a search writable. It stays the same. */
int ptp_client_fd(const struct ptp_client *client);
bool ptp_client_is_searching(const struct ptp_client *client);

/* Whether the ptp4l that last answered has lost its path to another, which may have gone since. */
bool ptp_client_was_displaced(const struct ptp_client *client);

/*
 * Starts a round of questions, and abandons the one before. Never blocks. Returns 0 or a
 * negative errno: -ENOENT or -ECONNREFUSED if ptp4l is not there, -EAGAIN if it hangs.
 */
int ptp_client_ask(struct ptp_client *client);

/* Never blocks. True if a round is complete, and then fills the report. */
bool ptp_client_collect(struct ptp_client *client, struct ptp_report *report);

/* Asks until a round is complete. Returns 0, an error of ptp_client_ask(), or -ETIMEDOUT. */
int ptp_client_query(struct ptp_client *client, int timeout_ms, struct ptp_report *report);

#endif
