#include "netlink/qdisc_state.h"

#include <errno.h>
#include <linux/pkt_sched.h>
#include <linux/rtnetlink.h>
#include <string.h>
#include <time.h>

#define DUMP_ATTEMPTS 5

struct qdisc {
	uint32_t parent, handle;
	const char *kind;
	const struct nlattr *options;
};

struct dump {
	int ifindex;
	struct qdisc_state *state;
};

static int keep_message(const struct nlmsghdr *message, void *context)
{
	const struct tcmsg *header = mnl_nlmsg_get_payload(message);
	struct dump *dump = context;
	size_t padding = NLMSG_ALIGN(message->nlmsg_len) - message->nlmsg_len;

	if (mnl_nlmsg_get_payload_len(message) < sizeof(*header))
		return -EBADMSG;
	if (header->tcm_ifindex != dump->ifindex || header->tcm_parent == TC_H_INGRESS)
		return 0;
	text_append(&dump->state->messages, message, message->nlmsg_len);
	text_append(&dump->state->messages, "\0\0\0", padding);
	return dump->state->messages.failed ? -ENOMEM : 0;
}

int qdisc_state_read(struct rtnl *rtnl, int ifindex, struct qdisc_state *state)
{
	struct dump dump = { ifindex, state };
	struct rtnl_request request;
	int error = -EINTR;

	for (int attempt = 0; error == -EINTR && attempt < DUMP_ATTEMPTS; attempt++) {
		qdisc_state_release(state);
		qdisc_request_start(&request, RTM_GETQDISC, NLM_F_DUMP, ifindex, 0, 0);
		error = rtnl_execute(rtnl, &request, keep_message, &dump);
	}
	return error;
}

void qdisc_state_release(struct qdisc_state *state)
{
	text_release(&state->messages);
}

static bool next_qdisc(const struct qdisc_state *state, size_t *at, struct qdisc *qdisc)
{
	const size_t header_bytes = NLMSG_SPACE(sizeof(struct tcmsg));
	const struct nlattr *table[TCA_OPTIONS + 1];
	const struct nlmsghdr *message;
	const struct tcmsg *header;

	if (*at + header_bytes > state->messages.length)
		return false;
	message = (const struct nlmsghdr *)(state->messages.data + *at);
	if (message->nlmsg_len < header_bytes || message->nlmsg_len > state->messages.length - *at)
		return false;
	*at += NLMSG_ALIGN(message->nlmsg_len);
	header = mnl_nlmsg_get_payload(message);
	rtnl_index((const char *)message + header_bytes, message->nlmsg_len - header_bytes, table,
		   TCA_OPTIONS);
	*qdisc = (struct qdisc){ header->tcm_parent, header->tcm_handle, "", table[TCA_OPTIONS] };
	if (table[TCA_KIND] && mnl_attr_validate(table[TCA_KIND], MNL_TYPE_NUL_STRING) == 0)
		qdisc->kind = mnl_attr_get_str(table[TCA_KIND]);
	return true;
}

static bool find_qdisc(const struct qdisc_state *state, uint32_t parent, struct qdisc *qdisc)
{
	for (size_t at = 0; next_qdisc(state, &at, qdisc);)
		if (qdisc->parent == parent)
			return true;
	return false;
}

bool qdisc_state_is_ours(const struct qdisc_state *state)
{
	struct qdisc root;

	return find_qdisc(state, TC_H_ROOT, &root) && root.handle == QDISC_ROOT_HANDLE;
}

static uint32_t u32_or_zero(const struct nlattr *attribute)
{
	uint32_t value = 0;

	rtnl_get(attribute, &value, sizeof(value));
	return value;
}

static int64_t s64_or_zero(const struct nlattr *attribute)
{
	int64_t value = 0;

	rtnl_get(attribute, &value, sizeof(value));
	return value;
}

