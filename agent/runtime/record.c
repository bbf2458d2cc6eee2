#include "agent/runtime/record.h"

#include <dirent.h>
#include <errno.h>
#include <jansson.h>
#include <limits.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "agent/common/files.h"
#include "netlink/byte_queue_limit.h"

#define RECORD_VERSION 1
#define FILE_PREFIX "port-"
#define FILE_SUFFIX ".json"
#define RECORD_FORMAT "{s:i, s:i, s:b, s:i, s:b, s:b, s:b, s:b, s:s, s:s, s:I, s:b}"

static const char *path_of(char path[PATH_MAX], const char *runtime_dir, const char *port)
{
	snprintf(path, PATH_MAX, "%s/" FILE_PREFIX "%s" FILE_SUFFIX, runtime_dir, port);
	return path;
}

/* A list with null for each queue that was left alone. gh2 0.1 wrote none, and ignores it. */
static void load_limits(const json_t *limits, struct port_record *record)
{
	for (uint32_t queue = 0; queue < LAYOUT_MAX_CLASSES; queue++) {
		const json_t *limit = json_array_get(limits, queue);

		record->raised_limits |= (uint32_t)json_is_integer(limit) << queue;
		record->found_limits[queue] = (uint32_t)json_integer_value(limit);
	}
}

static json_t *saved_limits(const struct port_record *record)
{
	json_t *limits = json_array();

	for (uint32_t queue = 0; record->raised_limits >> queue; queue++)
		json_array_append_new(limits, record->raised_limits >> queue & 1
						      ? json_integer(record->found_limits[queue])
						      : json_null());
	return limits;
}

int record_load(const char *runtime_dir, const char *port, struct port_record *record)
{
	int version = 0, changed, stuck, queues, eee, autoneg, rx, tx;
	const char *qdiscs, *epoch;
	json_int_t carrier_changes;
	char path[PATH_MAX];
	json_t *root = json_load_file(path_of(path, runtime_dir, port), 0, NULL);

	*record = (struct port_record){ 0 };
	if (!root)
		return access(path, F_OK) ? -ENOENT : -EINVAL;
	if (json_unpack(root, RECORD_FORMAT, "version", &version, "ifindex", &record->ifindex,
			"changed_settings", &changed, "queues", &queues, "eee", &eee,
			"pause_autoneg", &autoneg, "pause_rx", &rx, "pause_tx", &tx, "qdiscs",
			&qdiscs, "clock_epoch_ns", &epoch, "carrier_changes", &carrier_changes,
			"settings_are_stuck", &stuck) ||
	    version != RECORD_VERSION) {
		record->ifindex = 0;
		json_decref(root);
		return -EINVAL;
	}
	record->changed_settings = changed;
	record->settings_are_stuck = stuck;
	record->found_settings = (struct nic_settings){ (uint32_t)queues, eee, autoneg, rx, tx };
	record->clock_epoch_ns = strtoll(epoch, NULL, 10);
	record->carrier_changes = (uint32_t)carrier_changes;
	record->gates_are_stale = json_is_true(json_object_get(root, "gates_are_stale"));
	load_limits(json_object_get(root, "limit_min"), record);
	for (; qdiscs[0] && qdiscs[1]; qdiscs += 2) {
		uint8_t byte = (uint8_t)strtoul((char[]){ qdiscs[0], qdiscs[1], 0 }, NULL, 16);

		text_append(&record->found_qdiscs.messages, &byte, 1);
	}
	json_decref(root);
	return 0;
}

int record_save(const char *runtime_dir, const char *port, const struct port_record *record,
		struct diag *diag)
{
	const struct nic_settings *found = &record->found_settings;
	const struct text *messages = &record->found_qdiscs.messages;
	char path[PATH_MAX], epoch[24], *bytes;
	struct text hex = { 0 };
	json_t *root;
	int error;

