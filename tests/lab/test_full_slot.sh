#!/bin/bash
# At 100 Mbit/s, other traffic takes the wire just before a full slot's first frame, and its last
# still passes the gate: with gate release, and with launch times.
# seconds: 80
. tests/lab/lib/lab.sh
. tests/lab/lib/offload.sh

lab_prepare() {
	simnic_build 6.1 6.12
	cat >"$scratch/network.yaml" <<-'YAML'
		slot: 1ms
		speed: 100M
		hosts: [plc, gm]
		links: [[plc:eth0, gm:eth0]]
		streams:
		  - {name: full, talker: plc, listeners: gm, size: 1217, frames: 8, period: 5ms}
	YAML
	expect_status 0 gh2 plan "$scratch/network.yaml" -o "$plan"
	expect_stdout "(9896 of 9900 B)"
}
lab_enter --vm 6.1 6.12

# send_full_slots FIRST_NS: the last frame starts 693 us after that, unless it is held up.
send_full_slots() {
	load_start plc gm 192.0.2.2 50
	hardware_capture_start wire gm:eth0
	talker_start talker plc full --count 100
	finish talker || fail "gh2 talk missed frames: $(<"$scratch/talker.out")"
	capture_stop wire
	load_stop plc gm
	expect_frames wire --stream full --periods 100
	expect_json ".streams.full | .earliest_in_slot_ns >= $1 and .latest_in_slot_ns > $1 + 760000" \
		"$scratch/wire.json"
}

offload_plug_in i226 cable_mbps=100
offload_start "$plan"
address_add plc:eth0 192.0.2.1
address_add gm:eth0 192.0.2.2
step "gate release"
send_full_slots 500

step "launch times"
stop gh2d-plc
agent_start plc "$plan" --launch-times
await_sending
expect_status 0 tc -n plc qdisc show dev eth0
expect_equal "$(grep -c '^qdisc etf .* offload on' "$stdout")" 2 "the offloaded etf queues"
send_full_slots 75000
expect_equal "$(nic_count plc:eth0 filler_frames)" 0 "the number of filler frames"