static bool class_map_matches(const struct nlattr *attribute, const struct port_layout *layout)
{
	struct tc_mqprio_qopt map;

	if (!rtnl_get(attribute, &map, sizeof(map)) || map.num_tc != layout->class_count ||
	    memcmp(map.prio_tc_map, layout->class_of_priority, sizeof(map.prio_tc_map)) != 0)
		return false;
	for (uint32_t i = 0; i < layout->class_count; i++)
		if (map.count[i] != layout->classes[i].queue_count ||
		    map.offset[i] != layout->classes[i].first_queue)
			return false;
	return true;
}

static bool schedule_matches(const struct nlattr *const *table, const struct port_layout *layout)
{
	const struct nlattr *list = table[TCA_TAPRIO_ATTR_SCHED_ENTRY_LIST], *entry;
	const struct nlattr *fields[TCA_TAPRIO_SCHED_ENTRY_MAX + 1];
	int64_t cycle_ns = 0;
	uint32_t count = 0;

	if (!list)
		return false;
	for (entry = rtnl_nested(list, NULL); entry; entry = rtnl_nested(list, entry)) {
		rtnl_index_nest(entry, fields, TCA_TAPRIO_SCHED_ENTRY_MAX);
		if (count == layout->entry_count ||
		    u32_or_zero(fields[TCA_TAPRIO_SCHED_ENTRY_GATE_MASK]) !=
			    layout->entries[count].open_classes ||
		    u32_or_zero(fields[TCA_TAPRIO_SCHED_ENTRY_INTERVAL]) !=
			    layout->entries[count].interval_ns)
			return false;
		cycle_ns += layout->entries[count++].interval_ns;
	}
	return count == layout->entry_count &&
	       s64_or_zero(table[TCA_TAPRIO_ATTR_SCHED_CYCLE_TIME]) == cycle_ns &&
	       s64_or_zero(table[TCA_TAPRIO_ATTR_SCHED_BASE_TIME]) == layout->base_time_ns;
}

/* Until a schedule has started the kernel may report no limits at all. */
static bool size_limit_matches(const struct nlattr *options, const struct port_layout *layout)
{
	const struct nlattr *fields[TCA_TAPRIO_TC_ENTRY_MAX + 1], *entry;

	for (entry = rtnl_nested(options, NULL); entry; entry = rtnl_nested(options, entry)) {
		if (mnl_attr_get_type(entry) != TCA_TAPRIO_ATTR_TC_ENTRY)
			continue;
		rtnl_index_nest(entry, fields, TCA_TAPRIO_TC_ENTRY_MAX);
		if (u32_or_zero(fields[TCA_TAPRIO_TC_ENTRY_INDEX]) == layout->class_of_priority[0])
			return u32_or_zero(fields[TCA_TAPRIO_TC_ENTRY_MAX_SDU]) ==
			       layout->other_max_sdu;
	}
	return true;
}

static const char *taprio_differs(const struct qdisc *root, const struct port_layout *layout)
{
	const struct nlattr *table[TCA_TAPRIO_ATTR_MAX + 1], *pending[TCA_TAPRIO_ATTR_MAX + 1];
	bool has_running, has_pending;

	rtnl_index_nest(root->options, table, TCA_TAPRIO_ATTR_MAX);
	rtnl_index_nest(table[TCA_TAPRIO_ATTR_ADMIN_SCHED], pending, TCA_TAPRIO_ATTR_MAX);
	has_running = table[TCA_TAPRIO_ATTR_SCHED_ENTRY_LIST];
	has_pending = table[TCA_TAPRIO_ATTR_ADMIN_SCHED];

	if (!class_map_matches(table[TCA_TAPRIO_ATTR_PRIOMAP], layout))
		return "taprio maps priorities to other queues";
	if (u32_or_zero(table[TCA_TAPRIO_ATTR_FLAGS]) != qdisc_taprio_flags(layout))
		return "taprio is in another mode";
	if (layout->root != ROOT_TAPRIO_OFFLOAD &&
	    u32_or_zero(table[TCA_TAPRIO_ATTR_SCHED_CLOCKID]) != CLOCK_TAI)
		return "taprio follows another clock";
	if (((has_running || !has_pending) && !schedule_matches(table, layout)) ||
	    (has_pending && !schedule_matches(pending, layout)))
		return "taprio has other gates";
	if (!size_limit_matches(root->options, layout))
		return "taprio has another frame size limit";
	return NULL;
}

