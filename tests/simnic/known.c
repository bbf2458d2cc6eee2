/*
 * The registers that a driver may write. A write to any other is reported in the kernel's log,
 * because the driver has then asked for something that nobody has considered for the model.
 */
#include "model.h"

struct span {
	u32 offset, count, stride;
};

/* clang-format off */
#define ONE(offset) { offset, 1, 4 }
#define ARRAY(offset, count) { offset, count, 4 }
#define PER_QUEUE(offset) { offset, QUEUES, RING_STRIDE }

static const struct span modelled[] = {
	ONE(CTRL), ONE(MDIC), ONE(EERD), ONE(EEER), ONE(IPCNFG),
	ONE(ICR), ONE(ICS), ONE(IMS), ONE(IMC), ONE(EICR), ONE(EICS), ONE(EIMS), ONE(EIMC), ONE(EIAM),
	ARRAY(EITR(0), VECTORS), ARRAY(IVAR, 2), ONE(IVAR_MISC),
	ONE(RCTL), ONE(RLPML), ARRAY(MTA, 128), ARRAY(RAL(0), 2 * ADDRESSES), ARRAY(VFTA, 128),
	PER_QUEUE(RDBAL(0)), PER_QUEUE(RDBAL(0) + 4), PER_QUEUE(RDLEN(0)), PER_QUEUE(SRRCTL(0)),
	PER_QUEUE(RDH(0)), PER_QUEUE(RDT(0)), PER_QUEUE(RXDCTL(0)),
	ONE(TCTL), ONE(TXPBS), ONE(DTXMXPKTSZ), ONE(TQAVCTRL), { TQAVCC(0), 2, 0x40 },
	PER_QUEUE(TDBAL(0)), PER_QUEUE(TDBAL(0) + 4), PER_QUEUE(TDLEN(0)), PER_QUEUE(TDH(0)),
	PER_QUEUE(TDT(0)), PER_QUEUE(TXDCTL(0)),
	ONE(SYSTIML), ONE(SYSTIMH), ONE(TIMINCA), ONE(TSYNCTXCTL), ONE(TSYNCRXCTL), ONE(TSICR), ONE(TSIM),
};

static const struct span modelled_for_igc[] = {
	ONE(BASET_L), ONE(BASET_H), ONE(QBVCYCLET), ARRAY(STQT(0), QUEUES), ARRAY(ENDQT(0), QUEUES),
	ARRAY(TXQCTL(0), QUEUES), ONE(TXARB),
};

/* These hold their value and do nothing. */
static const struct span ignored[] = {
	ONE(STATUS),
	ONE(0x0018),		/* CTRL_EXT: the driver is loaded */
	ARRAY(0x0028, 3),	/* FCAL, FCAH, FCT: no pause frame is ever sent */
	ONE(0x0170),		/* FCTTV */
	ONE(0x2160),		/* FCRTL */
	ONE(0x2168),		/* FCRTH */
	ONE(0x0038),		/* VET: always 0x8100 */
	ONE(0x003c),		/* TSSDP: the clock's pins */
	ONE(0xb640),		/* TSAUXC */
	ONE(0x0e00),		/* LEDCTL */
	ONE(PHPM),		/* the PHY's power saving */
	ONE(IAM),		/* only for interrupts other than MSI-X */
	ONE(0x1514),		/* GPIE: always MSI-X */
	ONE(0x152c),		/* EIAC: a vector's cause is always cleared as it fires */
	ONE(0x2404),		/* RXPBS: frames go straight to the ring */
	{ 0x300c, 2, 0x40 },	/* TQAVHC: the credit-based shaper */
	ONE(0x5000),		/* RXCSUM: the kernel checks checksums itself */
	ONE(0x5008),		/* RFCTL: the same */
	ONE(0x5800),		/* WUC: wake on LAN */
	ONE(0x5808),		/* WUFC */
	ONE(0x5810),		/* WUS */
	ONE(0x5818),		/* MRQC: all frames go to queue 0 */
	ARRAY(0x5c00, 32),	/* RETA */
	ARRAY(0x5c80, 10),	/* RSSRK */
	ARRAY(0x5cb0, 8),	/* ETQF */
	ONE(0x5f50),		/* TSYNCRXCFG: every frame is stamped, or none */
	ONE(0x5b50),		/* SWSM: there is no firmware to share with */
	ONE(0x5b5c),		/* SW_FW_SYNC */
	ARRAY(0xa000, 128),	/* UTA: always empty */
	PER_QUEUE(0xc030),	/* RQDPC: a counter */
};

static const struct span ignored_for_igc[] = {
	ONE(0x01a0),		/* LTRC: the latency that the chip tolerates on PCIe */
	ARRAY(0x5bb0, 2),	/* LTRMINV, LTRMAXV */
	ONE(0x041c),		/* RETX_CTL: against the i226's overrun of a window */
	ONE(0x3310),		/* GTXOFFSET: taken to cancel the latency of a launch exactly */
	ONE(0x3320),		/* QBVCYCLET_S: always the same as QBVCYCLET */
	ONE(0xb60c),		/* TIMADJ: a method of adjustment that igc never uses */
	ONE(0x12540),		/* PTM_CTRL: the bus offers no PTM */
};

static const struct span ignored_for_igb[] = {
	ONE(0x59cc),		/* SPQF, FTQF, IMIR, IMIREXT: a filter for PTP over UDP */
	ONE(0x59ec),
	ONE(0x5a8c),
	ONE(0x5aac),
	ARRAY(0x5ad0, 4),	/* VMOLR: there are no virtual functions */
	ONE(0x5bb8),		/* PCIEMISC: power saving on PCIe */
};
/* clang-format on */

static DECLARE_BITMAP(known, BAR_BYTES / 4);

static void learn(const struct span *spans, size_t count)
{
	for (const struct span *span = spans; span < spans + count; span++)
		for (u32 i = 0; i < span->count; i++)
			__set_bit((span->offset + i * span->stride) / 4, known);
}

#define LEARN(spans) learn(spans, ARRAY_SIZE(spans))

void known_registers_init(void)
{
	LEARN(modelled);
	LEARN(ignored);
	if (is_i210) {
		LEARN(ignored_for_igb);
	} else {
		LEARN(modelled_for_igc);
		LEARN(ignored_for_igc);
	}
}

/* Once for each register. */
void report_if_unknown(u32 offset, u32 value)
{
	if (!test_and_set_bit(offset / 4, known))
		pr_warn("simnic: write of %#x to the unknown register %#06x\n", value, offset);
}
