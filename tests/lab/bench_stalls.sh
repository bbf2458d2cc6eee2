#!/bin/bash
# For each chip and lead: the longest stall that costs none of 2000 frames, in steps of 10 us, while
# other traffic fills the link. And how often stalls misplace a frame: long ones, and short ones
# when a slot holds 32 frames.
# shellcheck source=tests/lab/lib/lab.sh
. tests/lab/lib/lab.sh
. tests/lab/lib/stalls.sh

lab_prepare() {
	stalls_prepare 6.12
	sed '1a lead: 1ms' "$scratch/two.yaml" | sed 's/period: 1ms/&, deadline: 2ms/' >"$scratch/slow.yaml"
	plan_streams crowded "long, size: 128, frames: 31, period: 1ms, phase: 0, deadline: 500us" \
		"short, size: 128, period: 1ms, phase: 0, deadline: 500us"
	gh2 plan "$scratch/slow.yaml" -o "$scratch/slow.json" >/dev/null
}
lab_enter --vm 6.12

# bears MICROSECONDS PLAN
bears() {
	stalls_start "$1" 1000 >/dev/null
	talk sweep 1000 long short
	stalls_stop
	judge_capture sweep "$2" --periods 1000
}

# sweep FROM_MICROSECONDS PLAN [GH2D_OPTION...]
sweep() {
	local length=$1
	offload_replan "$scratch/$2.json" "${@:3}"
	await_sending
	fill_start plc:eth0
	while bears "$length" "$2"; do
		length=$((length + 10))
	done
	fill_stop >/dev/null
	((length > $1)) || fail "even $1 us cost a frame"
	echo "$chip, $(grep lead "$scratch/$2.yaml" || echo "default lead") ${*:3}: $((length - 10)) us"
}

# misplaced MICROSECONDS PLAN PERIODS
misplaced() {
	offload_replan "$scratch/$2.json"
	stalls_start "$1" 1500 >/dev/null
	talk long "$3" long short
	stalls_stop
	judge_capture long "$2" --allow-loss || true
	echo "$chip, $2: ${stall_count:?} stalls of $1 us misplaced $(jq .wrong "$LAB_OUT/long.json")" \
		"frames, and $(jq .lost "$LAB_OUT/long.json") were lost"
}

for chip in ${LAB_CHIPS:-i210 i225 i226}; do
	stalls_plug_in "$chip"
	misplaced 375 two 4500
	misplaced 100 crowded 1000
	sweep 100 two
	if [[ $chip == i210 ]]; then
		sweep 170 slow
		sweep 460 slow --delta 500us
	else
		sweep 100 slow
	fi
	simnic_remove
	rm -r "$scratch"/plc/{state,control*}
done
