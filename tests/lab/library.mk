# The manual's talker, built as a user would: against the header and the shared library alone.
$(BUILD)/examples/talker: docs/examples/talker.c $(BUILD)/libgh2.so
	@mkdir -p $(@D)
	$(CC) -Iagent/lib $(ALL_CFLAGS) $(LDFLAGS) -o $@ $< -L$(BUILD) -lgh2 -Wl,-rpath,'$$ORIGIN/..'

$(BUILD)/tests/heap_meter.so: tests/lab/heap_meter.c
	@mkdir -p $(@D)
	$(CC) $(PROJECT_CPPFLAGS) -std=gnu11 $(WARNINGS) -O2 -shared -fPIC -o $@ $<

# With no path to the library, so that a test can choose which release's it gets.
$(BUILD)/tests/last_moment_talker: tests/lab/last_moment_talker.c $(BUILD)/libgh2.so
	@mkdir -p $(@D)
	$(CC) $(PROJECT_CPPFLAGS) -std=gnu11 $(WARNINGS) -O2 -o $@ $< -L$(BUILD) -lgh2 \
		-Wl,--allow-shlib-undefined

test-programs: $(BUILD)/examples/talker $(BUILD)/tests/heap_meter.so \
	$(BUILD)/tests/last_moment_talker

.PHONY: bench-send
bench-send: all $(TEST_TOOLS)
	BUILD=$(BUILD) tests/lab/bench_send.sh

.PHONY: bench-stalls bench-driver
bench-stalls bench-driver: bench-%: all $(TEST_TOOLS)
	BUILD=$(BUILD) tests/lab/bench_$*.sh
