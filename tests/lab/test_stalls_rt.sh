#!/bin/bash
# An i226's gate release under stalls, on PREEMPT_RT.
# seconds: 50
# shellcheck source=tests/lab/lib/lab.sh
. tests/lab/lib/lab.sh
. tests/lab/lib/stalls.sh

lab_prepare() {
	stalls_prepare 6.12-rt
}
lab_conclude() {
	stalls_conclude
}
lab_enter --vm 6.12-rt

stalls_plug_in i226
[[ $(uname -v) == *PREEMPT_RT* ]] || fail "this is no real-time kernel: $(uname -v)"
short_stalls
