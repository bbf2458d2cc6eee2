#!/bin/bash
# A line of three Linux switches, with best-effort traffic through it, judged on every link.
# seconds: 50
. tests/lab/lib/lab.sh
. tests/lab/lib/plant.sh

lab_prepare() {
	# Only their VLANs tell "east" from "join", for the switches and for the listener on sw3.
	cat >"$scratch/network.yaml" <<-EOF
		slot: 500us
		lead: 1ms
		sync: 20us
		guard: 140us
		hosts: [left, middle, right]
		switches: [sw1, sw2, sw3]
		links:
		  - [left:eth0, sw1:p0]
		  - [sw1:p1, sw2:p0]
		  - [middle:eth0, sw2:p2]
		  - [sw2:p1, sw3:p0]
		  - [right:eth0, sw3:p1]
		streams:
		  - {name: east, talker: left, listeners: right, size: 400, period: 4ms, phase: 0,
		     mac: "03:00:00:00:00:01"}
		  - {name: pair, talker: left, listeners: right, size: 1522, frames: 2, period: 4500us}
		  - {name: west, talker: right, listeners: left, size: 64, period: 3500us}
		  - {name: join, talker: middle, listeners: [right, sw3], size: 200, period: 190Hz,
		     asynchronous: true, vlan: 7, priority: 5, mac: "03:00:00:00:00:01"}
	EOF
	plant_prepare "$scratch/network.yaml"
}

lab_conclude() {
	expect_plant_on_time . --periods 250
	expect_json '.forwarding | .mode == "software" and .degraded and .problem == null and
		.guard_needed_ns == 140000 and all(.ports[]; .state == "forwarding" and .bridged)' \
		"$LAB_OUT/sw2.json"
	expect_in_file "$LAB_OUT/sw2.txt" "(degraded): it needs a guard of 140 us"
	expect_json '.streams[0] | .name == "join" and .received == 250 and .in_slot == 250 and
		.lost == 0' "$LAB_OUT/listener.json"
}
lab_enter 6.1 6.12

plant_build tree
plant_start left
address_add left:eth0 192.0.2.1
address_add right:eth0 192.0.2.2
plant_watch all
start listener sw3 gh2 listen join --json
load_start left right 192.0.2.2 4

start left left gh2 talk east pair --count 250
start middle middle gh2 talk join --count 250
start right right gh2 talk west --count 250
finish left
finish middle
finish right

load_stop left right
plant_hand_over .
stop listener INT
cp "$scratch/listener.out" "$LAB_OUT/listener.json"
save_status sw2 sw2
