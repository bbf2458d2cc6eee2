#include "netlink/qdisc.h"

#include <errno.h>
#include <linux/pkt_sched.h>
#include <linux/rtnetlink.h>
#include <string.h>
#include <time.h>

#define CREATE_OR_REPLACE (NLM_F_CREATE | NLM_F_REPLACE)

const char *qdisc_root_kind(const struct port_layout *layout)
{
	return port_layout_has_gates(layout) ? "taprio" : "mqprio";
}

uint32_t qdisc_taprio_flags(const struct port_layout *layout)
{
	if (layout->root == ROOT_TAPRIO_OFFLOAD)
		return TCA_TAPRIO_ATTR_FLAG_FULL_OFFLOAD;
	return layout->root == ROOT_TAPRIO_ASSIST ? TCA_TAPRIO_ATTR_FLAG_TXTIME_ASSIST : 0;
}

uint32_t qdisc_etf_flags(const struct port_layout *layout)
{
	return (layout->release == RELEASE_LAUNCH_TIME ? TC_ETF_OFFLOAD_ON : 0) |
	       (layout->etf_skips_socket_check ? TC_ETF_SKIP_SOCK_CHECK : 0);
}

void qdisc_request_start(struct rtnl_request *request, uint16_t type, uint16_t flags, int ifindex,
			 uint32_t parent, uint32_t handle)
{
	struct tcmsg *header = rtnl_request_start(request, type, flags, sizeof(*header));

	header->tcm_ifindex = ifindex;
	header->tcm_parent = parent;
	header->tcm_handle = handle;
}

static void put_class_map(struct rtnl_request *request, uint16_t type,
			  const struct port_layout *layout)
{
	struct tc_mqprio_qopt map = { .num_tc = (uint8_t)layout->class_count };

	memcpy(map.prio_tc_map, layout->class_of_priority, sizeof(map.prio_tc_map));
	for (uint32_t i = 0; i < layout->class_count; i++) {
		map.count[i] = layout->classes[i].queue_count;
		map.offset[i] = layout->classes[i].first_queue;
	}
	rtnl_put(request, type, &map, sizeof(map));
}

static void put_size_limits(struct rtnl_request *request, const struct port_layout *layout)
{
	for (uint32_t i = 0; layout->other_max_sdu && i <= layout->class_of_priority[0]; i++) {
		struct nlattr *entry = rtnl_nest_start(request, TCA_TAPRIO_ATTR_TC_ENTRY);

		rtnl_put_u32(request, TCA_TAPRIO_TC_ENTRY_INDEX, i);
		rtnl_put_u32(request, TCA_TAPRIO_TC_ENTRY_MAX_SDU,
			     i == layout->class_of_priority[0] ? layout->other_max_sdu : 0);
		rtnl_nest_end(request, entry);
	}
}

static void put_gate_entries(struct rtnl_request *request, const struct port_layout *layout)
{
	struct nlattr *list = rtnl_nest_start(request, TCA_TAPRIO_ATTR_SCHED_ENTRY_LIST);

	for (uint32_t i = 0; i < layout->entry_count; i++) {
		struct nlattr *entry = rtnl_nest_start(request, TCA_TAPRIO_SCHED_ENTRY);

		rtnl_put_u8(request, TCA_TAPRIO_SCHED_ENTRY_CMD, TC_TAPRIO_CMD_SET_GATES);
		rtnl_put_u32(request, TCA_TAPRIO_SCHED_ENTRY_GATE_MASK,
			     layout->entries[i].open_classes);
		rtnl_put_u32(request, TCA_TAPRIO_SCHED_ENTRY_INTERVAL,
			     layout->entries[i].interval_ns);
		rtnl_nest_end(request, entry);
	}
	rtnl_nest_end(request, list);
}

/* The base time is long past, as an i225 demands. Left out, the cycle is the sum of the entries. */
static void put_taprio(struct rtnl_request *request, const struct port_layout *layout)
{
	struct nlattr *options = rtnl_nest_start(request, TCA_OPTIONS);

	if (layout->root != ROOT_TAPRIO_OFFLOAD)
		rtnl_put_u32(request, TCA_TAPRIO_ATTR_SCHED_CLOCKID, CLOCK_TAI);
	if (qdisc_taprio_flags(layout))
		rtnl_put_u32(request, TCA_TAPRIO_ATTR_FLAGS, qdisc_taprio_flags(layout));
	put_class_map(request, TCA_TAPRIO_ATTR_PRIOMAP, layout);
	put_size_limits(request, layout);
	if (layout->base_time_ns)
		rtnl_put_u64(request, TCA_TAPRIO_ATTR_SCHED_BASE_TIME,
			     (uint64_t)layout->base_time_ns);
	put_gate_entries(request, layout);
	rtnl_nest_end(request, options);
}

