#!/bin/bash
# An i226's gate release, on a host that stalls, has many streams, and whose clock is a little off.
# seconds: 120
# shellcheck source=tests/lab/lib/lab.sh
. tests/lab/lib/lab.sh
. tests/lab/lib/stalls.sh

lab_prepare() {
	stalls_prepare 6.12
}
lab_conclude() {
	stalls_conclude
}
lab_enter --vm 6.12

stalls_plug_in i226
short_stalls
long_stalls 115
many_streams
full_slots
