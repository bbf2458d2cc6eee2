#!/bin/bash
# The model of the chips, under Linux's own drivers, shown with tc and linuxptp and none of the
# product: it carries traffic, synchronises, sends on time, and goes on while the CPU is stalled.
# seconds: 75
# shellcheck source=tests/lab/lib/lab.sh
. tests/lab/lib/lab.sh
# shellcheck source=tests/lab/lib/simnic.sh
. tests/lab/lib/simnic.sh

lab_prepare() {
	simnic_build 6.1 6.12-rt
	cat >"$scratch/plan.json" <<-'JSON'
		{"slot_ns": 125000,
		 "network": {"overhead": 20,
			     "streams": [{"name": "s", "period": "1ms", "frames": 1, "vlan": 100}]},
		 "streams": [{"name": "s", "mac": "03:00:00:00:00:01", "phase_ns": 0, "send_slot": 4,
			      "route": [["a:eth0", "b:eth0"]]}],
		 "links": [{"from": "a:eth0", "capacity": 11500}]}
	JSON
}
lab_enter --vm 6.1 6.12-rt

# Priority 12 goes to queue 0. Its gate is open for the first half of each 250 us.
classes="num_tc 3 map 2 2 2 2 2 2 2 2 2 2 2 2 0 1 2 2 queues 1@0 1@1 2@2"
gates="flags 2 base-time 0 sched-entry S 5 125000 sched-entry S 6 125000"

await_link() {
	sleep 0.1
	wait_until 10 port_has_carrier a:eth0
	wait_until 10 port_has_carrier b:eth0
}

has_no_link() {
	! port_has_carrier a:eth0
}

# The grandmaster, a, keeps the system's time. The clock of b starts a day off, and drifts.
plug_in() {
	step "an $1 comes up, and carries ping, TCP and jumbo frames"
	simnic_add "$1" a:eth0 b:eth0 offset_ms=0,86400789 drift_ppb=0,-22000 link_ms=50
	port_set a:eth0 mtu 9000 up
	port_set b:eth0 mtu 9000 up
	address_add a:eth0 192.0.2.1
	address_add b:eth0 192.0.2.2
	await_link
	expect_status 0 on a ping -c 1 -M "do" -s 8972 192.0.2.2
	load_start a b 192.0.2.2 200
	sleep 0.1
	load_stop a b
	expect_status 0 on b nstat -asz TcpInCsumErrors
	expect_match 'TcpInCsumErrors +0 '
}

schedule() {
	tc -n a qdisc replace dev eth0 root handle 1: "$@"
}

etf() {
	tc -n a qdisc delete dev eth0 parent 1:1 2>/dev/null || true
	tc -n a qdisc add dev eth0 parent 1:1 etf clockid CLOCK_TAI delta "$@"
	await_link
}

is_steady() {
	[[ $(tail -n 1 "$scratch/ptp4l-b.out") =~ rms\ +[0-9]+\ max\ +[0-9]{1,2}\  ]]
}

lock_clocks() {
	stop_all
	hardware_ptp_start a eth0 --priority1 100 --logAnnounceInterval -2
	hardware_ptp_start b eth0 --summary_interval 0 --logAnnounceInterval -2 -s \
		--pi_proportional_const 2 --pi_integral_const 0.5
	WAIT_INTERVAL=0.5 wait_until 60 is_steady
}

# expect_launches FROM_NS TO_NS: 100 frames aimed 50 us into a slot all come that far into it.
expect_launches() {
	hardware_capture_start frames b:eth0
	wire_capture_start tap b:eth0
	on a chrt -f 50 launch eth0 12 550000 100
	capture_stop frames tap
	expect_same_file "$scratch/frames.pcap" "$scratch/tap.pcap"
	expect_on_time frames "$scratch/plan.json" a:eth0 --periods 100
	expect_json ".streams.s | .earliest_in_slot_ns >= $1 and .latest_in_slot_ns <= $2" \
		"$scratch/frames.json"
}

# expect_launches_under_load FROM_NS TO_NS: a full frame that has the wire takes 12.3 us.
expect_launches_under_load() {
	step "the chip goes on through stalls of the CPU, beside traffic that fills the link"
	fill_start a:eth0
	stalls_start 60 300
	expect_launches "$1" $(($2 + 12304))
	stalls_stop
	fill_stop
	((wire_busy_percent >= 95)) || fail "the link was not full"
	expect_equal "$(awk '$2 - $1 > 59000 && $2 - $1 < 62000' "$scratch/stalls" | wc -l)" \
		"$stall_count" "the number of stalls of 60 us"
}

try_oversize() {
	step "in TSN mode a frame of $1 bytes is too long, and the model reports it"
	expect_clean_kernel_log
	expect_status 1 on a ping -c 1 -W 0.1 -s $(($1 - 42)) 192.0.2.2
	expect_equal "$(nic_count a:eth0 oversize_frames)" 1 "the number of oversize frames"
	expect_status 1 eval "(expect_clean_kernel_log)"
	expect_stderr "over DTXMXPKTSZ"
	expect_status 0 on a ping -c 1 -s $(($1 - 43)) 192.0.2.2
}

try_cable() {
	step "the cable is pulled, and comes back at 100 Mbit/s"
	simnic_set cable_mbps 0
	wait_until 5 has_no_link
	simnic_set cable_mbps 100
	await_link
	expect_equal "$(on a cat /sys/class/net/eth0/speed)" 100 "the speed"
	expect_status 0 on a ping -c 1 -s 1472 192.0.2.2
	awk -F / '/^rtt/ { slow = $5 > 0.246 } END { exit !slow }' "$stdout" ||
		fail "two full frames did not take their 123 us each: $(<"$stdout")"
}

try_igc() {
	plug_in "$1"
	# shellcheck disable=SC2086
	schedule taprio $classes $gates
	etf 45000 offload
	lock_clocks
	step "a frame leaves at its launch time"
	expect_launches 50100 50400
	step "a frame that is handed over in the slot before leaves when its gate opens"
	etf 170000
	# That has reset the chip.
	[[ $LAB_KERNEL != 6.1 ]] || lock_clocks
	expect_launches 100 400
	expect_launches_under_load 100 400
	try_oversize 1601
	try_cable
	simnic_remove
}

try_igb() {
	plug_in i210
	expect_status 0 on a ethtool --show-eee eth0
	expect_stdout "enabled - active"
	# shellcheck disable=SC2086
	schedule mqprio $classes hw 0
	etf 200000 offload
	lock_clocks
	step "a frame leaves at its launch time"
	expect_launches 50100 50400
	expect_launches_under_load 50100 50400
	try_oversize 4033
	try_cable
	simnic_remove
}

warm launch judge stamped_capture tap_capture fill_link phc_ctl rmmod
node_add a b
if [[ $LAB_KERNEL == 6.1 ]]; then
	try_igc i225
else
	try_igc i226
fi
[[ $LAB_KERNEL == *-rt ]] || try_igb
