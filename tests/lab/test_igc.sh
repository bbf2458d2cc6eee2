#!/bin/bash
# What only the real igc shows: pause frames that come back, byte queue limits, what probing costs,
# a queue that starves PTP, and software mode beside hardware timestamps.
# seconds: 90
. tests/lab/lib/lab.sh
. tests/lab/lib/offload.sh

lab_prepare() {
	simnic_build 6.1 6.12
	cat >"$scratch/network.yaml" <<-'YAML'
		slot: 125us
		hosts: [plc, gm]
		links: [[plc:eth0, gm:eth0]]
		streams:
		  - {name: burst, talker: plc, listeners: gm, size: 1400, frames: 5, period: 10125us}
	YAML
	gh2 plan "$scratch/network.yaml" -o "$plan" >/dev/null
	sed 's/size: 1400, frames: 5/size: 64, frames: 100/' "$scratch/network.yaml" >"$scratch/crowded.yaml"
	sed 's/^slot.*/slot: 1125us/' "$scratch/network.yaml" >"$scratch/software.yaml"
	gh2 plan "$scratch/software.yaml" -o "$scratch/software.json" >/dev/null
}
lab_enter --vm 6.1 6.12

# first_bursts [PLAN]: one through each queue.
first_bursts() {
	hardware_capture_start burst gm:eth0
	talker_start burst plc burst --count 2
	finish burst || fail "gh2 talk missed frames: $(<"$scratch/burst.out")"
	capture_stop burst
	expect_on_time burst "${1:-$plan}" plc:eth0 --tai-offset 0 --periods 2
}

pause_is_off() {
	[[ $(on plc ethtool -a eth0) == *RX:*off*TX:*off* ]]
}

flap() {
	simnic_set cable_mbps 1000
	sleep 0.1
	WAIT_INTERVAL=0.5 wait_until 5 port_has_carrier plc:eth0
}

offload_plug_in i226
offload_start "$plan"

step "the very first burst is not held back by byte queue limits"
first_bursts

step "an idle agent leaves the PHY alone"
# The driver's own watchdog reads it too.
send_signal gh2d-plc STOP
before=$(nic_count plc:eth0 phy_accesses)
sleep 4
driver=$(($(nic_count plc:eth0 phy_accesses) - before))
send_signal gh2d-plc CONT
before=$(nic_count plc:eth0 phy_accesses)
sleep 4
both=$(($(nic_count plc:eth0 phy_accesses) - before))
echo "PHY accesses in 4 s: $driver with the agent stopped, $both with it running"
((both <= driver)) || fail "the agent polls the PHY"

step "PTP goes on while other traffic fills the link"
await_sending 0
fill_start plc:eth0
sleep 1.5
fill_stop
has_link_and_sync plc || fail "PTP was held up"
expect_status 0 tc -n plc -s qdisc show dev eth0 parent 6732:3
expect_match "Sent [1-9][0-9]{0,4} bytes"

step "pause frames stay off through nine flaps of the link, with no repair and no back-off"
for _ in {1..9}; do
	flap
	sleep 0.3
	pause_is_off || fail "pause frames are back"
done
WAIT_INTERVAL=0.5 wait_until 30 may_send plc
expect_equal "$(grep -c 'pause frames off' "$scratch/gh2d-plc.log")" 1 "the number of repairs"
await_sending
first_bursts

step "a setting that is changed with the link up is noticed, and stays mended"
on plc ethtool -A eth0 rx on
wait_until 2 pause_is_off
flap
pause_is_off || fail "pause frames are back"

step "a private flag of the driver is found by its name"
expect_status 0 on plc private_flag "$plan" plc eth0 legacy-rx
on plc ethtool --set-priv-flags eth0 legacy-rx on
expect_status 0 on plc private_flag "$plan" plc eth0 reverse-tsn-txq-prio
expect_status 1 on plc private_flag "$plan" plc eth0 legacy-rx
expect_output "run ethtool --set-priv-flags eth0 legacy-rx off"

step "in software mode ptp4l keeps its hardware timestamps"
expect_status 0 on plc gh2 teardown
finish gh2d-plc
rm -r "$scratch/plc/state"
agent_start plc "$scratch/software.json" --nic software
await_sending
has_link_and_sync plc || fail "ptp4l has lost its timestamps"
first_bursts "$scratch/software.json"
run on plc gh2 doctor --ptp-socket "$scratch/plc/ptp4l"
expect_match "warning +eth0 chip .*degraded"

step "a plan whose slot the ring cannot hold is refused, with the cure"
on plc ethtool -G eth0 tx 64
rehearse=(on plc gh2d --config "$scratch/crowded.yaml" --node plc --state-dir "$scratch" --dry-run)
expect_status 1 "${rehearse[@]}"
expect_output "run ethtool -G eth0 tx 124"
on plc ethtool -G eth0 tx 124
expect_status 0 "${rehearse[@]}"
simnic_remove

step "the chips with a blank NVM are known"
for id in 0x125f 0x15fd; do
	simnic_add "$id" plc:eth0 gm:eth0
	run on plc gh2 doctor eth0
	expect_match "ok +eth0 chip +i225 .*8086:${id#0x}"
	simnic_remove
done
