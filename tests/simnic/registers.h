/* The registers, bits and descriptors to which the model gives a meaning. All chips share them. */
#ifndef REGISTERS_H
#define REGISTERS_H

#include <linux/bits.h>
#include <linux/types.h>

#define CTRL 0x0000
#define CTRL_RST BIT(26)
#define CTRL_VME BIT(30)
#define CTRL_PHY_RST BIT(31)
#define STATUS 0x0008
#define STATUS_FD BIT(0)
#define STATUS_LU BIT(1)
#define STATUS_SPEED_100 BIT(6)
#define STATUS_SPEED_1000 BIT(7)

/* The NVM. */
#define EECD 0x0010
#define EECD_PRES BIT(8)
#define EECD_AUTO_RD BIT(9)
#define EECD_FLASH_DETECTED BIT(19)
#define EERD 0x12014
#define EERD_DONE BIT(1)
#define EERD_ADDRESS GENMASK(15, 2)
#define EERD_DATA GENMASK(31, 16)
#define EEMNGCTL 0x12030
#define EEMNGCTL_CFG_DONE BIT(18)

/* The PHY. */
#define MDIC 0x0020
#define MDIC_REGISTER GENMASK(20, 16)
#define MDIC_READ BIT(27)
#define MDIC_READY BIT(28)
#define PHPM 0x0e14
#define PHPM_RST_COMPL BIT(8)
#define EEER 0x0e30
#define EEER_EEE_NEG BIT(29)
#define IPCNFG 0x0e38
#define IPCNFG_EEE_100M BIT(2)
#define IPCNFG_EEE_1G BIT(3)

/* Interrupts. */
#define ICR 0x1500
#define ICR_LSC BIT(2)
#define ICR_TS BIT(19)
#define ICS 0x1504
#define IMS 0x1508
#define IMC 0x150c
#define IAM 0x1510
#define EICS 0x1520
#define EIMS 0x1524
#define EIMC 0x1528
#define EIAM 0x1530
#define EICR 0x1580
#define EITR(vector) (0x1680 + 4 * (vector))
#define EITR_INTERVAL_US GENMASK(14, 2)
#define IVAR 0x1700
#define IVAR_MISC 0x1740
#define IVAR_VALID BIT(7)

/* Counters, which a read clears. */
#define FIRST_COUNTER 0x4000
#define MPC 0x4010
#define GPRC 0x4074
#define GPTC 0x4080
#define ROC 0x40ac
#define LAST_COUNTER 0x41fc

/* Reception. */
#define RCTL 0x0100
#define RCTL_EN BIT(1)
#define RCTL_UPE BIT(3)
#define RCTL_MPE BIT(4)
#define RCTL_BAM BIT(15)
#define RCTL_VFE BIT(18)
#define RLPML 0x5004
#define MTA 0x5200
#define ADDRESSES 16
#define RAL(entry) (0x5400 + 8 * (entry))
#define RAH(entry) (0x5404 + 8 * (entry))
#define RAH_AV BIT(31)
#define VFTA 0x5600
#define RING_STRIDE 0x40
#define RDBAL(queue) (0xc000 + RING_STRIDE * (queue))
#define RDLEN(queue) (RDBAL(queue) + 0x08)
#define SRRCTL(queue) (RDBAL(queue) + 0x0c)
#define SRRCTL_BUFFER_KB GENMASK(6, 0)
#define SRRCTL_TIMESTAMP BIT(30)
#define RDH(queue) (RDBAL(queue) + 0x10)
#define RDT(queue) (RDBAL(queue) + 0x18)
#define RXDCTL(queue) (RDBAL(queue) + 0x28)
#define QUEUE_ENABLE BIT(25)

/* Transmission. */
#define TCTL 0x0400
#define TCTL_EN BIT(1)
#define TXPBS 0x3404
#define DTXMXPKTSZ 0x355c
#define TDBAL(queue) (0xe000 + RING_STRIDE * (queue))
#define TDLEN(queue) (TDBAL(queue) + 0x08)
#define TDH(queue) (TDBAL(queue) + 0x10)
#define TDT(queue) (TDBAL(queue) + 0x18)
#define TXDCTL(queue) (TDBAL(queue) + 0x28)

/* Launch times and, on the i225 and i226, gates. */
#define TQAVCC(queue) (0x3004 + 0x40 * (queue))
#define TQAVCC_RESERVED_QUEUE BIT(31)
#define BASET_L 0x3314
#define BASET_H 0x3318
#define QBVCYCLET 0x331c
#define STQT(queue) (0x3324 + 4 * (queue))
#define ENDQT(queue) (0x3334 + 4 * (queue))
#define TXQCTL(queue) (0x3344 + 4 * (queue))
#define TXQCTL_LAUNCH_TIME BIT(0)
#define TXQCTL_STRICT_CYCLE BIT(1)
#define TXQCTL_STRICT_END BIT(2)
#define TXARB 0x3354
#define TQAVCTRL 0x3570
#define TQAVCTRL_TSN BIT(0)
#define TQAVCTRL_ENHANCED_QAV BIT(3)
#define TQAVCTRL_FUTSCDDIS BIT(7)
#define TQAVCTRL_DATATRANTIM BIT(9)
#define TQAVCTRL_SP_WAIT_SR BIT(10)

/* The clock. The high word of a time follows its low word. */
#define SYSTIML 0xb600
#define SYSTIMH 0xb604
#define TIMINCA 0xb608
#define TSYNCTXCTL 0xb614
#define TSYNCRXCTL 0xb620
#define TSYNC_ENABLED BIT(4)
#define STAMPS 4
#define TXSTMPL(stamp) ((stamp) ? 0xb678 + 0x20 * (stamp) : 0xb618)
#define TSICR 0xb66c
#define TSICR_TXTS BIT(1)
#define TSIM 0xb674
#define SYSTIMR 0xb6f8

struct data_descriptor {
	u64 address;
	u32 command;
	u32 options; /* written back as the status */
};

#define COMMAND_LENGTH GENMASK(15, 0)
#define COMMAND_WHICH_STAMP GENMASK(17, 16)
#define COMMAND_STAMP BIT(19)
#define COMMAND_IS_DATA BIT(20)
#define COMMAND_TAG BIT(30)
#define COMMAND_SEGMENT BIT(31)
#define OPTIONS_DONE BIT(0)
#define OPTIONS_CHECKSUM BIT(9)
#define OPTIONS_PAYLOAD_LENGTH GENMASK(31, 14)

struct context_descriptor {
	u16 header_lengths, tag;
	u32 launch_time;
	u32 command;
	u8 flags, transport_length;
	u16 segment_size;
};

#define CONTEXT_IP_LENGTH GENMASK(8, 0)
#define CONTEXT_MAC_LENGTH GENMASK(15, 9)
#define CONTEXT_IS_TCP BIT(11)
#define CONTEXT_FIRST_OF_CYCLE BIT(7)

struct receive_descriptor {
	u64 address;
	u32 status;
	u16 length, tag;
};

#define RECEIVED_DONE BIT(0)
#define RECEIVED_END BIT(1)
#define RECEIVED_TAG BIT(3)
#define RECEIVED_STAMP BIT(15)

#endif
