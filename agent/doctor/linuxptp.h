/*
 * The settings of a running ptp4l or phc2sys. Neither tells them when asked, so they are read
 * from its command line and its file, which may have been edited since it started.
 */
#ifndef AGENT_DOCTOR_LINUXPTP_H
#define AGENT_DOCTOR_LINUXPTP_H

#include "core/base/text.h"

struct linuxptp {
	struct text command_line; /* arguments, each ending in a NUL */
	struct text file;
	bool file_is_unreadable;
	bool shares_socket; /* another of its name has the same uds_address */
};

/* Returns how many run in this network namespace, and gives the first. Release it. */
unsigned int linuxptp_find(const char *program, struct linuxptp *process);
unsigned int linuxptp_count(const char *program);
void linuxptp_release(struct linuxptp *process);

/* The value of "-X VALUE" or "-XVALUE", or NULL. */
const char *linuxptp_short_option(const struct linuxptp *process, char letter);

/* How often phc2sys is given an option that takes no value, as in "-a -rr". */
unsigned int linuxptp_flag_count(const struct linuxptp *process, char letter);

/* As the process has it: from a port's section, else a long option, else [global]. */
double linuxptp_setting(const struct linuxptp *process, const char *name, double fallback);
bool linuxptp_setting_is(const struct linuxptp *process, const char *name, const char *word);

#endif
