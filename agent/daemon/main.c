#include <grp.h>
#include <limits.h>
#include <string.h>
#include <unistd.h>

#include "agent/common/command.h"
#include "agent/daemon/dry_run.h"
#include "agent/daemon/log.h"
#include "agent/daemon/loop.h"
#include "core/base/human.h"

#define DEFAULT_GROUP "gh2"

static bool find_group(const struct arguments *arguments, struct settings *settings)
{
	const char *name = option_value(arguments, "group", DEFAULT_GROUP);
	const struct group *group = getgrnam(name);

	settings->group = group ? group->gr_gid : (gid_t)-1;
	if (!group && !option_given(arguments, "group"))
		log_line(LOG_INFO, "there is no group \"%s\", so only root may open streams", name);
	return group || !option_given(arguments, "group");
}

static bool read_delta(const struct arguments *arguments, int64_t *delta_ns)
{
	if (!option_duration(arguments, "delta", delta_ns))
		return false;
	if (!option_given(arguments, "delta") ||
	    (*delta_ns >= MIN_DELTA_NS && *delta_ns <= MAX_DELTA_NS))
		return true;
	command_fail(arguments, EXIT_BAD_INPUT, "--delta \"%s\": expected %s to %s",
		     option_value(arguments, "delta", ""), human_ns(MIN_DELTA_NS).text,
		     human_ns(MAX_DELTA_NS).text);
	return false;
}

static int run(const struct arguments *arguments)
{
	static struct settings settings;
	static char host[HOST_NAME_MAX + 1];
	const char *nic;

	gethostname(host, sizeof(host) - 1);
	settings.plans = (struct plans_setup){
		.config = option_value(arguments, "config", "/etc/gh2/network.yaml"),
		.state_dir = option_value(arguments, "state-dir", "/var/lib/gh2"),
		.node = option_value(arguments, "node", host),
		.read_only = option_given(arguments, "dry-run"),
	};
	settings.socket = option_value(arguments, "socket", protocol_socket_path());
	settings.ptp_socket = option_value(arguments, "ptp-socket", NULL);
	settings.keep_tai_offset = option_given(arguments, "keep-tai-offset");
	for (int i = 0; (nic = option_nth(arguments, "nic", i)); i++)
		if (!nic_choices_add(&settings.nics, nic))
			return command_fail(
				arguments, EXIT_BAD_INPUT,
				"--nic \"%s\": expected auto, i210, i225, i226, ls1028a, "
				"am65-cpsw, "
				"enetc, stmmac, tsnep or software, alone or as in eth1=i225",
				nic);
	settings.nics.launch_times = option_given(arguments, "launch-times");
	if (!read_delta(arguments, &settings.nics.delta_ns))
		return EXIT_BAD_INPUT;
	if (settings.plans.read_only)
		return dry_run(&settings);
	if (!find_group(arguments, &settings))
		return command_fail(arguments, EXIT_BAD_INPUT,
				    "--group \"%s\": there is no such group; make it with groupadd",
				    option_value(arguments, "group", ""));
	return daemon_run(&settings);
}

static const struct command daemon_command = {
	.name = "gh2d",
	.operands = "",
	.summary = "Keep this node's ports programmed, and let its talkers send",
	.details =
		"Stays in the foreground and logs to stderr. SIGHUP reloads the configured file.\n"
		"When it ends the schedules stay in place; gh2 teardown removes them.",
	.example = "gh2d --config cell.yaml --node plc\n"
		   "gh2d --config cell.yaml --node plc --nic i225 --dry-run",
	.options =
		(const struct command_option[]){
			{ "config", 0, "FILE", "a network file or a plan (/etc/gh2/network.yaml)" },
			{ "node", 0, "NAME", "this node's name in it (the host name)" },
			{ "socket", 0, "PATH",
			  "the control socket ($GH2_SOCKET, or /run/gh2/control)" },
			{ "ptp-socket", 0, "PATH", "ptp4l's socket (where linuxptp puts it)" },
			{ "state-dir", 0, "DIR", "where the running plan is kept (/var/lib/gh2)" },
			{ "nic", 0, "[PORT=]MODE",
			  "auto, software, or a chip such as i225; may be repeated" },
			{ "launch-times", 0, NULL,
			  "use them on an i225 or i226, not gate release" },
			{ "delta", 0, "DURATION",
			  "etf's delta on an i210 (half of lead, up to 200us)" },
			{ "group", 0, "NAME", "who may open streams and read status (gh2)" },
			{ "keep-tai-offset", 0, NULL, "never set the kernel's TAI offset" },
			{ "dry-run", 0, NULL, "change nothing, and print the equivalent commands" },
			{ 0 },
		},
	.run = run,
};

int main(int argc, char **argv)
{
	return command_run(&daemon_command, "gh2d", argc, argv);
}
