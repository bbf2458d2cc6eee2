#include "agent/common/load.h"

#include <errno.h>
#include <fcntl.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "agent/common/command.h"
#include "agent/common/files.h"
#include "core/format/plan_file.h"
#include "core/verify/verify.h"

struct neighbour_file {
	const char *network_path;
	struct text path, contents;
};

static int load_neighbour(void *context, const char *name, struct source *source)
{
	struct neighbour_file *file = context;
	const char *slash = strrchr(file->network_path, '/');
	struct diag unheard = { 0 }; /* the parser reports it, with the line that names the file */
	int error;

	if (slash && name[0] != '/')
		text_append(&file->path, file->network_path,
			    (size_t)(slash + 1 - file->network_path));
	text_puts(&file->path, name);
	if (file->path.failed)
		return -ENOMEM;
	/* The name may have been typed on Windows. */
	if (access(file->path.data, F_OK))
		for (char *sign = file->path.data; (sign = strchr(sign, '\\'));)
			*sign = '/';
	error = file_read(file->path.data, NETWORK_FILE_MAX_BYTES, &file->contents, &unheard);
	diag_release(&unheard);
	*source = (struct source){ file->path.data, file->contents.data, file->contents.length };
	return error;
}

static int explain_memory(int error, const char *path, struct diag *diag)
{
	return error == -ENOMEM ? diag_error(diag, error, "%s: out of memory", path) : error;
}

static int parse_network(const struct source *source, struct network **network, struct diag *diag)
{
	struct neighbour_file file = { .network_path = source->name };
	int error = network_parse(source, &(struct source_loader){ load_neighbour, &file }, network,
				  diag);

	text_release(&file.path);
	text_release(&file.contents);
	return explain_memory(error, source->name, diag);
}

static int verify(const char *path, struct plan **plan, struct diag *diag)
{
	int error = plan_verify(*plan, diag);

	if (!error)
		return 0;
	plan_destroy(*plan);
	*plan = NULL;
	if (error == -ENOMEM)
		return error;
	return diag_error(diag, -EDOM,
			  "%s: this plan is not safe to run; make it again with gh2 plan", path);
}

/* Only what begins like JSON may be as long as a plan. A pipe can be read but once. */
static size_t size_limit(const char *path)
{
	char head[64] = { 0 };
	struct stat status;
	bool may_be_plan;
	int fd;

	if (stat(path, &status) || S_ISFIFO(status.st_mode))
		return PLAN_FILE_MAX_BYTES;
	fd = S_ISREG(status.st_mode) ? open(path, O_RDONLY | O_CLOEXEC) : -1;
	if (fd < 0)
		return NETWORK_FILE_MAX_BYTES;
	may_be_plan = pread(fd, head, sizeof(head), 0) > 0 && memchr(head, '{', sizeof(head));
	close(fd);
	return may_be_plan ? PLAN_FILE_MAX_BYTES : NETWORK_FILE_MAX_BYTES;
}

/* Either result may be NULL, to refuse that kind of file. */
static int parse(const struct source *source, struct network **network, struct plan **plan,
		 struct diag *diag)
{
	bool is_plan = source_is_plan(source);

	if (is_plan && !plan)
		return diag_error(diag, -EINVAL, "%s: found a plan; expected a network file",
				  source->name);
	if (!is_plan && network)
		return parse_network(source, network, diag);
	if (!is_plan && memmem(source->bytes, source->length, "links:", 6))
		return diag_error(
			diag, -EINVAL,
			"%s: found a network file; expected a plan, which gh2 plan makes from it",
			source->name);
	return explain_memory(plan_parse(source, plan, diag), source->name, diag);
}

int load_network_or_plan(const char *path, struct network **network, struct plan **plan,
			 struct diag *diag)
{
	struct text contents = { 0 };
	int error =
		file_read(path, plan ? size_limit(path) : NETWORK_FILE_MAX_BYTES, &contents, diag);

	if (network)
		*network = NULL;
	if (plan)
		*plan = NULL;
	if (!error)
		error = parse(&(struct source){ path, text_string(&contents), contents.length },
			      network, plan, diag);
	text_release(&contents);
	return !error && plan && *plan ? explain_memory(verify(path, plan, diag), path, diag)
				       : error;
}

int load_network(const char *path, struct network **network, struct diag *diag)
{
	return load_network_or_plan(path, network, NULL, diag);
}

int load_plan(const char *path, struct plan **plan, struct diag *diag)
{
	return load_network_or_plan(path, NULL, plan, diag);
}

int load_exit_status(int error)
{
	if (!error)
		return EXIT_DONE;
	return error == -EDOM || error == -ENOMEM ? EXIT_FAILED : EXIT_BAD_INPUT;
}
