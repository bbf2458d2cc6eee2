#!/bin/bash
# Help, usage errors, tables, colour, completion and the man page, for every command.
# shellcheck source=tests/support/shell.sh
. tests/support/shell.sh
need script

fits() {
	(($(wc -L <"$stdout") <= 100)) || fail_with_output "a line is over 100 columns"
}

# shellcheck source=scripts/completion/gh2.bash
. scripts/completion/gh2.bash
# offers WORD...: what completion offers for the last word of a command line.
offers() {
	COMP_WORDS=("$@") COMP_CWORD=$(($# - 1))
	"_$1" "$1" "${COMP_WORDS[-1]}" "${COMP_WORDS[-2]}"
	echo "${COMPREPLY[*]}"
}

step "every command has help, an example, completion and a part of the man page"
expect_status 0 gh2 --version
expect_match '^gh2 [0-9]+\.[0-9]+\.[0-9]+$'
expect_status 0 gh2 --help
fits
mapfile -t commands < <(grep -ohP '^const struct command \K\w+(?=_command)' agent/cli/*.c | sort)
expect_equal "$(offers gh2 '' | tr ' ' '\n' | grep -v '^-' | sort | xargs)" "${commands[*]}"
for command in "${commands[@]}"; do
	expect_status 0 gh2 "$command" --help
	fits
	help=$(<"$stdout")
	[[ ${help#*$'\nExample:\n'} == *"gh2 $command"* && $help == *Example:* ]] || fail "$command has no example"
	options=$(grep -oP '^  (-.,|   ) \K--[a-z0-9-]+' "$stdout")
	expect_equal "$(offers gh2 "$command" --)" "${options//$'\n'/ }" "completion of $command"
	documented=$(sed -nE "/^## gh2 $command\\b/,/^#/ { s/^## gh2 $command\\b.*/--help/p
		s/^(\\*-.\\*, )?\\*(--[a-z0-9-]+).*/\\2/p }" docs/man/gh2.1.scd | sort)
	expect_equal "$documented" "$(sort <<<"$options")" "what docs/man/gh2.1.scd lists for $command"
done
expect_equal "$(offers gh2 import '')" tsnkit
expect_equal "$(offers gh2 export y)" yang
expect_equal "$(offers gh2 import tsnkit --rate-unit n)" ns/bit
expect_equal "$(offers gh2 plan -o '')" ""
expect_equal "$(offers gh2d --dry)" --dry-run

step "bad usage"
expect_status 2 gh2
expect_status 2 gh2 verfy
expect_stderr "did you mean verify?"
expect_status 2 gh2 show x --jsno
expect_stderr "did you mean --json?"
expect_status 2 gh2 show x --node
expect_stderr "--node needs a value"
expect_status 2 gh2 show x --all=1
expect_status 2 gh2 show
expect_status 2 gh2 verify a b
expect_stderr 'did not expect "b"'

step "long lists are summarised, and wide and long names keep the columns"
plan=$scratch/plan.json
{
	echo $'slot: 1ms\nhosts: [a, b]\nlinks: [[a:0, b:0]]\nstreams:'
	for name in 温度センサー Überwachung "$(printf 'long%.0s' {1..30})" s{1..60}; do
		echo "- {name: $name, talker: a, listeners: b, size: 64, period: 10ms}"
	done
} >"$scratch/network.yaml"
gh2 plan "$scratch/network.yaml" -o "$plan" >/dev/null
expect_status 0 gh2 show "$plan"
expect_stdout "and 53 more (--all lists them)"
expect_status 0 gh2 show -a -- "$plan"
fits
for name in STREAM 温度センサー Überwachung longlong s60; do
	expect_equal "$(grep -m 1 "^$name" "$stdout" | wc -L)" 100 "the width of $name's row"
done
expect_equal "$(grep -E '^[long]+( |$)' "$stdout" | cut -d ' ' -f 1 | tr -d '\n' | wc -c)" 120

step "colour only on a terminal, and not with NO_COLOR"
expect_no_output $'\e'
expect_status 0 env -u NO_COLOR TERM=xterm script -qec "gh2 show $plan" /dev/null </dev/null
expect_stdout $'\e[32m63 admitted'
expect_status 0 env NO_COLOR=1 TERM=xterm script -qec "gh2 show $plan" /dev/null </dev/null
expect_no_output $'\e'

step "output that cannot be written is a failure"
expect_status 1 sh -c "gh2 show $plan >/dev/full"

step "the network file's pages name every key"
keys=$(grep -ohP '\{ "\K[a-z]+(?=", (true|false|\.required))' \
	core/format/{network,topology,stream}_reader.[ch])
(($(wc -w <<<"$keys") > 25)) || fail "the tables of keys were not found"
manual=$(<docs/network-file.md) man_page=$(<docs/man/gh2-network.5.scd)
for key in $keys; do
	[[ $manual == *[\`\{]"$key"[\`:]* && $man_page == *"*$key*"* ]] || fail "$key is not documented"
done
