/* The registers that do more than hold a value. */
#include "model.h"

#define NVM_PAUSE_WORD 0x0f
#define NVM_PAUSE_BOTH_WAYS 0x3000
#define NVM_CHECKSUM_WORD 0x3f
#define NVM_SUM 0xbaba

void chip_reset(struct chip *chip, s64 now)
{
	memset(chip->registers, 0, sizeof(chip->registers));
	REG(chip, PHPM) = PHPM_RST_COMPL;
	REG(chip, EEMNGCTL) = EEMNGCTL_CFG_DONE;
	REG(chip, TXPBS) = 20;
	REG(chip, DTXMXPKTSZ) = LONGEST_FRAME / 64;
	REG(chip, TXARB) = 3 << 6 | 2 << 4 | 1 << 2;
	/* 02:00:00:00:01:0N */
	REG(chip, RAL(0)) = 2;
	REG(chip, RAH(0)) = RAH_AV | (chip == chips[1]) << 8 | 1;
	for (int i = 0; i < QUEUES; i++)
		fetch_clear(chip, i);
	chip->previous_gates = chip->gates = (struct schedule){};
	clock_reset(chip, now);
	chip->counters.resets++;
}

/* igb uses the addresses of older chips, which the i210 answers to as well. */
static u32 resolve_alias(u32 offset)
{
	u32 queue = offset >> 8 & 3, within = offset & 0xff;

	if (offset >> 10 == 0x2800 >> 10 && within < RING_STRIDE)
		return RDBAL(queue) + within;
	if (offset >> 10 == 0x3800 >> 10 && within < RING_STRIDE)
		return TDBAL(queue) + within;
	switch (offset) {
	case 0x14:
		return EERD;
	case 0xc0:
		return ICR;
	case 0xc8:
		return ICS;
	case 0xd0:
		return IMS;
	case 0xd8:
		return IMC;
	case 0xe0:
		return IAM;
	}
	return offset;
}

static struct chip *chip_at(const volatile void __iomem *address, u32 *offset)
{
	struct chip *chip = chips[(unsigned long)address - (unsigned long)chips[1] < BAR_BYTES];

	*offset = (unsigned long)address - (unsigned long)chip->registers;
	if (is_i210)
		*offset = resolve_alias(*offset);
	return chip;
}

static u32 read_register(struct chip *chip, u32 offset, s64 now)
{
	if (offset == (is_i210 ? SYSTIMR : SYSTIML))
		clock_split(clock_at(chip, now), &REG(chip, SYSTIML));
	switch (offset) {
	case STATUS:
		return phy_status();
	case EECD:
		return EECD_PRES | EECD_AUTO_RD | EECD_FLASH_DETECTED;
	case EEER:
		return (REG(chip, EEER) & ~EEER_EEE_NEG) | (phy_has_eee() ? EEER_EEE_NEG : 0);
	case ICR:
	case TSICR:
	case FIRST_COUNTER ... LAST_COUNTER:
		return xchg(&REG(chip, offset), 0);
	}
	stamp_release(chip, offset);
	return REG(chip, offset);
}

u32 simnic_read(const volatile void __iomem *address)
{
	unsigned long flags;
	u32 offset, value;
	struct chip *chip = chip_at(address, &offset);
	s64 now = engine_enter(&flags);

	value = read_register(chip, offset, now);
	engine_leave(flags, now);
	return value;
}
EXPORT_SYMBOL_GPL(simnic_read);

/* Returns whether it was one of the registers whose bits are set or cleared by a 1. */
static bool write_interrupts(struct chip *chip, u32 offset, u32 value)
{
	switch (offset) {
	case EICS:
		REG(chip, EICR) |= value;
		return true;
	case EIMS:
		REG(chip, EIMS) |= value;
		return true;
	case IMS:
		REG(chip, IMS) |= value;
		raise_cause(chip, 0);
		return true;
	case ICS:
		raise_cause(chip, value);
		return true;
	case EIMC:
		REG(chip, EIMS) &= ~value;
		return true;
	case IMC:
		REG(chip, IMS) &= ~value;
		return true;
	case EICR:
	case ICR:
	case TSICR:
		REG(chip, offset) &= ~value;
		return true;
	}
	return false;
}

static u32 read_nvm(u32 request)
{
	static const u16 words[] = { [NVM_PAUSE_WORD] = NVM_PAUSE_BOTH_WAYS,
				     [NVM_CHECKSUM_WORD] = NVM_SUM - NVM_PAUSE_BOTH_WAYS };
	u32 address = FIELD_GET(EERD_ADDRESS, request);

	return EERD_DONE | FIELD_PREP(EERD_DATA, address < ARRAY_SIZE(words) ? words[address] : 0);
}

static void write_other(struct chip *chip, u32 offset, u32 value, s64 now)
{
	u32 queue = (offset - TDBAL(0)) / RING_STRIDE;

	REG(chip, offset) = value;
	if (queue < QUEUES && offset == TDT(queue))
		fetch_frames(chip, queue, now);
	else if (queue < QUEUES && offset == TDH(queue))
		fetch_clear(chip, queue);
	else if (offset == CTRL && value & CTRL_RST)
		chip_reset(chip, now);
	else if (offset == CTRL && value & CTRL_PHY_RST)
		phy_reset(chip, now);
	else if (offset == MDIC)
		REG(chip, offset) = phy_access(chip, value, now);
	else if (offset == EERD)
		REG(chip, offset) = read_nvm(value);
	else if (offset == SYSTIMH)
		clock_set(chip, value * NSEC_PER_SEC + REG(chip, SYSTIML), now);
	else if (offset == TIMINCA)
		clock_set_rate(chip, value, now);
	else if (offset == BASET_L)
		gates_latch(chip, now);
	else if (offset == TQAVCTRL || offset == TCTL || offset - TXQCTL(0) < 4 * QUEUES)
		engine_reconsider();
}

void simnic_write(u32 value, volatile void __iomem *address)
{
	unsigned long flags;
	u32 offset;
	struct chip *chip = chip_at(address, &offset);
	s64 now;

	report_if_unknown(offset, value);
	now = engine_enter(&flags);
	if (!write_interrupts(chip, offset, value))
		write_other(chip, offset, value, now);
	engine_leave(flags, now);
}
EXPORT_SYMBOL_GPL(simnic_write);