static int send_root(struct rtnl *rtnl, int ifindex, const struct port_layout *layout)
{
	struct rtnl_request request;

	qdisc_request_start(&request, RTM_NEWQDISC, CREATE_OR_REPLACE, ifindex, TC_H_ROOT,
			    QDISC_ROOT_HANDLE);
	rtnl_put_string(&request, TCA_KIND, qdisc_root_kind(layout));
	if (!port_layout_has_gates(layout))
		put_class_map(&request, TCA_OPTIONS, layout);
	else
		put_taprio(&request, layout);
	return rtnl_execute(rtnl, &request, NULL, NULL);
}

static int send_etf(struct rtnl *rtnl, int ifindex, const struct port_layout *layout,
		    uint32_t queue)
{
	struct tc_etf_qopt etf = {
		.delta = (int32_t)layout->etf_delta_ns,
		.clockid = CLOCK_TAI,
		.flags = qdisc_etf_flags(layout),
	};
	struct rtnl_request request;
	struct nlattr *options;

	qdisc_request_start(&request, RTM_NEWQDISC, CREATE_OR_REPLACE, ifindex,
			    QDISC_ROOT_HANDLE | (queue + 1), 0);
	rtnl_put_string(&request, TCA_KIND, "etf");
	options = rtnl_nest_start(&request, TCA_OPTIONS);
	rtnl_put(&request, TCA_ETF_PARMS, &etf, sizeof(etf));
	rtnl_nest_end(&request, options);
	return rtnl_execute(rtnl, &request, NULL, NULL);
}

int qdisc_install(struct rtnl *rtnl, int ifindex, const struct port_layout *layout,
		  const char **refused)
{
	int error = send_root(rtnl, ifindex, layout);

	*refused = qdisc_root_kind(layout);
	for (uint32_t queue = 0; !error && layout->etf_queues >> queue; queue++) {
		if (!(layout->etf_queues >> queue & 1))
			continue;
		*refused = "etf";
		error = send_etf(rtnl, ifindex, layout, queue);
	}
	if (error || layout->root != ROOT_TAPRIO_TIMER || !layout->etf_queues)
		return error;
	/* Grafting a child stopped the gates' timer. */
	*refused = qdisc_root_kind(layout);
	return send_root(rtnl, ifindex, layout);
}

int qdisc_resend_gates(struct rtnl *rtnl, int ifindex, const struct port_layout *layout)
{
	return send_root(rtnl, ifindex, layout);
}

/* Grafting any child resets every qdisc of the port. */
static int graft_fifo(struct rtnl *rtnl, int ifindex, uint32_t queue, uint32_t handle)
{
	struct rtnl_request request;

	qdisc_request_start(&request, RTM_NEWQDISC, CREATE_OR_REPLACE | NLM_F_EXCL, ifindex,
			    QDISC_ROOT_HANDLE | (queue + 1), handle);
	rtnl_put_string(&request, TCA_KIND, "pfifo");
	return rtnl_execute(rtnl, &request, NULL, NULL);
}

/* The kernel grafts a child of the kind that is there only under another handle. */
int qdisc_flush(struct rtnl *rtnl, int ifindex, const struct port_layout *layout)
{
	uint32_t queue = port_layout_queue(layout, 0);
	int error = graft_fifo(rtnl, ifindex, queue, QDISC_ROOT_HANDLE + (1U << 16));

	return error == -EEXIST ? graft_fifo(rtnl, ifindex, queue, QDISC_ROOT_HANDLE + (2U << 16))
				: error;
}

int qdisc_remove(struct rtnl *rtnl, int ifindex)
{
	struct rtnl_request request;
	int error;

	qdisc_request_start(&request, RTM_DELQDISC, 0, ifindex, TC_H_ROOT, 0);
	error = rtnl_execute(rtnl, &request, NULL, NULL);
	return error == -ENOENT ? 0 : error;
}
