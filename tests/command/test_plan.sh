#!/bin/bash
# gh2 plan: its output, its exit statuses, and the cases that a planner must get right.
# shellcheck disable=SC2016 # the backquotes of messages, and jq's variables
# shellcheck source=tests/support/shell.sh
. tests/support/shell.sh
cd "$scratch"

# pair SETTINGS STREAM...: two hosts on one link, whose slots hold 1000 B.
pair() {
	printf '%s\n' "$1" 'lead: 0' 'overhead: 0' 'share: 100%' 'queue: 1000' 'hosts: [a, b]' \
		'links: [[a:eth0, b:eth0]]' 'streams:'
	shift
	printf -- '- {talker: a, listeners: [b], %s}\n' "$@"
}

# expect_reason STREAM TEXT: in the plan that the last command printed.
expect_reason() {
	expect_json '.rejected[] | select(.name == $name) | .reason | contains($text)' "$stdout" \
		--arg name "$1" --arg text "$2"
}

step "a summary for people, the plan for scripts"
pair 'slot: 125us' 'name: one, size: 600, period: 1ms, phase: 0' \
	'name: two, size: 600, period: 1ms, phase: 0, mac: 03:00:00:00:00:07' >net.yaml
expect_status 0 gh2 plan net.yaml -o plan.json
expect_stdout "Admitted 2 of 2 streams in slots of 125 us."
expect_stdout "60% (600 of 1000 B) on a:eth0 -> b:eth0"
expect_stdout "written to plan.json"
expect_equal "$(wc -c <"$stderr")" 0 "bytes of progress with no terminal"
expect_status 0 gh2 plan net.yaml --json
expect_same_file "$stdout" plan.json
expect_json '[.streams[] | [.send_slot, .latency_ns]] == [[0, 125000], [1, 250000]]'
# FNV-1a of "one", folded to 40 bits. A change here changes every plant's addresses.
expect_json '[.streams[].mac] == ["03:19:21:d0:54:05", "03:00:00:00:00:07"]'
expect_status 0 gh2 plan net.yaml -o -
expect_same_file "$stdout" plan.json
expect_status 0 gh2 verify plan.json

step "progress on a terminal"
need script
expect_status 0 script -qec "gh2 plan net.yaml" /dev/null
expect_stdout "Planning: GH2"

step "a default address gives way to a given one"
sed 's/03:00:00:00:00:07/03:19:21:d0:54:05/' net.yaml >clash.yaml
expect_status 0 gh2 plan clash.yaml --json
expect_json '.streams[1].mac == "03:19:21:d0:54:05" and .streams[0].mac != .streams[1].mac'

step "bad input and bad usage lose nothing"
cp plan.json kept.json
cp net.yaml kept.yaml
sed 's/period: 1ms/period: 1/' net.yaml >bad.yaml
expect_status 2 gh2 plan bad.yaml -o plan.json
expect_stderr "bad.yaml:9:"
expect_status 2 gh2 plan missing.yaml -o plan.json
expect_status 2 gh2 plan net.yaml --from net.yaml -o plan.json
for usage in '--rho 1.5' '--rho 0.0001' '--rho 5m' '--order up' '--threads 0' --allow-move \
	'--method fits --from plan.json' '--without-link a:eth9' '--without-node c'; do
	# shellcheck disable=SC2086 # an option and its value
	expect_status 2 gh2 plan net.yaml -o plan.json $usage
	[[ -s $stderr ]] || fail "$usage was refused in silence"
done
expect_status 2 gh2 plan net.yaml -o ./net.yaml
expect_same_file plan.json kept.json
expect_same_file net.yaml kept.yaml
expect_status 1 gh2 plan net.yaml -o no/such/folder.json
expect_status 1 sh -c 'gh2 plan net.yaml --json >/dev/full'

step "each stream that cannot be placed is rejected alone, with its cause"
cat >faults.yaml <<'END'
slot: 125us
hosts: [a, b, slow, island]
switches: [sw]
links:
  - [a:eth0, sw:p1]
  - [b:eth0, sw:p2]
  - {endpoints: [slow:eth0, sw:p3], speed: 100M}
