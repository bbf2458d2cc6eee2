#include "netlink/qdisc.h"

#include <inttypes.h>

#include "core/base/shell_word.h"

static void start_command(struct text *script, const char *interface)
{
	text_puts(script, "tc qdisc replace dev ");
	shell_word(script, interface);
}

static void root_command(struct text *script, const char *interface,
			 const struct port_layout *layout)
{
	start_command(script, interface);
	text_printf(script, " root handle %x: %s num_tc %u map", QDISC_ROOT_HANDLE >> 16,
		    qdisc_root_kind(layout), layout->class_count);
	for (int priority = 0; priority < PRIORITY_COUNT; priority++)
		text_printf(script, " %u", layout->class_of_priority[priority]);
	text_puts(script, " queues");
	for (uint32_t i = 0; i < layout->class_count; i++)
		text_printf(script, " %u@%u", layout->classes[i].queue_count,
			    layout->classes[i].first_queue);
	if (!port_layout_has_gates(layout)) {
		text_puts(script, " hw 0\n");
		return;
	}
	text_printf(script, " base-time %" PRId64, layout->base_time_ns);
	for (uint32_t i = 0; i < layout->entry_count; i++)
		text_printf(script, " sched-entry S %02x %u", layout->entries[i].open_classes,
			    layout->entries[i].interval_ns);
	if (qdisc_taprio_flags(layout))
		text_printf(script, " flags 0x%x", qdisc_taprio_flags(layout));
	text_puts(script, layout->root == ROOT_TAPRIO_OFFLOAD ? "\n" : " clockid CLOCK_TAI\n");
}

/* A comment, because Debian 12's tc does not know the option. */
static void size_limit_comment(struct text *script, const struct port_layout *layout)
{
	text_puts(script,
		  "# gh2d also gives taprio this, which needs a tc newer than 6.1: max-sdu");
	for (uint32_t i = 0; i < layout->class_of_priority[0]; i++)
		text_puts(script, " 0");
	text_printf(script, " %u\n", layout->other_max_sdu);
}

void qdisc_script(const char *interface, const struct port_layout *layout, struct text *script)
{
	if (layout->other_max_sdu)
		size_limit_comment(script, layout);
	root_command(script, interface, layout);
	for (uint32_t queue = 0; layout->etf_queues >> queue; queue++) {
		if (!(layout->etf_queues >> queue & 1))
			continue;
		start_command(script, interface);
		text_printf(script, " parent %x:%x etf clockid CLOCK_TAI delta %u%s%s\n",
			    QDISC_ROOT_HANDLE >> 16, queue + 1, layout->etf_delta_ns,
			    layout->release == RELEASE_LAUNCH_TIME ? " offload" : "",
			    layout->etf_skips_socket_check ? " skip_sock_check" : "");
	}
	if (layout->root == ROOT_TAPRIO_TIMER && layout->etf_queues)
		root_command(script, interface, layout);
}
