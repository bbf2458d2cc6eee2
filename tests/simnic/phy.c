/* The cable, the two PHYs and their negotiation: 1000 or 100 Mbit/s, full duplex, pause and EEE. */
#include <linux/mdio.h>
#include <linux/mii.h>

#include "model.h"

#define I210_PHY_ID 0x01410c00
#define I210_PAGE 22

u32 link_mbps;
static s64 link_due_ns = NEVER;

static uint link_ms = 700;
module_param(link_ms, uint, 0644);
MODULE_PARM_DESC(link_ms, "how long the link takes to come up");

static uint cable_mbps = 1000;

static void set_speed(u32 mbps, s64 now)
{
	if (mbps == link_mbps)
		return;
	link_mbps = mbps;
	for (int i = 0; i < 2; i++) {
		chips[i]->wire_free_ns = now;
		raise_cause(chips[i], ICR_LSC);
		for (int queue = 0; queue < QUEUES; queue++)
			fetch_frames(chips[i], queue, now);
	}
}

static void renegotiate(s64 now)
{
	u16 either = chips[0]->phy.registers[MII_BMCR] | chips[1]->phy.registers[MII_BMCR];

	set_speed(0, now);
	link_due_ns = either & BMCR_PDOWN || !cable_mbps ? NEVER : now + link_ms * NSEC_PER_MSEC;
	engine_reconsider();
}

static int change_cable(const char *text, const struct kernel_param *parameter)
{
	unsigned long flags;
	int error = param_set_uint(text, parameter);
	s64 now;

	/* There are no chips yet while the module is being loaded. */
	if (error || THIS_MODULE->state != MODULE_STATE_LIVE)
		return error;
	now = engine_enter(&flags);
	renegotiate(now);
	engine_leave(flags, now);
	return 0;
}

static const struct kernel_param_ops cable_ops = { .set = change_cable, .get = param_get_uint };
module_param_cb(cable_mbps, &cable_ops, &cable_mbps, 0644);
MODULE_PARM_DESC(cable_mbps, "the most that the cable carries: 1000, 100, or 0 while it is pulled");

static u16 eee_offered(const struct chip *chip)
{
	return (REG(chip, IPCNFG) & IPCNFG_EEE_100M ? MDIO_EEE_100TX : 0) |
	       (REG(chip, IPCNFG) & IPCNFG_EEE_1G ? MDIO_EEE_1000T : 0);
}

static struct abilities offered(const struct chip *chip)
{
	const u16 *registers = chip->phy.registers;

	if (!(registers[MII_BMCR] & BMCR_ANENABLE))
		return (struct abilities){ .base = ADVERTISE_100FULL };
	return (struct abilities){ registers[MII_ADVERTISE], registers[MII_CTRL1000],
				   eee_offered(chip) };
}

s64 phy_run(s64 now)
{
	struct abilities *near = &chips[0]->phy.negotiated, *far = &chips[1]->phy.negotiated;

	if (now < link_due_ns)
		return link_due_ns;
	link_due_ns = NEVER;
	*near = offered(chips[0]);
	*far = offered(chips[1]);
	if (near->gigabit & far->gigabit & ADVERTISE_1000FULL && cable_mbps >= 1000)
		set_speed(1000, now);
	else if (near->base & far->base & ADVERTISE_100FULL)
		set_speed(100, now);
	return NEVER;
}

void phy_reset(struct chip *chip, s64 now)
{
	memset(chip->phy.registers, 0, sizeof(chip->phy.registers));
	chip->phy.registers[MII_BMCR] = BMCR_ANENABLE;
	chip->phy.registers[MII_ADVERTISE] = ADVERTISE_ALL | ADVERTISE_CSMA;
	chip->phy.registers[MII_CTRL1000] = ADVERTISE_1000FULL;
	renegotiate(now);
}

static bool mmd_is_addressed(const struct phy *phy)
{
	return phy->registers[MII_MMD_CTRL] & MII_MMD_CTRL_NOINCR;
}

static u16 read_mmd(const struct chip *chip, const struct abilities *partner)
{
	if ((chip->phy.registers[MII_MMD_CTRL] & MII_MMD_CTRL_DEVAD_MASK) != MDIO_MMD_AN)
		return 0;
	if (chip->phy.mmd_address == MDIO_AN_EEE_ADV)
		return eee_offered(chip);
	return chip->phy.mmd_address == MDIO_AN_EEE_LPABLE ? partner->eee : 0;
}

static u16 phy_read(const struct chip *chip, u32 index)
{
	struct abilities partner = link_mbps ? chip->peer->phy.negotiated : (struct abilities){};

	switch (index) {
	case MII_BMSR:
		return link_mbps ? BMSR_LSTATUS | BMSR_ANEGCOMPLETE : 0;
	case MII_PHYSID1:
		return is_i210 ? I210_PHY_ID >> 16 : 0;
	case MII_PHYSID2:
		return is_i210 ? I210_PHY_ID & U16_MAX : 0;
	case MII_LPA:
		return partner.base;
	case MII_STAT1000:
		return link_mbps == 1000 ? LPA_1000FULL | LPA_1000REMRXOK | LPA_1000LOCALRXOK : 0;
	case MII_MMD_DATA:
		return read_mmd(chip, &partner);
	}
	return chip->phy.registers[index];
}

static void phy_write(struct chip *chip, u32 index, u16 value, s64 now)
{
	const u16 self_clearing = BMCR_RESET | BMCR_ANRESTART;
	u16 changed = chip->phy.registers[index] ^ value;

	chip->phy.registers[index] = value;
	if (index == MII_MMD_DATA && !mmd_is_addressed(&chip->phy))
		chip->phy.mmd_address = value;
	if (index == MII_BMCR && changed & (self_clearing | BMCR_PDOWN | BMCR_ANENABLE)) {
		chip->phy.registers[index] &= ~self_clearing;
		renegotiate(now);
	}
}

/* It is ready at once: both drivers wait 50 us before they first look. */
u32 phy_access(struct chip *chip, u32 mdic, s64 now)
{
	u32 index = FIELD_GET(MDIC_REGISTER, mdic);
	bool on_other_page = is_i210 && index != I210_PAGE && chip->phy.registers[I210_PAGE];

	chip->counters.phy_accesses++;
	if (on_other_page)
		return mdic | MDIC_READY;
	if (mdic & MDIC_READ)
		return mdic | MDIC_READY | phy_read(chip, index);
	phy_write(chip, index, mdic, now);
	return mdic | MDIC_READY;
}

/* The STATUS register. */
u32 phy_status(void)
{
	if (!link_mbps)
		return 0;
	return STATUS_LU | STATUS_FD | (link_mbps == 1000 ? STATUS_SPEED_1000 : STATUS_SPEED_100);
}

bool phy_has_eee(void)
{
	u16 both = chips[0]->phy.negotiated.eee & chips[1]->phy.negotiated.eee;

	return link_mbps && both & (link_mbps == 1000 ? MDIO_EEE_1000T : MDIO_EEE_100TX);
}

/* Between the timestamp and the cable: just what the drivers correct for. */
s64 phy_latency_ns(bool transmit)
{
	/* By chip, then speed (100, 1000), then direction (in, out). */
	static const u16 latency_ns[2][2][2] = { { { 185, 58 }, { 300, 80 } },
						 { { 2213, 1024 }, { 448, 178 } } };

	return latency_ns[is_i210][link_mbps == 1000][transmit];
}
