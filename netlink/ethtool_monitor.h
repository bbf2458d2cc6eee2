/* ethtool's netlink notices, which tell that somebody has changed a NIC's settings. */
#ifndef NETLINK_ETHTOOL_MONITOR_H
#define NETLINK_ETHTOOL_MONITOR_H

#include <libmnl/libmnl.h>
#include <stdbool.h>

/* NULL if the kernel sends none. Close it with mnl_socket_close(). */
struct mnl_socket *ethtool_monitor_open(void);

/* Never blocks. True if something that nic_read_settings() reads may have changed, on any NIC. */
bool ethtool_monitor_drain(struct mnl_socket *monitor);

#endif