streams:
  - {name: fine, talker: a, listeners: [b], size: 1480, frames: 7, period: 125us, deadline: 1ms}
  - {name: full, talker: a, listeners: [b], size: 1480, period: 1ms, rank: 1}
  - {name: late, talker: a, listeners: [b], size: 64, period: 1ms, phase: 0, deadline: 600us}
  - {name: lost, talker: a, listeners: [b, island], size: 64, period: 1ms}
  - {name: crawl, talker: b, listeners: [slow], size: 480, period: 1ms}
  - {name: huge, talker: b, listeners: [a], size: 1480, frames: 20, period: 1ms}
  - {name: shaky, talker: b, listeners: [a], size: 64, period: 1ms, jitter: 249us}
  - {name: uneven, talker: b, listeners: [a], size: 64, period: 1100us}
END
expect_status 3 gh2 plan faults.yaml -o faults.json
expect_stdout "Admitted 1 of 8 streams"
expect_match '^late +its deadline'
expect_status 0 gh2 verify faults.json
expect_status 3 gh2 plan faults.yaml --json
expect_reason full "link a:eth0 -> sw:p1 is full: its 1500 B are 500 B too many for a slot of 11500"
expect_reason late "deadline of 600 us is below its least latency of 625 us"
expect_reason lost "no path leads from a to island"
expect_reason crawl "sw:p3 -> slow:eth0 (100 Mbit/s) holds 0 B"
# 500 B and 1542 B of blocking take 163.36 us at 100 Mbit/s, and the guard is 10 us.
expect_reason crawl "no slot below 174 us holds it"
expect_reason huge 'no slot that divides its period of 1 ms holds it; it is admitted with `asyn'
expect_reason shaky "below the two slots (250 us)"
expect_reason uneven 'no multiple of the 125 us slot; it is admitted with `asynchronous: true`'

step "a stream that fits only as sub-flows"
# Of every four slots, 0 and 3 are taken: one of its frames needs offset 1, the other offset 0.
fixed='size: 600, period: 500us, deadline: 125us'
pair 'slot: 125us' "name: first, $fixed, phase: 0" "name: last, $fixed, phase: 375us" \
	'name: split, size: 600, period: 250us, phase: 0, jitter: 375us' >split.yaml
expect_status 0 gh2 plan split.yaml --json
expect_json '.streams[2] | .send_slot == 1 and .subflows == [{every: 2, at: 1, send_slot: 0}]'
expect_status 0 gh2 plan split.yaml --method gh2 --partition-size 1
expect_stdout "1 fine-tuning move; nothing more was needed"
expect_status 3 gh2 plan split.yaml --method fits
sed -i 's/jitter: 375us/jitter: 374us/' split.yaml
expect_status 3 gh2 plan split.yaml

step "a stream that fits only if a more important one is split"
sed -i 's/jitter: 374us/jitter: 375us/; /name: last/s/}/, rank: 1}/' split.yaml
expect_status 0 gh2 plan split.yaml --json
expect_json '[.streams[].subflows | length] == [0, 0, 1]'

step "other routes are tried before anything is rejected"
cat >ring.yaml <<'END'
slot: 125us
hosts: [a, b]
switches: [x, y, z]
links:
  - [a:eth0, x:a]
  - [b:eth0, y:b]
  - {endpoints: [x:y, y:x], queue: 2000}
  - [x:z, z:x]
  - [z:y, y:z]
streams:
  - {name: p, talker: a, listeners: [b], size: 1000, period: 125us, deadline: 1ms}
  - {name: q, talker: a, listeners: [b], size: 1000, period: 125us, deadline: 700us}
  - {name: wide, talker: b, listeners: [a], size: 1000, frames: 2, period: 1ms}
END
expect_status 0 gh2 plan ring.yaml --json
expect_json '[.streams[].route | length] == [4, 3, 4]'

step "a less important stream never displaces a more important one"
pair 'slot: 125us' 'name: big, size: 900, period: 125us' \
	'name: small1, size: 400, period: 125us, rank: 1' \
	'name: small2, size: 400, period: 125us, rank: 1' >rank.yaml
expect_status 3 gh2 plan rank.yaml --json
expect_json '[.streams[].name] == ["big"]'
sed -i 's/, rank: 1//' rank.yaml
expect_status 3 gh2 plan rank.yaml --json
expect_json '[.rejected[].name] == ["big"]'

