#!/bin/bash
# A running ring is changed with the commands of docs/changing.md: a cable comes out and its stream
# is rerouted, a stream is added, and that is rolled back. Every link is captured throughout.
# seconds: 90
. tests/lab/lib/lab.sh
. tests/lab/lib/plant.sh
page=$PWD/docs/changing.md
# After a change's moment, old frames are gone by the first, and new ones are there by the second.
gone_ns=20000000 back_ns=150000000

# network with-cable|plain|with-camera. A slot holds two frames, so where they go matters.
network() {
	cat <<-EOF
		slot: 1ms
		lead: 1ms
		sync: 20us
		guard: 200us
		queue: 3000
		holdover: 10s
		hosts: [plc, robot, drive]
		switches: [sw1, sw2, sw3, sw4]
		links:
		$([[ $1 != with-cable ]] || echo "  - [sw1:next, sw2:back]")
		  - [sw2:next, sw3:back]
		  - [sw3:next, sw4:back]
		  - [sw4:next, sw1:back]
		  - [plc:eth0, sw1:host]
		  - [drive:eth0, sw2:host]
		  - [robot:eth0, sw3:host]
		streams:
		  - {name: setpoints, talker: plc, listeners: drive, size: 1100, period: 10ms, phase: 0}
		  - {name: program, talker: plc, listeners: robot, size: 1100, period: 10ms, phase: 0,
		     route: [plc, sw1, sw4, sw3, robot]}
		  - {name: pose, talker: robot, listeners: drive, size: 1100, period: 10ms, phase: 3ms}
		$([[ $1 != with-camera ]] ||
			echo "  - {name: camera, talker: robot, listeners: drive, size: 1100, period: 10ms, phase: 3ms}")
	EOF
}

# The gh2 commands in the page's code blocks, one a line.
page_commands() {
	awk '/^```/ { fenced = !fenced } fenced || /^    /' "$page" |
		sed -En 's/ +#.*//; s/^ *(\$ )?(gh2 .*)/\2/p' | sort -u
}

lab_prepare() {
	network with-cable >"$scratch/network.yaml"
	network plain >"$scratch/cut.yaml"
	network with-camera >"$scratch/grown.yaml"
	plant_prepare "$scratch/network.yaml"
	page_commands >"$scratch/page"
}

# on_link PORT FILTER JUDGE_OPTION...: the judge's report, under all the plans in their turn.
on_link() {
	plant_judge "$LAB_OUT/$1.pcap" "${plans[@]}" "${@:3}" || true
	expect_json "$2" "$LAB_OUT/$1.json"
}

