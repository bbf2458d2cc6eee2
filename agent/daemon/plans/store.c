#include "agent/daemon/plans/store.h"

#include <dirent.h>
#include <errno.h>
#include <inttypes.h>
#include <jansson.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "agent/common/files.h"
#include "agent/common/load.h"
#include "agent/runtime/runtime_dir.h"
#include "core/format/plan_file.h"
#include "core/model/digest.h"

#define PLAN_PREFIX "plan-"
#define STATE_FORMAT "{s:i, s:s, s:{s:s, s:s}, s:{s:s, s:s}, s:{s:s, s:s, s:s}}"

struct identity identity_of_network(const struct network *network)
{
	struct identity id;

	network_digest(network, id.text);
	return id;
}

/* The digest leaves out what hosts need not agree on, such as the rejected streams. */
struct identity identity_of_plan(const struct plan *plan)
{
	struct identity id;

	snprintf(id.text, sizeof(id.text), "%s-%.*s", plan->digest, DIGEST_CHARS,
		 identity_of_network(plan->network).text);
	return id;
}

struct identified_plan identify_plan(struct plan *plan)
{
	return (struct identified_plan){ plan, identity_of_plan(plan),
					 identity_of_network(plan->network) };
}

static const char *state_path(char path[PATH_MAX], const char *folder)
{
	snprintf(path, PATH_MAX, "%s/state.json", folder);
	return path;
}

const char *store_plan_path(char path[PATH_MAX], const char *folder, const struct identity *id)
{
	snprintf(path, PATH_MAX, "%s/" PLAN_PREFIX "%s.json", folder, id->text);
	return path;
}

/* These keys are there only while they say something. gh2 0.1 ignores them. */
static void read_optional(const json_t *root, struct state *state)
{
	const char *from = json_string_value(json_object_get(root, "running_from_utc_ns"));
	const char *failure = json_string_value(json_object_get(root, "failure"));

	state->running_from_utc_ns = from ? strtoll(from, NULL, 10) : 0;
	if (failure)
		reason_set(&state->failure, "%s", failure);
}

static void write_optional(json_t *root, const struct state *state)
{
	if (state->running_from_utc_ns)
		json_object_set_new(root, "running_from_utc_ns",
				    json_sprintf("%" PRId64, state->running_from_utc_ns));
	/* A kernel's message need not be UTF-8. */
	if (state->failure.kind)
		json_object_set_new(root, "failure",
				    json_string(state->failure.text)
					    ?: json_string("the kernel refused the staged plan"));
}

static bool read_state(json_t *root, struct state *state)
{
	struct identity *ids[] = { &state->configured,	    &state->running.id,
				   &state->running.source,  &state->previous.id,
				   &state->previous.source, &state->staged.id,
				   &state->staged.source };
	const char *texts[7], *moment;
	int version;

	if (json_unpack(root, STATE_FORMAT, "version", &version, "configured", &texts[0], "running",
			"plan", &texts[1], "source", &texts[2], "previous", "plan", &texts[3],
			"source", &texts[4], "staged", "plan", &texts[5], "source", &texts[6],
			"at_utc_ns", &moment) ||
	    version != STATE_FORMAT_VERSION)
		return false;
	for (size_t i = 0; i < sizeof(ids) / sizeof(ids[0]); i++) {
		if (texts[i][strspn(texts[i], "0123456789abcdef-")] ||
		    strlen(texts[i]) >= sizeof(ids[i]->text))
			return false;
		snprintf(ids[i]->text, sizeof(ids[i]->text), "%s", texts[i]);
	}
	state->staged_utc_ns = strtoll(moment, NULL, 10);
	read_optional(root, state);
	return true;
}