step "choosing the slot"
pair '' 'name: s, size: 100, period: 1ms' >slot.yaml
expect_status 0 gh2 plan slot.yaml
expect_stdout 'Write "slot: 125us" into the network file'
pair '' 'name: s, size: 100, period: 1ms, deadline: 90us' >slot.yaml
expect_status 0 gh2 plan slot.yaml
expect_stdout 'Write "slot: 62500ns"'
pair 'speed: 100M' 'name: s, size: 900, period: 2ms' >slot.yaml
expect_status 0 gh2 plan slot.yaml
expect_stdout "Chose a slot of 250 us"
# Only short slots are many enough to give each stream its own.
mapfile -t many < <(seq -f 'name: s%g, size: 900, period: 1ms' 20)
pair '' "${many[@]}" >slot.yaml
expect_status 0 gh2 plan slot.yaml
expect_stdout "Chose a slot of 50 us"
usual=('name: r1, size: 100, period: 1ms' 'name: r2, size: 100, period: 2ms')
pair '' "${usual[@]}" 'name: odd, size: 100, period: 1025us' >slot.yaml
expect_status 3 gh2 plan slot.yaml
expect_stdout "Admitted 2 of 3 streams in slots of 125 us"
pair '' "${usual[@]}" 'name: odd, size: 100, period: 1050us' >slot.yaml
expect_status 0 gh2 plan slot.yaml
expect_stdout "Chose a slot of 50 us"
expect_stdout 'Stream "odd" has an odd period'
pair '' "${usual[@]}" 'name: odd, size: 100, period: 1001us' >slot.yaml
expect_status 3 gh2 plan slot.yaml
expect_stdout "Admitted 2 of 3 streams in slots of 125 us"
expect_stdout 'Stream "odd" has an odd period'

step "odd streams do not cost the ordinary ones"
pair '' 'name: control, size: 100, period: 1ms' 'name: camera, size: 100, period: 33.3333ms' \
	'name: audio, size: 100, period: 3kHz' >slot.yaml
expect_status 3 gh2 plan slot.yaml --json
expect_json '.slot_ns == 125000 and [.streams[].name] == ["control"]'
expect_reason audio 'it is admitted with `asynchronous: true`'
# Where nearly all streams have one period, that is the plant's own.
mapfile -t many < <(seq -f 'name: s%g, size: 64, period: 3kHz' 9)
pair '' "${many[@]}" 'name: control, size: 100, period: 1ms' >slot.yaml
expect_status 3 gh2 plan slot.yaml --json
expect_json '.slot_ns == 111111 and [.rejected[].name] == ["control"]'
# In 50 us a host has no time for a long frame.
pair '' 'name: long, size: 1000, period: 1ms' 'name: odd, size: 100, period: 1050us' |
	sed '/^lead/d' >slot.yaml
expect_status 3 gh2 plan slot.yaml --json
expect_json '.slot_ns == 125000 and [.streams[].name] == ["long"]'

step "only a model with no lead, which no host runs anyway, gets a slot that is too short for hosts"
pair '' 'name: s, size: 100, period: 1ms, jitter: 50us' >slot.yaml
expect_status 0 gh2 plan slot.yaml
expect_stdout "Chose a slot of 25 us"
sed -i '/^lead/d' slot.yaml
expect_status 3 gh2 plan slot.yaml
expect_stdout "No slot that the nodes can run admits any stream"

step "a period shorter than the slot is told about a multiple"
pair 'slot: 125us' 'name: fast, size: 100, period: 62.5us, deadline: 1ms' >fast.yaml
expect_status 3 gh2 plan fast.yaml --json
expect_reason fast 'it is admitted with `period: 125us` and `frames: 2`'
pair 'slot: 125us' 'name: wall, size: 1000, period: 125us' \
	'name: odd, size: 100, period: 60Hz, rank: 1' >wall.yaml
expect_status 3 gh2 plan wall.yaml --json
expect_reason odd '`asynchronous: true` is not enough'

step "the paper's options each change the plan"
workload 300 >paper.yaml
digests=$(for options in '' '--rho 0.05' '--rho 0' '--goal nob' --balance \
	'--order '{length-up,period-up,period-down,bound-up,bound-down,random} \
	'--partition-size 100 --partition-by '{period,length,bandwidth,random}; do
	# shellcheck disable=SC2086 # options and their values
	gh2 plan paper.yaml --json $options 2>/dev/null | jq -r .digest
done)
expect_equal "$(sort -u <<<"$digests" | wc -l)" 15 "the number of different plans"
gh2 plan paper.yaml --method fits -o fits.json >/dev/null
for way in auto table cliques search; do
	gh2 plan paper.yaml --method hfg --peaks $way -o hfg.json >/dev/null
	expect_same_file hfg.json fits.json
done
workload 200 --periods any >any.yaml
expect_status 2 gh2 plan any.yaml --method fits
expect_stderr "too long a common multiple"