lab_conclude() {
	local started pulled rerouted grown rolled_back ended plans capture port
	# shellcheck disable=SC1091 # written by the run
	. "$LAB_OUT/times"
	plans=(--plan "$scratch/plan.json@:$((rerouted + gone_ns))"
		--plan "$LAB_OUT/cut.json@$rerouted:$((grown + gone_ns))"
		--plan "$LAB_OUT/grown.json@$grown:$((rolled_back + gone_ns))"
		--plan "$LAB_OUT/cut.json@$rolled_back:")

	step "on no link was a frame in a wrong slot, or a slot over capacity"
	for capture in "$LAB_OUT"/*:*.pcap; do
		on_link "$(basename "$capture" .pcap)" \
			'.wrong + .duplicated + .unknown + .slots_over_capacity == 0' --allow-loss
	done
	jq -rs '"\(map(.seen) | add) frames on \(length) links"' "$LAB_OUT"/*:*.json

	step "untouched streams lost nothing, from the start to the end"
	for port in program@{plc:eth0,sw1:back,sw4:back,sw3:host} pose@{robot:eth0,sw3:back,sw2:host}; do
		on_link "${port#*@}" ".ok and (.streams.${port%@*} |
			(.first_ns | tonumber) < $started and (.last_ns | tonumber) > $ended)" \
			--stream "${port%@*}"
	done

	step "the stream that lost its cable came back at the moment, and stayed"
	on_link sw2:host '.streams.setpoints.seen > 10' --window ":$pulled"
	on_link sw2:host '.streams.setpoints.seen == 0' --window "$((pulled + gone_ns)):$rerouted"
	on_link sw2:host ".ok and (.streams.setpoints | .depth == 4 and
		(.first_ns | tonumber) < $rerouted + $back_ns and (.last_ns | tonumber) > $ended)" \
		--stream setpoints --window "$rerouted:"

	step "the added stream ran until the rollback"
	on_link sw2:host ".ok and (.streams.camera | .seen > 30 and
		((.last_ns | tonumber) - $rolled_back | fabs) < $gone_ns)" --stream camera

	step "every command of the page was run"
	sort -u "$LAB_OUT/commands" >"$LAB_OUT/commands.sorted"
	expect_same_file "$LAB_OUT/commands.sorted" "$scratch/page"
	expect_json '.neighbours | (.agree | length) == 6 and .differ == []' "$LAB_OUT/end.json"
}
lab_enter 6.1

# from_page NODE PATTERN [TIME]: run the page's command that matches, with our time for its own.
from_page() {
	local line words
	line=$(grep -E -m 1 -- "$2" "$scratch/page") || fail "$page has no command like /$2/"
	echo "$line" >>"$LAB_OUT/commands"
	read -ra words <<<"$line"
	[[ $line != *--at* ]] || words[-1]=$3
	expect_status 0 on "$1" "${words[@]}"
}

note_time() {
	echo "$1=${2:-$(tai_now)}" >>"$LAB_OUT/times"
}

# at_one_moment NAME COMMAND: on the first node with a delay, and on the others with what it prints.
at_one_moment() {
	local node moment moment_ns wait_ms
	from_page plc "^gh2 $2 .*--at \+" +2s
	moment=$(sed -n 's/.*--at //p' "$stdout")
	for node in robot drive sw1 sw2 sw3 sw4; do
		from_page $node "^gh2 $2 .*--at [0-9]" "$moment"
	done
	moment_ns=$(($(date -d "$moment" +%s%N) + $(labclock tai) * 1000000000))
	note_time "$1" "$moment_ns"
	wait_ms=$(((moment_ns - $(tai_now)) / 1000000 + 200))
	sleep "$((wait_ms / 1000)).$(printf %03d $((wait_ms % 1000)))"
}

# plan_change NAME: from old.json, which the new plan then replaces.
plan_change() {
	[[ ! -e new.json ]] || mv new.json old.json
	cp "$1.yaml" new.yaml
	from_page plc "^gh2 plan .*--from"
	cp new.json "$LAB_OUT/$1.json"
	from_page plc "^gh2 diff"
}

plant_build ring
plant_start sw4
cd "$scratch"
cp plan.json old.json
plant_watch all
start setpoints plc gh2 talk setpoints
start program plc gh2 talk program
start pose robot gh2 talk pose
sleep 0.3
note_time started

step "a reload of the unchanged file changes nothing"
from_page plc "^gh2 apply --reload"

step "a cable comes out"
note_time pulled
cable_pull sw1:next
plan_change cut
expect_match "setpoints +rerouted|rerouted +setpoints"
from_page drive "^gh2 apply .*--at \+" +30s
from_page drive "^gh2 apply --cancel"
at_one_moment rerouted apply

step "a stream is added"
plan_change grown
expect_match "camera +added|added +camera"
at_one_moment grown apply
start camera robot gh2 talk camera

step "and rolled back"
at_one_moment rolled_back rollback
wait_until 2 has_ended camera
! finish camera || fail "a talker whose stream is gone reports no error"
has_logged camera "camera" || fail "the talker does not say which stream is gone"

note_time ended
sleep 0.05
for talker in setpoints program pose; do
	is_running $talker || fail "the talker of $talker did not live through the changes"
	stop $talker
done
plant_hand_over .
# Announcements are bridged, so they wait for spanning tree to open its way round the cut.
all_are_heard() {
	[[ $(on drive gh2 status) == *" 0 silent"* ]]
}
WAIT_INTERVAL=1 wait_until 30 all_are_heard
from_page drive "^gh2 status"
save_status drive end
