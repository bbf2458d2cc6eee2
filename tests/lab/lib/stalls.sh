# shellcheck shell=bash
# A talker on a host that is not perfect, with nothing but the slot set. Source this after lab.sh.

. tests/lab/lib/offload.sh
: "${scratch:?}"

# plan_streams NAME STREAM...: each STREAM is the inside of its braces. Writes $scratch/NAME.json.
plan_streams() {
	local stream
	{
		printf '%s\n' "slot: 125us" "hosts: [plc, gm]" "links: [[plc:eth0, gm:eth0]]" streams:
		for stream in "${@:2}"; do
			echo "  - {name: $stream, talker: plc, listeners: gm}"
		done
	} >"$scratch/$1.yaml"
	expect_status 0 gh2 plan "$scratch/$1.yaml" -o "$scratch/$1.json"
}

# stalls_prepare KERNEL...: for lab_prepare.
stalls_prepare() {
	simnic_build "$@"
	plan_streams two "long, size: 1500, period: 1ms" "short, size: 128, period: 1ms"
	plan_streams many "s"{1..64}", size: 128, period: 1ms"
	plan_streams full "full, size: 1130, frames: 10, period: 1125us"
	expect_stdout "(11500 of 11500 B)"
}

stalls_plug_in() {
	warm tap_capture fill_link
	offload_plug_in "$1"
	offload_start "$scratch/two.json"
}

# talk NAME PERIODS STREAM...: what gh2 talk says and what the wire saw, for judge_later.
talk() {
	wire_capture_start "$1" gm:eth0
	talker_start "$1" plc "${@:3}" --count "$2" --json
	finish "$1" || true
	capture_stop "$1"
	cp "$scratch/$1".{pcap,out} "$LAB_OUT"
}

# The judge is slow in the lab, so it is left for lab_conclude.
judge_later() {
	echo "$*" >>"$LAB_OUT/claims"
}

stalls_conclude() {
	local claim
	while read -ra claim; do
		"${claim[@]}"
	done <"$LAB_OUT/claims"
}

# judge_capture NAME PLAN [OPTION...]: the report is $LAB_OUT/NAME.json.
judge_capture() {
	judge --plan "$scratch/$2.json" --link plc:eth0 --tai-offset 0 "${@:3}" "$LAB_OUT/$1.pcap" \
		>"$LAB_OUT/$1.json"
}

# none_lost NAME PLAN PERIODS
none_lost() {
	judge_capture "$1" "$2" --periods "$3" ||
		fail "$1: $(jq -c '{seen, in_slot, lost}' "$LAB_OUT/$1.json");" \
			"gh2 talk: $(jq -c '[.streams[] | select(any(.missed[]; . > 0))]' "$LAB_OUT/$1.out")"
	echo "$1: $(jq .in_slot "$LAB_OUT/$1.json") frames, all in their slot"
}

# short_stalls [MICROSECONDS]
short_stalls() {
	step "stalls of ${1:-100} us cost no frame"
	stalls_start "${1:-100}" 1000
	talk stalled 1000 long short
	judge_later none_lost stalled two 1000

	step "nor while other traffic fills the link"
	fill_start plc:eth0
	talk filled 1000 long short
	fill_stop
	stalls_stop
	((${wire_busy_percent:?} >= 90)) || fail "other traffic did not fill the link"
	judge_later none_lost filled two 1000
}

# lost_or_counted NAME HAND_OVER_US: a frame that the kernel took is on the wire or was counted as
# expired. It is in a wrong slot only if a stall began while etf and the driver were handing it over,
# which etf begins at most that long before its slot.
lost_or_counted() {
	local name=$LAB_OUT/$1
	judge_capture "$1" two --allow-loss || true
	jq -Rn --slurpfile wire "$name.json" --slurpfile talk "$name.out" '
		[inputs | split(" ")[0] | tonumber] as $stalls | {
			stalls: ($stalls | length),
			seen: $wire[0].seen,
			sent: ([$talk[0].streams[].sent] | add),
			expired: ([$talk[0].streams[].missed.expired] | add),
			late: ([$talk[0].streams[].missed.late] | add),
			stall_before_misplaced_us: [$wire[0].streams[].wrong_frames[] |
				((.at_ns | tonumber) - .into_slot_ns - .slots_late * 125000) as $slot |
				($slot - ([$stalls[] | select(. < $slot)] | max)) / 1000 | round]
		}' <"$name.stalls" >"$name.sum"
	echo "$1: $(jq -c . "$name.sum")"
	expect_json '.expired > 0 and .late > 0 and .seen + .expired == .sent' "$name.sum"
	expect_json "all(.stall_before_misplaced_us[]; . <= $2 and . > $2 - 40)" "$name.sum"
}

# long_stalls HAND_OVER_US
long_stalls() {
	step "stalls of three slots cost frames, which are dropped and counted"
	stalls_start 375 1500
	talk long_stalls 1500 long short
	stalls_stop
	cp "$scratch/stalls" "$LAB_OUT/long_stalls.stalls"
	judge_later lost_or_counted long_stalls "$1"
}

many_streams() {
	step "one process sends 64 streams each millisecond"
	offload_replan "$scratch/many.json"
	talk many 200 s{1..64}
	judge_later none_lost many many 200
}

nic_ahead_ns() {
	[[ $(on plc gh2 status --json || true) =~ \"nic_offset_ns\":\ *(-?[0-9]+) ]]
	echo "${BASH_REMATCH[1]}"
}

# full_slot_with_tai_ahead NANOSECONDS: which is all but the most that gh2d allows.
full_slot_with_tai_ahead() {
	local ahead_ns
	step "a slot filled to its capacity, with CLOCK_TAI $1 ns ahead of the NIC"
	clock_step "$(($(nic_ahead_ns) + $1))e-9"
	await_sending 0
	fill_start plc:eth0
	talk "full$1" 150 full
	fill_stop
	ahead_ns=$((-$(nic_ahead_ns)))
	((ahead_ns > $1 - 300 && ahead_ns < $1 + 300)) || fail "CLOCK_TAI is $ahead_ns ns ahead"
	judge_later none_lost "full$1" full 150
}

full_slots() {
	offload_replan "$scratch/full.json"
	stop phc2sys-plc
	full_slot_with_tai_ahead 9900
	full_slot_with_tai_ahead -9900
}
