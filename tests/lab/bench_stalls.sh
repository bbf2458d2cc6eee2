#!/bin/bash
# For each chip and lead: the longest stall that costs none of 2000 frames, in steps of 10 us, while
# other traffic fills the link. Then how often stalls of several slots misplace a frame.
# shellcheck source=tests/lab/lib/lab.sh
. tests/lab/lib/lab.sh
. tests/lab/lib/stalls.sh

lab_prepare() {
	stalls_prepare 6.12
	sed '1a lead: 1ms' "$scratch/two.yaml" | sed 's/period: 1ms/&, deadline: 2ms/' >"$scratch/slow.yaml"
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

misplaced() {
	stalls_start 375 1500 >/dev/null
	talk long 6000 long short
	stalls_stop
	judge_capture long two --allow-loss || true
	echo "$chip: $(jq .wrong "$LAB_OUT/long.json") frames misplaced by ${stall_count:?} stalls of 375 us"
}

for chip in ${LAB_CHIPS:-i210 i225 i226}; do
	stalls_plug_in "$chip"
	misplaced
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
