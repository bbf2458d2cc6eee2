/*
 * The processor time of each question that gh2d asks about a port, driver included.
 *
 * usage: probe_cost INTERFACE
 */
#include <err.h>
#include <stdio.h>

#include "agent/lib/clock.h"
#include "agent/ptp/phc.h"
#include "netlink/byte_queue_limit.h"
#include "netlink/ethtool.h"
#include "netlink/qdisc_state.h"

#define REPEATS 20

#define MEASURE(what, call)                                                                   \
	do {                                                                                  \
		int64_t start_ns = clock_ns(CLOCK_THREAD_CPUTIME_ID);                         \
		for (int i = 0; i < REPEATS; i++)                                             \
			(call);                                                               \
		printf("%7lld us  %s\n",                                                      \
		       (long long)((clock_ns(CLOCK_THREAD_CPUTIME_ID) - start_ns) / REPEATS / \
				   NS_PER_US),                                                \
		       what);                                                                 \
	} while (0)

int main(int argc, char **argv)
{
	struct interfaces *interfaces = interfaces_open();
	struct qdisc_state qdiscs = { 0 };
	struct rtnl *rtnl = rtnl_open();
	struct interface interface;
	struct phc_reading reading;
	struct nic nic;
	uint32_t limit;
	int phc;

	if (argc != 2 || !interfaces || !rtnl || interface_by_name(interfaces, argv[1], &interface))
		errx(2, "usage: probe_cost INTERFACE");
	nic_probe(&interface, &nic);
	phc = phc_open(nic.phc_index);
	if (phc < 0)
		errx(1, "%s has no clock", argv[1]);
	MEASURE("the NIC's clock", phc_read(phc, &reading));
	MEASURE("the link, with its statistics",
		interface_by_name(interfaces, argv[1], &interface));
	MEASURE("the speed", nic_read_link(&interface, &nic));
	MEASURE("the chip and its clock's number", nic_probe(&interface, &nic));
	MEASURE("the qdiscs", qdisc_state_read(rtnl, interface.ifindex, &qdiscs));
	MEASURE("a byte queue limit", byte_queue_limit_read(&interface, 0, &limit));
	MEASURE("queues, EEE, pause frames and flags", nic_read_settings(&interface, &nic));
	qdisc_state_release(&qdiscs);
	rtnl_close(rtnl);
	interfaces_close(interfaces);
	return 0;
}
