#include "netlink/ethtool.h"

#include <errno.h>
#include <linux/ethtool.h>
#include <linux/if.h>
#include <linux/sockios.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <sys/socket.h>
#include <unistd.h>

#include "core/base/arith.h"
#include "netlink/ethtool_netlink.h"

/* Bit 9 of the first feature word has been NETIF_F_HW_VLAN_CTAG_FILTER since Linux 3.3. */
#define FEATURE_VLAN_FILTER (1U << 9)
#define MAX_LINK_MODE_WORDS 127
#define MAX_PRIVATE_FLAGS 32
/* Up to this many queues, igc gives each direction of a queue its own interrupt vector. */
#define IGC_UNPAIRED_QUEUES 2
#define SHRINK_TRIES 40
#define SHRINK_PAUSE_US 50000

struct device {
	int socket;
	const char *name;
	int ifindex;
};

static struct device open_device(const struct interface *interface)
{
	return (struct device){ socket(AF_UNIX, SOCK_DGRAM | SOCK_CLOEXEC, 0), interface->name,
				interface->ifindex };
}

static int ask(struct device device, void *command)
{
	struct ifreq request = { .ifr_data = command };

	snprintf(request.ifr_name, sizeof(request.ifr_name), "%s", device.name);
	return ioctl(device.socket, SIOCETHTOOL, &request) < 0 ? -errno : 0;
}

static uint16_t read_pci_id(const char *interface, const char *which)
{
	char path[80], line[16] = "";
	FILE *file;

	snprintf(path, sizeof(path), "/sys/class/net/%s/device/%s", interface, which);
	file = fopen(path, "re");
	if (!file)
		return 0;
	if (!fgets(line, sizeof(line), file))
		line[0] = '\0';
	fclose(file);
	return (uint16_t)strtoul(line, NULL, 16);
}

static void probe_speed(struct device device, struct nic *nic)
{
	union {
		struct ethtool_link_settings link;
		uint32_t room[sizeof(struct ethtool_link_settings) / 4 + 3 * MAX_LINK_MODE_WORDS];
	} query = { .link.cmd = ETHTOOL_GLINKSETTINGS };

	nic->speed_bps = 0;
	nic->half_duplex = false;
	/* The first answer only gives the size of the masks, negated. */
	if (ask(device, &query) || query.link.link_mode_masks_nwords >= 0)
		return;
	query.link.link_mode_masks_nwords = (int8_t)-query.link.link_mode_masks_nwords;
	if (ask(device, &query) || query.link.speed == (uint32_t)SPEED_UNKNOWN)
		return;
	nic->speed_bps = query.link.speed * INT64_C(1000000);
	nic->half_duplex = query.link.duplex == DUPLEX_HALF;
}

static bool filters_vlans(struct device device)
{
	union {
		struct ethtool_gfeatures list;
		char room[sizeof(struct ethtool_gfeatures) +
			  sizeof(struct ethtool_get_features_block)];
	} query = { .list = { .cmd = ETHTOOL_GFEATURES, .size = 1 } };
	struct ethtool_get_features_block first;

	if (ask(device, &query))
		return false;
	memcpy(&first, query.room + sizeof(query.list), sizeof(first));
	return first.active & FEATURE_VLAN_FILTER;
}

static bool private_flag_is_set(struct device device, uint32_t count, const char *name)
{
	union {
		struct ethtool_gstrings list;
		char room[sizeof(struct ethtool_gstrings) + MAX_PRIVATE_FLAGS * ETH_GSTRING_LEN];
	} names = { .list = { .cmd = ETHTOOL_GSTRINGS, .string_set = ETH_SS_PRIV_FLAGS } };
	struct ethtool_value flags = { .cmd = ETHTOOL_GPFLAGS };

	if (count > MAX_PRIVATE_FLAGS || ask(device, &names) || ask(device, &flags))
		return false;
	for (size_t i = 0; i < count; i++)
		if (!strncmp(names.room + sizeof(names.list) + i * ETH_GSTRING_LEN, name,
			     ETH_GSTRING_LEN))
			return flags.data >> i & 1;
	return false;
}

/*
 * igc_alloc_q_vector() reuses a vector's memory whatever its size, so pairing the queues of vectors
 * that were made unpaired overruns it. The driver starts with a queue for each CPU. Three queues
 * on fewer CPUs were reached that way, and have left a fourth vector of the small kind.
 */
static uint32_t most_safe_queues(struct device device, uint32_t in_use)
{
	struct ethtool_drvinfo driver = { .cmd = ETHTOOL_GDRVINFO };

	if (ask(device, &driver) || strcmp(driver.driver, "igc") != 0)
		return UINT32_MAX;
	if (in_use <= IGC_UNPAIRED_QUEUES)
		return IGC_UNPAIRED_QUEUES;
	return sysconf(_SC_NPROCESSORS_ONLN) > IGC_UNPAIRED_QUEUES ? UINT32_MAX : in_use;
}

static void read_queues(struct device device, struct nic *nic)
{
	struct ethtool_channels channels = { .cmd = ETHTOOL_GCHANNELS };
	struct ethtool_ringparam rings = { .cmd = ETHTOOL_GRINGPARAM };
	uint32_t most, safe;

	nic->ring_frames = ask(device, &rings) ? 0 : rings.tx_pending;
	if (ask(device, &channels) || !(channels.combined_count + channels.tx_count))
		return;
	nic->settings.queues = channels.combined_count + channels.tx_count;
	most = (uint32_t)max64(channels.max_combined, channels.max_tx);
	safe = most_safe_queues(device, nic->settings.queues);
	nic->max_queues = (uint32_t)min64(most, safe);
	nic->more_queues_crash = safe < most;
}

