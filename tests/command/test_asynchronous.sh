#!/bin/bash
# Asynchronous streams, from the network file to every view of the plan.
. tests/support/shell.sh
digest_rules=$PWD/tests/support/digest.jq
outside=$PWD/../shared/tools/check-plan
[[ -x $outside ]] && /usr/bin/python3 -c 'import numpy, yaml' 2>/dev/null || outside=true
cd "$scratch"

# network STREAM...: a camera and a PC on one cable. Each stream is the rest of its keys.
network() {
	printf '%s\n' "${slot-slot: 125us}" "hosts: [camera, pc]" "links: [[camera:eth0, pc:eth0]]" streams:
	printf '  - {talker: camera, listeners: [pc], %s}\n' "$@"
}

# plan STATUS STREAM...: the outside checker, where there is one, must agree.
plan() {
	network "${@:2}" >network.yaml
	expect_status "$1" gh2 plan network.yaml -o plan.json
	(($1 != 0)) || "$outside" network.yaml plan.json >/dev/null
}

picture="name: picture, payload: 43000, period: 60Hz, asynchronous: true"
control="name: control, size: 128, period: 1ms"

step "a camera as its data sheet gives it is refused in one message, which leads to a plan"
slot='' plan 2 "name: picture, size: 43000, period: 60Hz"
expect_equal "$(grep -c 'network.yaml:' "$stderr")" 1 "the number of messages"
expect_match 'size: found "43000".*.payload.*.asynchronous: true'
slot='' plan 0 "$picture"

step "a burst that is larger than a slot, beside a control stream"
burst="name: picture, size: 700, frames: 64, period: 16.66ms"
slot='' plan 3 "$burst" "$control"
slot='' plan 0 "$burst, asynchronous: true" "$control"

step "the plan has the frames, the reservation and the latency, and its digest is as documented"
plan 0 "$picture" "$control"
cp plan.json first.json
expect_json '.network.streams[1] | [.size, .frames, .period, .asynchronous, .backlog] ==
	[1505, 29, "16666666ns", true, 29]' plan.json
expect_json '.streams[1] | [.interval_frames, .interval_ns, .latency_ns] == [5, 2625000, 16175000]' plan.json
expect_json '[.streams[0], .network.streams[0] | keys[] | select(test("interval|async|backlog"))] == []' plan.json
expect_equal "$(jq -r -f "$digest_rules" plan.json | sha256sum | cut -c 1-32)" "$(jq -r .digest plan.json)"
jq .network first.json >again.yaml
expect_status 0 gh2 plan again.yaml -o again.json
expect_same_file again.json first.json

step "a payload is no more than its size and frames"
plan 0 "name: x, payload: 3001, period: 1kHz"
mv plan.json payload.json
plan 0 "name: x, size: 1023, frames: 3, period: 1ms"
expect_same_file plan.json payload.json

step "a spreadsheet gives the same plan"
sed '/^streams:/,$d' network.yaml >table.yaml
echo "streams: streams.csv" >>table.yaml
cat >streams.csv <<'END'
Name;Talker;Listeners;Size [B];Payload [kB];Period [Hz];Asynchronous;Backlog
picture;camera;pc;-;43;60;TRUE;
control;camera;pc;128;;1 ms;no;
END
expect_status 0 gh2 plan table.yaml -o table.json
expect_same_file table.json first.json

step "beside a size, columns of these names are remarks"
printf 'name,talker,listeners,size,period,payload,backlog,synchronous\n%s\n' \
	"x,camera,pc,128,1ms,OPC UA,none,yes" >streams.csv
expect_status 0 gh2 plan table.yaml -o table.json
expect_output "payload is not used in rows that give a size"
expect_json '.network.streams[0].size == 128' table.json

step "mistakes in the file"
refused() {
	plan 2 "name: x, $1"
	expect_stderr "$2"
}
refused "period: 1ms" '"size" is missing; give that, or "payload"'
refused "payload: 100, frames: 2, period: 1ms" "payload stands in place of size and frames"
refused "payload: 15000001, period: 1s" "expected 1 to 15000000"
refused "size: 64, period: 1ms, asynchronous: true, phase: 0" "remove phase, or asynchronous"
refused "size: 64, period: 1ms, asynchronous: maybe" "expected true or false"
refused "size: 64, period: 1ms, backlog: 3" "only an asynchronous stream has one"
refused "size: 64, period: 0Hz" "is no rate"
refused "size: 64, period: 1ms, deadline: 60Hz" "is not a duration"

