#!/bin/bash
# gh2 explain: causes in the user's terms, and cures that are the smallest and say what they cost.
# seconds: 3
# shellcheck disable=SC2016 # the backquotes of messages
# shellcheck source=tests/support/shell.sh
. tests/support/shell.sh
cases=$PWD/tests/fixtures/rejected
cd "$scratch"

# expect_words TEXT: in the last command's output, wherever its lines were broken.
expect_words() {
	[[ $(tr -s ' \n' ' ' <"$stdout") == *"$1"* ]] || fail_with_output "the output lacks \"$1\""
}

# expect_cures JSON: the changes of the first rejected stream's cures.
expect_cures() {
	expect_json "[.rejected[0].cures[] | .network + .stream] == $1"
}

step "a camera on a slow link"
expect_status 3 gh2 plan "$cases/camera-at-100m.yaml"
expect_words '`blocking` (1542 B) takes 123.36 us'
expect_words 'no slot that divides its period of 125 us holds it unless `blocking` is lowered'
expect_words "gh2 explain"
expect_status 0 gh2 explain "$cases/camera-at-100m.yaml" --json
expect_cures '[{blocking: "400"}, {speed: "1G"}]'
sed '1a blocking: 400' "$cases/camera-at-100m.yaml" >net.yaml
expect_status 0 gh2 plan net.yaml

step "a picture beside a control stream"
expect_status 3 gh2 plan "$cases/camera-burst.yaml"
expect_words 'it is admitted with `asynchronous: true`'
expect_status 0 gh2 explain "$cases/camera-burst.yaml" --json
expect_cures '[{asynchronous: true}]'
sed 's/period: 16.66ms/&, asynchronous: true/' "$cases/camera-burst.yaml" >net.yaml
expect_status 0 gh2 plan net.yaml

step "a jitter that no slot gives"
expect_status 3 gh2 plan "$cases/tight-jitter.yaml"
expect_words "no usable slot gives that jitter"
expect_no_output 'Write "slot'
expect_no_output Chose
expect_status 0 gh2 explain "$cases/tight-jitter.yaml" --json
expect_cures '[{jitter: "100us"}]'

step "a full slot: who fills it, and the least that helps"
cat >full.yaml <<'END'
slot: 125us
overhead: 0
hosts: [a, b, island]
links: [{endpoints: [a:eth0, b:eth0], queue: 2500}]
x-common: &common {talker: a, listeners: [b], period: 1ms, phase: 0, deadline: 500us}
streams:
  - {<<: *common, name: left, size: 900}
  - {<<: *common, name: right, size: 800}
  - {<<: *common, name: late, size: 700, rank: 1}
  - {<<: *common, name: lost, size: 64, listeners: [island]}
END
expect_status 0 gh2 explain full.yaml
expect_words "link a:eth0 -> b:eth0 is full"
expect_words "Slot 3 of every 8 has 1700 B there from left (900 B) and right (800 B)."
expect_words 'holds 2000 B, which is its `share` of 80% of its `queue` of 2500 B'
expect_words '1. With `deadline: 625us` Its latency is 625 us. No other stream loses its place.'
expect_words "No cure was found."
expect_status 0 gh2 explain full.yaml late --json
expect_json '[.rejected[].name] == ["late"]'
expect_cures '[{deadline: "625us"}, {phase: null}, {share: "96%"}]'

step "a link's own setting is changed on the link"
sed 's/period: 1ms/period: 125us/; s/^overhead/share: 100%\n&/; s/2500/2000/' full.yaml >link.yaml
expect_status 0 gh2 explain link.yaml late --json
expect_json '.rejected[0].cures[0] | .network == {} and
	.links == [{endpoints: ["a:eth0", "b:eth0"], queue: "2400"}]'

step "a deadline is added up"
sed 's/rank: 1/deadline: 450us/' full.yaml >deadline.yaml
expect_status 0 gh2 explain deadline.yaml late
expect_words "least latency of 500 us (375 us of \`lead\` and of waiting for a slot to begin, then 1 link"

step "if nothing helps, what was tried"
sed 's/size: 700, rank: 1/size: 1500, frames: 10000/' full.yaml >hopeless.yaml
expect_status 0 gh2 explain hopeless.yaml late
expect_words "No cure was found. These were tried: an asynchronous stream, a larger share"

step "around a running plan"
grep -v 'name: left' full.yaml >before.yaml
run gh2 plan before.yaml -o before.json
expect_status 0 gh2 explain full.yaml left --from before.json --json
expect_json '.rejected[0].cures[0].stream == {deadline: "625us"}'

step "streams that are admitted, and bad usage"
expect_status 0 gh2 explain full.yaml left
expect_stdout "left is admitted"
expect_status 2 gh2 explain full.yaml lefty
expect_stderr 'no stream "lefty"; the nearest name is left'
expect_status 2 gh2 explain missing.yaml
expect_status 2 gh2 explain before.json
expect_status 1 sh -c 'gh2 explain full.yaml >/dev/full'

step "progress on a terminal, and only there"
expect_status 0 gh2 explain full.yaml
expect_equal "$(wc -c <"$stderr")" 0 "bytes of progress with no terminal"
need script
expect_status 0 script -qec "gh2 explain full.yaml" /dev/null
expect_stdout "Explaining: trying a larger share"