static int read_eee(struct device device, bool *enabled)
{
	struct ethtool_eee eee = { .cmd = ETHTOOL_GEEE };
	int error = ethtool_read_eee(device.ifindex, enabled);

	if (error != -ENOENT)
		return error;
	error = ask(device, &eee);
	*enabled = eee.eee_enabled;
	return error;
}

static void read_eee_and_pause(struct device device, struct nic *nic)
{
	struct ethtool_pauseparam pause = { .cmd = ETHTOOL_GPAUSEPARAM };

	read_eee(device, &nic->settings.eee);
	if (ask(device, &pause))
		return;
	nic->settings.pause_autoneg = pause.autoneg;
	nic->settings.pause_rx = pause.rx_pause;
	nic->settings.pause_tx = pause.tx_pause;
}

void nic_probe(const struct interface *interface, struct nic *nic)
{
	struct ethtool_ts_info stamping = { .cmd = ETHTOOL_GET_TS_INFO };
	struct device device = open_device(interface);

	*nic = (struct nic){
		.pci_vendor = read_pci_id(interface->name, "vendor"),
		.pci_device = read_pci_id(interface->name, "device"),
		.phc_index = -1,
	};
	nic->chip = chip_by_pci_id(nic->pci_vendor, nic->pci_device);
	if (device.socket < 0)
		return;
	if (!ask(device, &stamping))
		nic->phc_index = stamping.phc_index;
	probe_speed(device, nic);
	close(device.socket);
}

void nic_read_link(const struct interface *interface, struct nic *nic)
{
	struct device device = open_device(interface);

	if (device.socket < 0)
		return;
	probe_speed(device, nic);
	close(device.socket);
}

void nic_read_settings(const struct interface *interface, struct nic *nic)
{
	struct device device = open_device(interface);
	struct ethtool_drvinfo driver = { .cmd = ETHTOOL_GDRVINFO };
	const char *flag = nic->chip->conflicting_flag;

	nic->settings = (struct nic_settings){ .queues = interface->tx_queues };
	nic->max_queues = interface->tx_queues;
	if (device.socket < 0)
		return;
	if (!ask(device, &driver))
		snprintf(nic->driver, sizeof(nic->driver), "%.31s", driver.driver);
	read_queues(device, nic);
	read_eee_and_pause(device, nic);
	nic->filters_vlans = filters_vlans(device);
	nic->has_conflicting_flag = flag && private_flag_is_set(device, driver.n_priv_flags, flag);
	close(device.socket);
}

static int set_queues(struct device device, const struct nic_settings *wanted)
{
	struct ethtool_channels channels = { .cmd = ETHTOOL_GCHANNELS };
	bool shrinks;
	int error;

	if (ask(device, &channels) || !(channels.combined_count + channels.tx_count) ||
	    channels.combined_count + channels.tx_count == wanted->queues)
		return 0;
	if (wanted->queues > most_safe_queues(device, channels.combined_count + channels.tx_count))
		return -EPERM;
	shrinks = wanted->queues < channels.combined_count + channels.tx_count;
	if (channels.combined_count)
		channels.combined_count = wanted->queues - channels.tx_count;
	else
		channels.tx_count = wanted->queues;
	channels.cmd = ETHTOOL_SCHANNELS;
	/* igc refuses until the reset that ends its TSN mode, which it does in the background. */
	for (int tries = 1;
	     (error = ask(device, &channels)) == -EINVAL && shrinks && tries < SHRINK_TRIES;
	     tries++)
		usleep(SHRINK_PAUSE_US);
	return error;
}

static int set_eee(struct device device, const struct nic_settings *wanted)
{
	bool enabled;

	if (read_eee(device, &enabled) || enabled == wanted->eee)
		return 0;
	return ethtool_write_eee(device.ifindex, wanted->eee);
}

static int set_pause(struct device device, const struct nic_settings *wanted)
{
	struct ethtool_pauseparam pause = { .cmd = ETHTOOL_GPAUSEPARAM };
	struct ethtool_value renegotiate = { .cmd = ETHTOOL_NWAY_RST };
	int error;

	if (ask(device, &pause) ||
	    (!!pause.autoneg == wanted->pause_autoneg && !!pause.rx_pause == wanted->pause_rx &&
	     !!pause.tx_pause == wanted->pause_tx))
		return 0;
	pause = (struct ethtool_pauseparam){ ETHTOOL_SPAUSEPARAM, wanted->pause_autoneg,
					     wanted->pause_rx, wanted->pause_tx };
	error = ask(device, &pause);
	/* Or the PHY goes on offering pause frames, and Intel's drivers take them at the next link.
	 */
	if (!error && !wanted->pause_autoneg)
		ask(device, &renegotiate);
	return error;
}

int nic_configure(const struct interface *interface, const struct nic_settings *wanted,
		  const char **failed)
{
	static const struct {
		const char *name;
		int (*set)(struct device, const struct nic_settings *);
	} steps[] = {
		{ "the queue count", set_queues },
		{ "EEE", set_eee },
		{ "pause frames", set_pause },
	};
	struct device device = open_device(interface);
	int first_error = 0;

	*failed = "its settings";
	if (device.socket < 0)
		return -errno;
	for (size_t i = 0; i < ARRAY_SIZE(steps); i++) {
		int error = steps[i].set(device, wanted);

		if (error && !first_error) {
			first_error = error;
			*failed = steps[i].name;
		}
	}
	close(device.socket);
	return first_error;
}