static bool read_etf(const struct qdisc *qdisc, struct tc_etf_qopt *etf)
{
	const struct nlattr *table[TCA_ETF_MAX + 1];

	rtnl_index_nest(qdisc->options, table, TCA_ETF_MAX);
	return rtnl_get(table[TCA_ETF_PARMS], etf, sizeof(*etf));
}

int64_t qdisc_state_delta_ns(const struct qdisc_state *state)
{
	struct tc_etf_qopt etf;
	struct qdisc qdisc;

	for (size_t at = 0; next_qdisc(state, &at, &qdisc);)
		if (TC_H_MAJ(qdisc.parent) == QDISC_ROOT_HANDLE && !strcmp(qdisc.kind, "etf") &&
		    read_etf(&qdisc, &etf))
			return etf.delta;
	return 0;
}

static const char *child_differs(const struct qdisc_state *state, const struct port_layout *layout,
				 uint32_t queue)
{
	bool wants_etf = layout->etf_queues >> queue & 1;
	struct tc_etf_qopt etf;
	struct qdisc child;

	if (!find_qdisc(state, QDISC_ROOT_HANDLE | (queue + 1), &child))
		return "a queue has lost its qdisc";
	if (!wants_etf) {
		/* The kernel's default children have no handle; qdisc_flush() leaves a pfifo. */
		bool flushed =
			(layout->root == ROOT_TAPRIO_OFFLOAD || layout->root == ROOT_MQPRIO) &&
			!strcmp(child.kind, "pfifo");

		return child.handle && !flushed ? "a queue has a qdisc that is not ours" : NULL;
	}
	if (strcmp(child.kind, "etf") != 0)
		return "a CQF queue has no etf";
	if (!read_etf(&child, &etf) || etf.delta != (int32_t)layout->etf_delta_ns ||
	    etf.clockid != CLOCK_TAI || etf.flags != qdisc_etf_flags(layout))
		return "etf has other settings";
	return NULL;
}

const char *qdisc_state_differs(const struct qdisc_state *state, const struct port_layout *layout)
{
	const char *difference = NULL;
	struct qdisc root;

	if (!find_qdisc(state, TC_H_ROOT, &root) || !root.handle)
		return "the root qdisc is gone";
	if (root.handle != QDISC_ROOT_HANDLE || strcmp(root.kind, qdisc_root_kind(layout)) != 0)
		return "the root qdisc is another one";
	if (port_layout_has_gates(layout))
		difference = taprio_differs(&root, layout);
	else if (!class_map_matches(root.options, layout))
		difference = "mqprio maps priorities to other queues";
	for (uint32_t queue = 0; !difference && queue < layout->class_count; queue++)
		difference = child_differs(state, layout, queue);
	return difference;
}

int qdisc_state_restore(struct rtnl *rtnl, int ifindex, const struct qdisc_state *state)
{
	struct rtnl_request request;
	struct qdisc qdisc;
	int first_error = 0;

	for (size_t at = 0; next_qdisc(state, &at, &qdisc);) {
		int error;

		if (!qdisc.handle)
			continue;
		qdisc_request_start(&request, RTM_NEWQDISC, NLM_F_CREATE | NLM_F_REPLACE, ifindex,
				    qdisc.parent, qdisc.handle);
		rtnl_put_string(&request, TCA_KIND, qdisc.kind);
		if (qdisc.options)
			rtnl_put(&request, qdisc.options->nla_type,
				 mnl_attr_get_payload(qdisc.options),
				 mnl_attr_get_payload_len(qdisc.options));
		error = rtnl_execute(rtnl, &request, NULL, NULL);
		if (!first_error)
			first_error = error;
	}
	return first_error;
}
