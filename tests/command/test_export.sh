#!/bin/bash
# gh2 export: CSV, the tc script against stand-ins for its commands, and every refusal.
. tests/support/shell.sh
. tests/support/export_network.sh
cd "$scratch"

plan_with() {
	export_network "$@" >network.yaml
	expect_status 0 gh2 plan network.yaml -o plan.json
}
plan_with "slot: 500us" "guard: 110us"

step "csv: a row for each stream, with names as text"
expect_status 0 gh2 export csv plan.json
expect_equal "$(wc -l <"$stdout")" 3 "the number of lines"
expect_stdout "name,mac,vlan,priority,ethertype,size,frames,period_ns,slot_ns,phase_ns,offset,"
# shellcheck disable=SC2016
expect_stdout '"'\''=1+1,""a"" --> <b> $(>z) \",03:00:00:00:00:01,100,6,0x88b5,128,1,2000000,'
expect_stdout ",plc,\"'=drive; io; 2\","
numbers=$(jq -r '.streams[] | select(.name == "back") |
	"\(.phase_ns),\(.offset),\(.send_slot),,\(.latency_ns)"' plan.json)
expect_stdout "back,02:00:00:00:00:02,7,3,0x88b5,200,1,4000000,500000,$numbers,\"'=drive\",plc,"
expect_stdout ':swp10 > plc:eth0"'
expect_status 0 gh2 export csv plan.json --node far
expect_match ',up,down$'
expect_no_output back

step "tc: each name reaches its command as one word, and nothing else is run"
mkdir bin
for program in tc bridge; do
	# shellcheck disable=SC2016
	printf '#!/bin/sh\nprintf "[%%s]" %s "$@" >>"$CALLS"\necho >>"$CALLS"\n' $program >bin/$program
done
printf '#!/bin/sh\necho ../br9\n' >bin/readlink
chmod +x bin/*
play() {
	: >calls
	expect_status "$1" env CALLS="$scratch/calls" PATH="$scratch/bin:$PATH" sh switch.sh "${@:2}"
	[[ ! -e x && ! -e y && ! -e z ]] || fail "a name was run as a command"
}
expect_status 0 gh2 export tc plan.json --node "$odd_switch" -o switch.sh
play 0
expect_in_file calls "[mirror][dev][$odd_port]"
expect_in_file calls "[dev][swp2][ingress][pref][26600]"
play 0 offload
expect_in_file calls "[mdb][add][dev][br9][grp][03:00:00:00:00:01][permanent][port][$odd_port]"
expect_in_file calls "[fdb][replace][02:00:00:00:00:02][master][static][dev][swp10][vlan][7]"
expect_in_file calls "[open][500000ns][6][-1][sched-entry][open][500000ns][7][-1]"
expect_equal "$(grep -c '\[gate\].*\[index\]\[183\]$' calls)" 2 "the number of filters on gate 183"
play 2 sideways

step "forwarding in software is refused by name where the slot cannot hold it"
plan_with "slot: 125us"
expect_status 0 gh2 export tc plan.json --node far -o switch.sh
expect_stderr "far:up: a slot of 125 us is too short for forwarding in software"
play 1 software
expect_stderr "guard: 102 us"
[[ ! -s calls ]] || fail "a script that refuses has changed something"
play 0 offload
plan_with "slot: 250us" "speed: 100M" "guard: 20us" "blocking: 1800"
expect_status 2 gh2 export tc plan.json --node far
expect_stderr "far:down: an ls1028a starts no frame in the last 144.675 us"
expect_stderr "far:up: forwarding in software needs 102 us of each 250 us slot"
plan_with "slot: 1ms"
expect_status 0 gh2 export tc plan.json --node far
expect_no_output refuses

# chip_plan STREAMS SIZE PERIOD SETTING...: that many streams across one switch.
chip_plan() {
	local stream
	printf '%s\n' "${@:4}" "hosts: [a, b]" "switches: [sw]" \
		"links: [[a:eth0, sw:swp0], [b:eth0, sw:swp1]]" streams: >chip.yaml
	for ((stream = 0; stream < $1; stream++)); do
		echo "  - {name: s$stream, talker: a, listeners: b, size: $2, period: $3, deadline: 1s}"
	done >>chip.yaml
	run gh2 plan chip.yaml -o chip.json
	run gh2 export tc chip.json --node sw
}

step "the chip's guard band is budgeted, and the guard that the refusal names is enough"
# 4.8 us shut, then 1542 B of another frame and n - 1 of 120 B, must end 124 us before the slot.
chip_plan 26 100 500us "slot: 500us" "speed: 100M"
expect_no_output ls1028a
chip_plan 27 100 500us "slot: 500us" "speed: 100M"
expect_match "sw:swp1: an ls1028a starts no frame in the last 124.* plan again with guard: 129 us"
chip_plan 60 100 500us "slot: 500us" "speed: 100M" "share: 100%" "guard: 129us"
expect_no_output ls1028a
chip_plan 200 64 125us "slot: 125us"
expect_no_output ls1028a
chip_plan 200 64 125us "slot: 125us" "share: 100%"
expect_stderr "plan again with guard: 14 us"
chip_plan 200 64 125us "slot: 125us" "share: 100%" "guard: 14us"
expect_no_output ls1028a

step "the chip's rules are counted"
chip_plan 1006 64 100ms "slot: 125us"
expect_no_output ls1028a
chip_plan 1007 64 100ms "slot: 125us"
expect_stderr "holds 1008 rules, and needs 1007 for the streams that pass it and 2 for their VLANs"

step "yang: no port is given a number that the user did not name"
expect_status 0 gh2 export yang plan.json --node far --port up=7
expect_stderr "leave out ports that have no number; add --port down=NUMBER"
expect_equal "$(grep -o '<port-ref>[0-9]*' "$stdout" | sort -u)" "<port-ref>7" "the ports named"

step "bad usage names its cure, and leaves the output file alone"
echo kept >out
refused() {
	expect_status 2 gh2 export "${@:2}" -o out
	expect_stderr "$1"
	expect_equal "$(<out)" kept "the output file"
}
refused "expected yang, tc or csv" xml plan.json
refused "--node" yang plan.json
refused 'the nearest is "far"' yang plan.json --node fra
refused '"plc" is a host' tc plan.json --node plc
refused "--bridge is for the yang format" csv plan.json --bridge b
refused "no port far:left" yang plan.json --node far --port left=3
refused "NAME=NUMBER" yang plan.json --node far --port up=0
refused "would both be port 1" yang plan.json --node far --port up=1 --port down=1
refused "and add --port down=NUMBER" yang plan.json --node far --edit-config --port up=1
refused "1 to 32 characters" yang plan.json --node far --bridge ""
refused network.yaml csv network.yaml
plan_with "slot: 1ms" "speed: 10M" "blocking: 100"
refused "far:down: its gates stay shut for 48 us" yang plan.json --node far
jq '.streams[0].send_slot += 1' plan.json >broken.json
refused broken.json csv broken.json
