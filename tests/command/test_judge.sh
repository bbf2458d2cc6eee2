#!/bin/bash
# The lab's judge passes a faultless capture, and fails each kind of faulty one.
# shellcheck source=tests/support/shell.sh
. tests/support/shell.sh

# Slots of 100 us and a period of 10 slots. Odd frames leave in slot 5, even ones in slot 3.
cat >"$scratch/plan.json" <<'JSON'
{"slot_ns": 100000,
 "network": {"overhead": 20, "streams": [{"name": "s", "period": "1ms", "frames": 1, "vlan": 100}]},
 "streams": [{"name": "s", "mac": "03:00:00:00:00:01", "phase_ns": 0, "send_slot": 3,
	      "subflows": [{"every": 2, "at": 1, "send_slot": 5}],
	      "route": [["sw:p1", "b:eth0"], ["a:eth0", "sw:p0"]]}],
 "links": [{"from": "a:eth0", "capacity": 200}, {"from": "sw:p1", "capacity": 200}]}
JSON
sed 's/"send_slot": 3/"send_slot": 4/' "$scratch/plan.json" >"$scratch/moved.json"

words() {
	local word
	for word; do
		printf '\\x%02x' $((word & 255)) $((word >> 8 & 255)) $((word >> 16 & 255)) $((word >> 24))
	done
}

# verdict STATUS 'K@NS[+LENGTH]...' FILTER [JUDGE_OPTION...]
verdict() {
	local frame k ns length
	{
		words 0xa1b23c4d 0x40002 0 0 96 1
		for frame in $2; do
			IFS=@+ read -r k ns length <<<"$frame"
			words 0 "$ns" 26 "${length:-124}"
			printf '\\x%02x' 3 0 0 0 0 1 2 0 0 0 0 9 0x81 0 0xc0 100 0x88 0xb5 0 0 0 0 0 0 0 "$k"
		done
	} >"$scratch/escaped"
	printf %b "$(<"$scratch/escaped")" >"$scratch/pcap"
	expect_status "$1" judge --link a:eth0 --plan "$scratch/plan.json${span:-}" "${@:4}" \
		"$scratch/pcap"
	expect_json "$3"
}

good="0@300000 1@1599999 2@2350000 3@3550000"
verdict 0 "$good" '.in_slot == 4 and .fullest_slot == 148 and (.streams.s |
	.longest_gap_ns == 1299999 and .max_latency_ns == 599999 and .first_ns == "300000")'
verdict 0 "0@450000 1@1650000" '.streams.s.depth == 1' --link sw:p1

step "early, late, in the stream's slot and not the sub-flow's, on the wrong link or clock"
verdict 1 "0@299999 1@1600000 2@2350000 3@3350000" \
	'[.streams.s.wrong_frames[].slots_late] == [-1, 1, -2]'
verdict 1 "$good" '.wrong == 4' --link sw:p1
verdict 1 "$good" '.wrong == 4' --link sw:p2
verdict 1 "$good" '.wrong == 4' --tai-offset 37

step "lost, repeated, cut short, absent, over capacity"
verdict 1 "0@350000 3@3550000" '.lost == 2'
verdict 0 "0@350000 3@3550000" '.lost == 2' --allow-loss
verdict 1 "0@350000+60 0@360000+60" '.duplicated == 1 and .slots_over_capacity == 0' --allow-loss
verdict 1 "$good" '.seen == 4' --periods 5
verdict 1 "$good" '.streams.other.seen == 0' --stream other
verdict 1 "" '.seen == 0' --allow-loss
verdict 1 "0@350000+177" '.slots_over_capacity == 1 and .fullest_slot == 201'

step "spans of time"
faulty="0@350000 1@1000000 3@3550000"
verdict 0 "$faulty" '.seen == 2' --except 900000:3000000
verdict 1 "$faulty 5@5550000" '.lost == 1' --except 900000:3000000
verdict 0 "$faulty" '.seen == 1' --window 2000000:
span=@:2000000
verdict 0 "0@350000 1@1550000 2@2450000" '.in_slot == 3' --plan "$scratch/moved.json@2000000:"
verdict 1 "$good" '.wrong == 1' --plan "$scratch/moved.json@2000000:"

step "an asynchronous stream: any reserved slot, but no other, and no more than is reserved"
span=
sed -i 's/"phase_ns": 0/&, "interval_ns": 400000, "interval_frames": 1/' "$scratch/plan.json"
verdict 0 "0@350000 1@1150000 2@2550000" '.in_slot == 3'
verdict 1 "0@350000 1@1250000 2@2350000" '[.streams.s.wrong_frames[].slots_late] == [1, 4]'
verdict 1 "0@1150000+60 1@1160000+60" '.wrong == 1 and .slots_over_capacity == 0'
