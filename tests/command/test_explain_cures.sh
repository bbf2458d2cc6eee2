#!/bin/bash
# Every cure of seeded random networks is written into the file, which is then planned: the stream
# must be admitted, at just the cost that was stated. TEST_SEED and TEST_ROUNDS are as in dice.h.
# seconds: 12
# shellcheck disable=SC2016 # jq's variables
# shellcheck source=tests/support/shell.sh
. tests/support/shell.sh
cd "$scratch"
seed=${TEST_SEED:-1}
RANDOM=$seed
echo "TEST_SEED=$seed"

# pick WORD...: prints one. There are no subshells, which would not follow the seed.
pick() {
	shift $((RANDOM % $#))
	printf %s "$1"
}

# maybe PERCENT KEY VALUE...: prints a member of an object, or nothing.
maybe() {
	((RANDOM % 100 < $1)) || return 0
	printf '"%s": "' "$2"
	pick "${@:3}"
	printf '", '
}

draw_link() {
	printf '{'
	maybe 15 speed 100M 1G
	maybe 20 queue 2000 3000
	maybe 10 share 30% 90%
	maybe 10 blocking 500 9000
	printf '"endpoints": ["%s", "%s"]}' "$1" "$2"
}

draw_stream() {
	local talker=$((RANDOM % 3))
	printf '{"name": "s%d", "talker": "h%d", ' "$1" $talker
	maybe 100 period 250us 250us 500us 500us 1ms 1ms 2ms 60Hz 1100us 62.5us
	if ((RANDOM % 6)); then
		maybe 100 size 100 400 800 1200 1500
		maybe 25 frames 2 3 12
	else
		maybe 100 payload 40 3000 20000
	fi
	if ((RANDOM % 8)); then maybe 50 phase 0 0 30us; else printf '"asynchronous": true, '; fi
	maybe 85 deadline 600us 800us 1ms 2ms 5ms
	maybe 15 jitter 100us 300us 1ms
	maybe 20 rank 1 2
	((talker || RANDOM % 3)) || printf '"route": ["h0", "x", "y", "h3"], '
	printf '"listeners": ["h3"]}'
}

draw_network() {
	local ends i count=$((4 + RANDOM % 10))
	printf '{'
	# Choosing the slot multiplies the time, so only the smallest networks leave it out.
	((count <= 5)) || maybe 100 slot 125us 250us
	maybe 70 queue 2500 4000
	maybe 20 share 50%
	maybe 20 lead 100us 500us
	printf '"hosts": ["h0", "h1", "h2", "h3"], "switches": ["x", "y", "z"], "links": ['
	for ends in 'h0:e x:a' 'h1:e x:b' 'h2:e z:a' 'x:y y:x' 'x:z z:x' 'y:z z:y'; do
		draw_link "${ends% *}" "${ends#* }"
		printf ', '
	done
	draw_link h3:e y:a
	printf '], "streams": ['
	for ((i = 1; i < count; i++)); do
		draw_stream $i
		printf ', '
	done
	draw_stream 0
	printf ']}\n'
}

# One line for each cure: the file with the cure in it.
apply='def change($keys): . + $keys | with_entries(select(.value != null));
	.rejected[] | .name as $name | .cures[] as $cure | $network[0] | change($cure.network) |
	(.streams[] | select(.name == $name)) |= change($cure.stream) |
	reduce ($cure.links // [])[] as $link (.;
		(.links[] | select((.endpoints | sort) == ($link.endpoints | sort))) |= change($link))'

# Of all the plans in the order of the cures, those that belie theirs.
belied='[$explained[0].rejected[].name] as $before |
	[[$explained[0].rejected[] | .name as $name | .cures[] | .name = $name], .] | transpose |
	map(.[0] as $cure | .[1] | [.rejected[].name] as $after | select(
		[.streams[] | select(.name == $cure.name) | .latency_ns] != [$cure.latency_ns] or
		.slot_ns != $cure.slot_ns or $after - $before != $cure.rejects or
		($before - $after | length) != $cure.also_admits + 1) | $cure)'

for ((round = 0; round < 12 * ${TEST_ROUNDS:-1}; round++)); do
	draw_network >net.json
	expect_status 0 gh2 explain net.json --json --threads 1
	cp "$stdout" explained.json
	if ((round < 3)); then
		expect_status 0 gh2 explain net.json --json --threads 3
		expect_same_file "$stdout" explained.json
	fi
	cat explained.json >>all.json
	jq -c --slurpfile network net.json "$apply" explained.json | while read -r cured; do
		echo "$cured" >cured.json
		gh2 plan cured.json --json 2>notes || (($? == 3)) || fail "$cured: $(<notes)"
	done >plans.json
	wrong=$(jq -sc --slurpfile explained explained.json "$belied" plans.json)
	[[ $wrong == '[]' ]] || fail "in $(<net.json) these do not hold: $wrong"
done

step "all have a route, so all have a cure, and the cures are of many kinds"
jq -s '[.[].rejected[]]' all.json >rejected.json
jq -c '.[] | select(.cures == [])' rejected.json
expect_json 'length > 20 and all(.cures | length | . >= 1 and . <= 3)' rejected.json
expect_json '[.[].cures[] | .network, .stream, .links[]? | keys[]] | unique |
	contains(["asynchronous", "deadline", "endpoints", "period", "phase", "queue"])' rejected.json
