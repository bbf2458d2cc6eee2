#include "agent/runtime/teardown.h"

#include <dirent.h>
#include <errno.h>
#include <string.h>
#include <unistd.h>

#include "agent/runtime/filters.h"
#include "agent/runtime/page_file.h"
#include "agent/runtime/record.h"
#include "agent/runtime/runtime_dir.h"
#include "core/base/arith.h"

struct teardown {
	const char *runtime_dir;
	struct rtnl *rtnl;
	struct interfaces *interfaces;
	const struct kept_ports *keep;
	struct diag *diag;
	int error;
};

static void tear_down_port(const char *name, void *context)
{
	struct teardown *teardown = context;
	struct port_record record;
	struct interface interface;
	int error = 0;

	if (teardown->keep && teardown->keep->has(teardown->keep->context, name))
		return;
	record_load(teardown->runtime_dir, name, &record);
	if (record.ifindex && !interface_by_index(teardown->interfaces, record.ifindex, &interface))
		error = forwarding_teardown(teardown->rtnl, record.ifindex, teardown->diag)
				?: record_restore(&record, teardown->rtnl, teardown->interfaces,
						  teardown->diag);
	qdisc_state_release(&record.found_qdiscs);
	if (error) {
		teardown->error = teardown->error ?: error;
		return;
	}
	record_delete(teardown->runtime_dir, name);
	diag_note(teardown->diag, "%s: left as it was found", name);
}

int teardown_ports(const char *runtime_dir, struct rtnl *rtnl, struct interfaces *interfaces,
		   const struct kept_ports *keep, struct diag *diag)
{
	struct teardown teardown = { runtime_dir, rtnl, interfaces, keep, diag, 0 };

	records_visit(runtime_dir, tear_down_port, &teardown);
	return teardown.error;
}

static void end_streams(DIR *entries, int folder)
{
	struct timetable nothing = { .is_final = true };
	const struct dirent *entry;
	struct page_file file;

	while ((entry = readdir(entries))) {
		if (page_file_adopt(&file, folder, entry->d_name))
			continue;
		page_file_lease(&file, 0, 0);
		page_file_explain(&file, "gh2 was torn down on this node");
		page_file_publish(&file, &(struct text){ .data = (char *)&nothing,
							 .length = sizeof(nothing) });
		page_file_delete(&file);
	}
}

int teardown_locked(const char *runtime_dir, int folder, struct diag *diag)
{
	DIR *entries = opendir(runtime_dir);
	struct rtnl *rtnl = rtnl_open();
	struct interfaces *interfaces = interfaces_open();
	int error;

	if (entries && rtnl && interfaces) {
		end_streams(entries, folder);
		usleep(PORT_QUIET_NS / NS_PER_US);
		error = teardown_ports(runtime_dir, rtnl, interfaces, NULL, diag);
	} else {
		error = diag_error(diag, -EIO, "cannot tear down: %s", strerror(errno));
	}
	if (entries)
		closedir(entries);
	rtnl_close(rtnl);
	interfaces_close(interfaces);
	return error;
}

int teardown_after_agent(const char *socket_path, struct diag *diag)
{
	char path[PATH_MAX];
	int folder, error;

	runtime_dir_path(socket_path, path);
	if (access(path, F_OK) && errno == ENOENT)
		return 0;
	folder = runtime_dir_lock(path, diag);
	if (folder < 0)
		return folder;
	error = teardown_locked(path, folder, diag);
	close(folder);
	return error;
}
