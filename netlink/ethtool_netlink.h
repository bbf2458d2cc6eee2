/* What needs ethtool's netlink family rather than its ioctl: notices of changes, and EEE. */
#ifndef NETLINK_ETHTOOL_NETLINK_H
#define NETLINK_ETHTOOL_NETLINK_H

#include <libmnl/libmnl.h>
#include <stdbool.h>

/* NULL if the kernel sends no notices. Close it with mnl_socket_close(). */
struct mnl_socket *ethtool_monitor_open(void);

/* Never blocks. True if something that nic_read_settings() reads may have changed, on any NIC. */
bool ethtool_monitor_drain(struct mnl_socket *monitor);

/*
 * Asked by ioctl about a NIC that is faster than 1 Gbit/s, the kernel logs a warning each time.
 * Both return 0 or a negative errno: -ENOENT if the kernel lacks the family.
 */
int ethtool_read_eee(int ifindex, bool *enabled);
int ethtool_write_eee(int ifindex, bool enabled);

#endif