step "what no reservation can give is a rejection, with the figure that would do"
rejected() {
	plan 3 "name: x, asynchronous: true, $1"
	expect_json ".rejected[0].reason | contains(\"$2\")" plan.json
}
rejected "size: 64, period: 8kHz" "125 us"
rejected "payload: 150000, period: 1ms" "23130 B"
rejected "payload: 43000, period: 60Hz, deadline: 1049us" "1.05 ms"
plan 0 "$picture, deadline: 1050us"
rejected "payload: 43000, period: 60Hz, jitter: 374us" "375 us"
plan 0 "$picture, jitter: 375us"

step "the cheapest reservations give way where they would keep a stream out"
plan 0 "$picture" "name: wide, size: 1500, frames: 6, period: 1ms"
streams=()
for rate in {20..79}; do
	streams+=("name: s$rate, size: 1500, period: ${rate}Hz, asynchronous: true")
done
plan 0 "${streams[@]}"

step "the verifier"
edited() {
	jq ".streams$1" first.json >edited.json
	expect_status 1 gh2 verify edited.json
	expect_stderr "$2"
}
edited '[1].interval_frames = 4' "its reservation is no faster than its sender"
edited '[1].interval_frames = 8' "over its capacity"
edited '[1].interval_ns = 2600000' "the slot does not divide its interval"
edited '[1].interval_ns = 2750000' "is over its deadline"
edited '[1].latency_ns -= 1' "its latency is 16175000 ns"
edited '[1].phase_ns = 1' "its phase must be 0"
edited '[1] |= del(.interval_ns)' "lacks interval_ns"
edited '[0].interval_ns = 1000000' "is not asynchronous"
edited '[1].subflows = [{every: 2, at: 1, send_slot: 42}]' "can overtake"
jq '.network.streams[1].jitter = "2874us"' first.json >edited.json
expect_status 1 gh2 verify edited.json
expect_stderr "its jitter of 2.875 ms is over the limit"

step "show and export"
expect_status 0 gh2 show first.json
expect_match "picture .* 29 x 1505 B +~16.66"
expect_status 0 gh2 show first.json picture
expect_match "Reserved +5 x 1505 B every 2.625 ms"
expect_status 0 gh2 show first.json picture --json
expect_json '.streams[0] | .asynchronous and .interval_ns == 2625000 and .backlog == 29'
expect_status 0 gh2 export csv first.json
expect_match ",route,interval_ns,interval_frames$"
expect_match "^control,.*,,$"
expect_match "^picture,.*,2625000,5$"

step "changes"
change_to() {
	network "$@" >next.yaml
	expect_status 0 gh2 plan next.yaml --from first.json -o next.json
	expect_status 0 gh2 diff first.json next.json --json
}
change_to "$picture, deadline: 1s" "$control"
expect_json '.untouched == 2 and .nodes == []'
change_to "$picture, backlog: 100" "$control"
expect_json '.untouched == 2 and .nodes == ["camera"]'
change_to "$picture, deadline: 5ms" "$control"
expect_json '[.streams[] | .change, .before.interval_ns] == ["moved", 2625000]'
expect_json '.lineage.retired == [] or (.lineage.retired[0] | [.frames, .period_ns] == [5, 2625000])' next.json
expect_status 0 gh2 diff first.json next.json
expect_match "reserves .*, was 5 every 2.625 ms"
change_to "$picture" "$control, asynchronous: true"
expect_status 0 gh2 diff first.json next.json
expect_stdout "now asynchronous"

step "one address in three VLANs"
peer='size: 128, period: 1ms, mac: "02:00:00:00:00:02"'
plan 0 "name: fieldbus, vlan: 10, ethertype: 0x8892, $peer" "name: pubsub, vlan: 20, ethertype: 0xb62c, $peer" \
	"name: audio, vlan: 40, ethertype: 0x22f0, $peer"
cp plan.json first.json
change_to "name: fieldbus, vlan: 10, ethertype: 0x8892, $peer" "name: pubsub, vlan: 20, frames: 2, $peer"
expect_json '.untouched == 1 and .any_order'
expect_json '[.lineage.retired[] | [.name, .vlan]] == [["audio", 40], ["pubsub", 20]]' next.json
jq '.network.streams[0] |= (.vlan = 10 | del(.mac))' first.json >edited.json
expect_status 1 gh2 verify edited.json
expect_stderr 'shares the address 02:00:00:00:00:02 with "audio" in VLAN 10'
refused "$peer}"$'\n'"  - {name: y, talker: pc, listeners: camera, $peer" "give one another mac or vlan"

step "a stream keeps its address when another VLAN is given the same"
plan 0 "$control"
cp plan.json first.json
change_to "$control" "name: other, size: 64, period: 1ms, vlan: 7, mac: $(jq '.streams[0].mac' first.json)"
expect_json '.untouched == 1'