int store_load_state(const char *folder, struct state *state, struct diag *diag)
{
	char path[PATH_MAX];
	json_error_t problem;
	json_t *root;
	int error = 0;

	*state = (struct state){ 0 };
	if (access(state_path(path, folder), F_OK) && errno == ENOENT)
		return 0;
	root = json_load_file(path, 0, &problem);
	if (json_integer_value(json_object_get(root, "version")) > STATE_FORMAT_VERSION)
		error = diag_error(diag, -ENOTSUP,
				   "%s: a later release of gh2 wrote it; upgrade, or move it away",
				   path);
	else if (!root || !read_state(root, state))
		error = diag_error(diag, -EINVAL,
				   "%s: damaged (%s); its plans are kept as kept-*.json", path,
				   root ? "a field is missing or wrong" : problem.text);
	if (error)
		*state = (struct state){ 0 };
	json_decref(root);
	return error;
}

static bool names(const struct stored_plan *plan, const char *file)
{
	size_t length = strlen(plan->id.text);

	return length && !strncmp(file, plan->id.text, length) && !strcmp(file + length, ".json");
}

static void clear_out(const char *folder, const struct state *state, bool keep)
{
	DIR *entries = opendir(folder);
	const struct dirent *entry;

	if (!entries)
		return;
	while ((entry = readdir(entries))) {
		const char *id = entry->d_name + strlen(PLAN_PREFIX);
		char kept[NAME_MAX + 1];

		if (strncmp(entry->d_name, PLAN_PREFIX, strlen(PLAN_PREFIX)) != 0 ||
		    strspn(id, "0123456789abcdef-") != sizeof(state->configured.text) - 1 ||
		    names(&state->running, id) || names(&state->previous, id) ||
		    names(&state->staged, id))
			continue;
		snprintf(kept, sizeof(kept), "kept-%s", id);
		if (keep)
			renameat(dirfd(entries), entry->d_name, dirfd(entries), kept);
		else
			unlinkat(dirfd(entries), entry->d_name, 0);
	}
	closedir(entries);
}

void store_prune(const char *folder, const struct state *state)
{
	clear_out(folder, state, false);
}

void store_set_aside(const char *folder, const struct state *state)
{
	clear_out(folder, state, true);
}

static int write_file(const char *folder, const char *path, const char *bytes, struct diag *diag)
{
	int error = bytes ? make_folders(folder, 0755) : -ENOMEM;

	if (error)
		return diag_error(diag, error, "%s: cannot write: %s", path, strerror(-error));
	return file_replace(path, bytes, strlen(bytes), diag);
}

int store_save_state(const char *folder, const struct state *state, struct diag *diag)
{
	char path[PATH_MAX], moment[24], *bytes;
	json_t *root;
	int error;

	snprintf(moment, sizeof(moment), "%" PRId64, state->staged_utc_ns);
	root = json_pack(STATE_FORMAT, "version", STATE_FORMAT_VERSION, "configured",
			 state->configured.text, "running", "plan", state->running.id.text,
			 "source", state->running.source.text, "previous", "plan",
			 state->previous.id.text, "source", state->previous.source.text, "staged",
			 "plan", state->staged.id.text, "source", state->staged.source.text,
			 "at_utc_ns", moment);
	write_optional(root, state);
	bytes = json_dumps(root, JSON_INDENT(1));
	error = write_file(folder, state_path(path, folder), bytes, diag);
	free(bytes);
	json_decref(root);
	return error;
}

int store_load_plan(const char *folder, const struct identity *id, struct plan **plan,
		    struct diag *diag)
{
	char path[PATH_MAX];

	return load_plan(store_plan_path(path, folder, id), plan, diag);
}

int store_save_plan(const char *folder, const struct plan *plan, struct diag *diag)
{
	struct identity id = identity_of_plan(plan);
	struct text bytes = { 0 };
	char path[PATH_MAX];
	int error = plan_format(plan, &bytes);

	error = write_file(folder, store_plan_path(path, folder, &id), error ? NULL : bytes.data,
			   diag);
	text_release(&bytes);
	return error;
}