	for (size_t i = 0; i < messages->length; i++)
		text_printf(&hex, "%02x", (uint8_t)messages->data[i]);
	snprintf(epoch, sizeof(epoch), "%lld", (long long)record->clock_epoch_ns);
	root = json_pack(RECORD_FORMAT, "version", RECORD_VERSION, "ifindex", record->ifindex,
			 "changed_settings", record->changed_settings, "queues", (int)found->queues,
			 "eee", found->eee, "pause_autoneg", found->pause_autoneg, "pause_rx",
			 found->pause_rx, "pause_tx", found->pause_tx, "qdiscs", text_string(&hex),
			 "clock_epoch_ns", epoch, "carrier_changes",
			 (json_int_t)record->carrier_changes, "settings_are_stuck",
			 record->settings_are_stuck);
	if (record->gates_are_stale)
		json_object_set_new(root, "gates_are_stale", json_true());
	bytes = json_object_set_new(root, "limit_min", saved_limits(record)) || hex.failed
			? NULL
			: json_dumps(root, 0);
	if (bytes)
		error = file_replace(path_of(path, runtime_dir, port), bytes, strlen(bytes), diag);
	else
		error = diag_error(diag, -ENOMEM, "%s: out of memory", port);
	free(bytes);
	json_decref(root);
	text_release(&hex);
	return error;
}

void record_delete(const char *runtime_dir, const char *port)
{
	char path[PATH_MAX];

	unlink(path_of(path, runtime_dir, port));
}

void records_visit(const char *runtime_dir, void (*visit)(const char *port, void *context),
		   void *context)
{
	const size_t prefix = strlen(FILE_PREFIX), suffix = strlen(FILE_SUFFIX);
	DIR *folder = opendir(runtime_dir);
	const struct dirent *entry;

	if (!folder)
		return;
	while ((entry = readdir(folder))) {
		size_t length = strlen(entry->d_name);
		char port[NAME_MAX + 1];

		if (length <= prefix + suffix || strncmp(entry->d_name, FILE_PREFIX, prefix) != 0 ||
		    strcmp(entry->d_name + length - suffix, FILE_SUFFIX) != 0)
			continue;
		snprintf(port, sizeof(port), "%.*s", (int)(length - prefix - suffix),
			 entry->d_name + prefix);
		visit(port, context);
	}
	closedir(folder);
}

int record_restore_qdiscs(const struct port_record *record, struct rtnl *rtnl, const char *port,
			  struct diag *diag)
{
	struct qdisc_state state = { 0 };
	int error = qdisc_state_read(rtnl, record->ifindex, &state);
	bool ours = qdisc_state_is_ours(&state);

	qdisc_state_release(&state);
	if (!error && ours)
		error = qdisc_remove(rtnl, record->ifindex);
	if (error)
		return diag_error(diag, error, "%s: cannot remove the schedule: %s", port,
				  rtnl_error(rtnl));
	error = ours ? qdisc_state_restore(rtnl, record->ifindex, &record->found_qdiscs) : 0;
	if (error)
		return diag_error(
			diag, error,
			"%s: cannot put back the qdiscs it had before: %s; set them with tc", port,
			rtnl_error(rtnl));
	return 0;
}

int record_restore(const struct port_record *record, struct rtnl *rtnl,
		   struct interfaces *interfaces, struct diag *diag)
{
	struct interface interface;
	const char *setting;
	int error, settings_error = 0;

	if (!record->ifindex || interface_by_index(interfaces, record->ifindex, &interface))
		return 0;
	error = record_restore_qdiscs(record, rtnl, interface.name, diag);
	for (uint32_t queue = 0; record->raised_limits >> queue; queue++)
		if (record->raised_limits >> queue & 1)
			byte_queue_limit_write(&interface, queue, record->found_limits[queue]);
	if (record->changed_settings)
		settings_error = nic_configure(&interface, &record->found_settings, &setting);
	if (settings_error)
		return diag_error(diag, settings_error,
				  "%s: cannot put back %s: %s; set it with ethtool", interface.name,
				  setting, strerror(-settings_error));
	return error;
}
