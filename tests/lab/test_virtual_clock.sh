#!/bin/bash
# A virtual clock on an i210, named by a stand-in for linuxptp 4's ptp4l and steered by phc2sys.
# seconds: 15
# shellcheck source=tests/lab/lib/lab.sh
. tests/lab/lib/lab.sh
. tests/lab/lib/faults.sh
. tests/lab/lib/simnic.sh

lab_prepare() {
	simnic_build 6.12
	cell_plan
}

lab_enter --vm 6.12
node_add plc drive
simnic_add i210 plc:eth0 drive:eth0
port_set drive:eth0 up
port_set plc:eth0 up
physical=$(on plc ls /sys/class/net/eth0/device/ptp)
echo 1 >"/sys/class/ptp/$physical/n_vclocks"
virtual=$(basename "/sys/class/ptp/$physical/"ptp[0-9]*)
start ptp4l-plc plc ptp4l_stand_in "$scratch/plc/ptp4l" eth0 "vclock=${virtual#ptp}"

step "in software mode, CLOCK_TAI must follow the virtual clock, wherever the physical one is"
agent_start plc "$scratch/plan.json" --nic software
await gh2d-plc "phc2sys is not running"
start phc2sys-plc plc phc2sys -s CLOCK_REALTIME -c "/dev/$virtual" -O 0 -S 0.002 -R 8 -m -q
await gh2d-plc "sending allowed"

step "an offload follows the physical clock, and stays silent"
stop gh2d-plc
agent_start plc "$scratch/plan.json"
restarted gh2d-plc
await gh2d-plc "ptp4l steers a virtual clock"
expect_status 1 on plc gh2 status
