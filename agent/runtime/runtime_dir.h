/*
 * The folder beside the control socket that holds what outlives an agent but not a boot: the
 * streams' pages and the ports' records. Descriptors returned here hold a lock until closed.
 */
#ifndef AGENT_RUNTIME_RUNTIME_DIR_H
#define AGENT_RUNTIME_RUNTIME_DIR_H

#include <limits.h>
#include <sys/types.h>

#include "core/base/diag.h"

void runtime_dir_path(const char *socket_path, char path[PATH_MAX]);

/* Makes the folder if need be. Returns a descriptor, -EBUSY if an agent has it, or another error.
 */
int runtime_dir_lock(const char *path, struct diag *diag);

/* Likewise for a port of this network namespace, against agents with any socket. */
int runtime_lock_port(const char *runtime_dir, const char *port, struct diag *diag);

/* Makes a folder and those above it. Returns 0 or a negative errno. */
int make_folders(const char *path, mode_t mode);

#endif
