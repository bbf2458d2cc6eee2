#!/bin/bash
# What each of the agent's questions costs in the real drivers, and what an idle agent takes in all.
. tests/lab/lib/lab.sh
. tests/lab/lib/offload.sh

lab_prepare() {
	offload_prepare 6.12
}
lab_enter --vm 6.12

# Of all the agent's threads.
processor_ns() {
	awk '{ sum += $1 } END { printf "%.0f\n", sum }' "/proc/${pids[gh2d-plc]}"/task/*/schedstat
}

warm probe_cost
for chip in i226 i210; do
	step "$chip"
	offload_plug_in "$chip"
	offload_start "$plan"
	on plc probe_cost eth0
	before=$(processor_ns)
	sleep 5
	echo "an idle agent: $((($(processor_ns) - before) / 5000)) us a second"
	simnic_remove
	rm -r "$scratch"/plc/{state,control*}
done
