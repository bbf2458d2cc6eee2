#!/bin/bash
# A camera on its own clock beside a control stream, at the default settings, on a simulated i226.
# seconds: 45
# shellcheck source=tests/lab/lib/lab.sh
. tests/lab/lib/lab.sh
. tests/lab/lib/offload.sh
: "${plan:?}"

lab_prepare() {
	simnic_build 6.12
	cat >"$scratch/network.yaml" <<-'YAML'
		slot: 125us
		hosts: [plc, gm]
		links: [[plc:eth0, gm:eth0]]
		streams:
		  - {name: control, talker: plc, listeners: gm, size: 128, period: 1ms}
		  - {name: picture, talker: plc, listeners: gm, payload: 43000, period: 60Hz, asynchronous: true}
	YAML
	gh2 plan "$scratch/network.yaml" -o "$plan" >/dev/null
	expect_json '.streams[1] | .interval_frames == 5 and .interval_ns == 2625000' "$plan"
	sed '$p; $s/picture/other/' "$scratch/network.yaml" >"$scratch/more.yaml"
	gh2 plan "$scratch/more.yaml" --from "$plan" -o "$scratch/more.json" >/dev/null
}

lab_conclude() {
	local run
	for run in fast slow talk; do
		# shellcheck disable=SC2016 # jq's variable
		expect_json '.streams.picture.max_latency_ns <= $plan[0].streams[1].latency_ns' \
			"$LAB_OUT/$run.json" --slurpfile plan "$plan"
		jq -r --arg run $run '.streams | "\($run): \(.picture.seen) frames of pictures, the slowest in " +
			"\(.picture.max_latency_ns) ns; \(.control.seen) control frames"' "$LAB_OUT/$run.json"
	done
	expect_json '.streams[] | select(.name == "picture") | .missed |
		.too_many > 0 and (del(.too_many) | add) == 0' "$LAB_OUT/status.json"
}
lab_enter --vm 6.12

# film NAME PICTURES PERIOD_NS [COMMAND...]: beside the control stream, and while the command runs.
film() {
	wire_capture_start "$1" gm:eth0
	talker_start control plc control --count $(($2 * 17))
	start camera plc chrt -f 40 camera picture "$2" "$3" 29 1483
	"${@:4}"
	finish camera || fail "the camera failed: $(<"$scratch/camera.log")"
	finish control || fail "the control stream missed frames: $(<"$scratch/control.out")"
	capture_stop "$1"
	expect_frames "$1" --stream control --periods $(($2 * 17))
	expect_frames "$1" --stream picture --periods "$2"
	cp "$scratch/$1.json" "$LAB_OUT"
}

warm camera rude_client
offload_plug_in "${LAB_CHIP:-i226}"
agent_start plc "$plan"
hardware_ptp_start plc eth0
phc2sys_start plc
await_sending

step "a clock that is 0.1 % fast"
film fast 120 16650000

step "one that is 0.1 % slow, through a change of plan that leaves both streams untouched"
film slow 90 16683333 expect_status 0 on plc gh2 apply "$scratch/more.json"
wait_until 2 status_says '"other"'

step "gh2 talk sends both from one thread"
wire_capture_start talk gm:eth0
talker_start talk plc picture control --count 60
finish talk || fail "gh2 talk missed frames: $(<"$scratch/talk.out")"
capture_stop talk
expect_frames talk --periods 60
cp "$scratch/talk.json" "$LAB_OUT"

step "of a flood the backlog waits, the rest is dropped, and nothing leaves the reservation"
wire_capture_start flood gm:eth0
for _ in 1 2; do
	on plc chrt -f 40 camera picture 10 0 29 1483
done >"$scratch/flood.out"
capture_stop flood
{
	read -r sent dropped took_ns
	read -r more _
} <"$scratch/flood.out"
echo "$sent frames sent and $dropped dropped; by the next sender, $more sent"
# One picture and the backlog wait, and 5 more frames for each reserved slot that passes meanwhile.
((sent >= 58 && sent <= 58 + 5 * (took_ns / 2625000 + 1) && dropped > 0 && sent + dropped == 290)) ||
	fail "the backlog is not 29 frames"
# Both senders number their messages from 0, so the judge's count of repeats means nothing.
run judge --plan "$plan" --link plc:eth0 "$scratch/flood.pcap"
expect_match "^ \"in_slot\": $((sent + more)),"
expect_match '^ "wrong": 0,'
on plc gh2 status --json >"$LAB_OUT/status.json"

step "a library that knows nothing of asynchronous streams is refused"
expect_status 1 on plc rude_client scribble picture
expect_stderr "libgh2 is too old"
