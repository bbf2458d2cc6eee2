#!/bin/bash
# gh2 report's page, used in headless Chromium.
# shellcheck source=tests/support/shell.sh
. tests/support/shell.sh
need chromium

browse() {
	HOME=$scratch timeout 200 chromium --headless --no-sandbox --disable-gpu --window-size=1200,900 \
		--host-resolver-rules='MAP * ~NOTFOUND' --disable-background-networking \
		--enable-logging=stderr --user-data-dir="$scratch/profile" "$@" 2>"$scratch/browser.log"
	! grep -a CONSOLE "$scratch/browser.log" >&2 || fail "the page logged an error"
}

# use PLAN FILTER [OPTION]...: leaves what the driver saw in $stdout.
use() {
	gh2 report "$1" -o "$scratch/page.html" "${@:3}"
	{
		cat "$scratch/page.html"
		echo "<script>$(<tests/support/report_driver.js)</script>"
	} >"$scratch/driven.html"
	browse --dump-dom "file://$scratch/driven.html?filter=$2" >"$scratch/dom"
	grep -oP '<body>seen:\K[^<]*' "$scratch/dom" | base64 -d >"$stdout"
	expect_json '.foreign == 0 and .overlaps == 0'
	expect_json 'all(.peaks[]; .drawn == .stated or (.drawn < .stated and (.exact | not)))'
}

step "a small plan with sub-flows and a rejected stream"
use tests/fixtures/version-1/plan.json SETP+sw3
expect_json '.title == "plan.json" and .sections == ["Rejected streams", "Topology", "Links", "Streams"]'
expect_json '.rejected == ["picture"] and (.reasons[0] | startswith("its 6096 B"))'
expect_json '(.nodes | length) == 6 and (.colours | group_by(.) | map(length)) == [2, 10]'
expect_json '.streams == ["belt", "position", "setpoints"] and .quickest == "position" and .slowest == "setpoints"'
expect_json '.filtered == ["setpoints"] and .chosen == "setpoints" and .slotsOnPicture == ["2", "3", "3", "4", "4"]'
expect_json '.hops[0] == "plc:eth1 sw1:p0 2" and .hops[4] == "sw2:p2 drive:eth0 4"'
expect_json '(.bars | length) == 16 and (.bars | map(select(contains("724")))) == ["slot 2: 724 B\nbelt"]'
browse --print-to-pdf="$scratch/page.pdf" "file://$scratch/page.html" >/dev/null
expect_equal "$(head -c 4 "$scratch/page.pdf")" %PDF

step "an asynchronous stream is drawn by its reservation"
jq -n '{slot: "125us", hosts: ["a", "b"], links: [["a:0", "b:0"]], streams: [{name: "picture",
	talker: "a", listeners: ["b"], payload: 43000, period: "60Hz", asynchronous: true}]}' >"$scratch/camera.yaml"
expect_status 0 gh2 plan "$scratch/camera.yaml" -o "$scratch/camera.json"
use "$scratch/camera.json" picture
expect_json '(.bars | length) == 21 and .peaks == [{stated: 7625, drawn: 7625, exact: true}]'

step "names stay text"
name='</script><!--<script><img src=x onerror=alert(1)>&amp;"\ <b>温度'
jq -n --arg name "$name" '{slot: "1ms", hosts: [$name, "b"], links: [[$name + ":<b>", "b:0"]],
	streams: [{name: $name, talker: $name, listeners: ["b"], size: 64, period: "4ms"},
		{name: ($name + "2"), talker: "b", listeners: [$name], size: 64, period: "4ms", deadline: "1us"}]}' \
	>"$scratch/names.yaml"
expect_status 3 gh2 plan "$scratch/names.yaml" -o "$scratch/names.json"
use "$scratch/names.json" script --title "$name"
# shellcheck disable=SC2016 # jq's variable
expect_json '[.title, .nodes[0], .streams[0], .chosen] == [range(4) | $name] and .rejected == [$name + "2"]' \
	"$stdout" --arg name "$name"

step "2000 streams with a huge hyperperiod: a screenful at first, and all of it in print"
workload 2000 --periods smooth >"$scratch/large.yaml"
expect_status 0 gh2 plan "$scratch/large.yaml" -o "$scratch/large.json"
use "$scratch/large.json" f1999
expect_json '(.streams | length) == 100 and .filtered == ["f1999"] and .printed == [0, 46, 2000]'
expect_json '.sections[0] == "Topology" and (.colours | unique | length) > 1'

step "no node hides another around a switch with 48 ports"
jq -n '[range(48) | "station-\(.)"] as $hosts | {hosts: $hosts, switches: ["sw"],
	links: [$hosts[] | [. + ":0", "sw:" + .]],
	streams: [{name: "x", talker: $hosts[0], listeners: $hosts[1:], size: 64, period: "1ms"}]}' >"$scratch/star.yaml"
expect_status 0 gh2 plan "$scratch/star.yaml" -o "$scratch/star.json"
use "$scratch/star.json" x

step "bad usage"
expect_status 2 gh2 report "$scratch/large.json"
expect_status 2 gh2 report "$scratch/large.json" -o "$scratch/large.json"
