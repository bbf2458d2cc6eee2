#!/bin/bash
# gh2 doctor with no agent, no ptp4l and no such port; and each chip's dry run on such a laptop.
# shellcheck source=tests/support/shell.sh
. tests/support/shell.sh

cat >"$scratch/network.yaml" <<'YAML'
slot: 125us
lead: 700us
hosts: [plc, drive]
links: [[plc:absent0, drive:eth0]]
streams: [{name: s, talker: plc, listeners: drive, size: 128, period: 2ms}]
YAML
doctor=(gh2 doctor --ptp-socket "$scratch/none" --node plc)

expect_status 1 "${doctor[@]}" --config "$scratch/network.yaml" --json
expect_json '.ok == false and all(.checks[]; (.result == "ok") == (.cure == null)) and
	[.checks[].check] == ["network", "modules", "privileges", "wake-up", "ptp4l", "time-daemons",
		"chip"] and
	(.checks[3].found | endswith("lead is 700 us")) and
	(.checks[6] | .port == "absent0" and .result == "failed")'

echo "hosts: [" >"$scratch/broken.yaml"
expect_status 1 "${doctor[@]}" --config "$scratch/broken.yaml" $'bad\xff\e[2J'
expect_match "failed +network +.*broken.yaml:"
expect_no_output $'\e'
expect_equal "$(wc -L <"$stdout" | awk '{ print $1 <= 100 }')" 1 "that it fits 100 columns"

dry_run() {
	expect_status 0 gh2d --config "$scratch/network.yaml" --node plc --state-dir "$scratch/state" \
		--dry-run --nic "$1"
}

dry_run i210
expect_match "root .*mqprio .* hw 0"
expect_no_output taprio
expect_equal "$(grep -cE 'parent [0-9a-f]+:[12] etf .*offload' "$stdout")" 2 "the i210's etf queues"
for chip in i225 absent0=i226; do
	dry_run "$chip"
	expect_match "taprio .*flags 0x2"
	expect_no_output "taprio clockid"
	expect_equal "$(awk '/ etf / { sub(/.*delta /, ""); print $1 < 250000 }' "$stdout" |
		xargs)" "1 1" "that each etf's delta is below the cycle"
done
dry_run auto
expect_stdout degraded
expect_no_output offload
