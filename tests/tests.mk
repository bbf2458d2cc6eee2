UNIT_SOURCES := $(sort $(shell find tests/unit -name 'test_*.c' 2>/dev/null))
UNIT_TESTS := $(patsubst %.c,$(BUILD)/%,$(UNIT_SOURCES))
COMMAND_TESTS := $(wildcard tests/command/test_*.sh)
SLOW_TESTS := $(wildcard tests/system/test_*.sh tests/lab/test_*.sh)
LINTERS := $(wildcard scripts/lint/*)
TEST_SUPPORT := $(BUILD)/test-support.a
TEST_TOOLS := $(patsubst %.c,$(BUILD)/%,$(wildcard tests/tools/*.c))

SIMULATOR := $(BUILD)/tests/simulation/simulate
SIMULATED_FAULTS ?= 10000000

SANITIZED := $(BUILD)/asan
SANITIZED_TESTS := asan=$(SANITIZED) $(patsubst %.c,$(SANITIZED)/%,$(UNIT_SOURCES)) $(COMMAND_TESTS) \
	$(SANITIZED)/tests/simulation/simulate
RUN_TESTS := BUILD=$(BUILD) MAKEFLAGS= scripts/run-tests
# Every CPU, unless the caller chose a number.
PARALLEL = --no-print-directory -s $(if $(filter -j%,$(MAKEFLAGS)),,-j$(shell nproc))

$(TEST_SUPPORT): $(call objects,tests/support)
	@rm -f $@
	@$(AR) rcs $@ $^

$(UNIT_TESTS) $(TEST_TOOLS): $(BUILD)/%: $(BUILD)/obj/%.o $(TEST_SUPPORT) $(INTERNAL)
	@mkdir -p $(@D)
	$(LINK) -o $@ $^ $(LIBS) -lcmocka

$(SIMULATOR): $(call objects,tests/simulation) $(TEST_SUPPORT) $(INTERNAL)
	@mkdir -p $(@D)
	$(LINK) -o $@ $^ $(LIBS) -lcmocka

.PHONY: simulate test-programs sanitized-programs check test lint print-compiler-flags
test-programs: all $(SIMULATOR) $(UNIT_TESTS) $(TEST_TOOLS)

sanitized-programs:
	@$(MAKE) $(PARALLEL) BUILD=$(SANITIZED) SANITIZE=address,undefined CFLAGS='-O1 -g' test-programs

check:
	@$(MAKE) $(PARALLEL) test-programs
	@$(RUN_TESTS) $(SIMULATOR) $(UNIT_TESTS) $(COMMAND_TESTS)

test:
	@scripts/install-packages build manual check lab test
	@$(MAKE) $(PARALLEL) test-programs sanitized-programs
	@$(RUN_TESTS) $(LINTERS) $(SLOW_TESTS) $(SIMULATOR) $(UNIT_TESTS) $(COMMAND_TESTS) $(SANITIZED_TESTS)

simulate: $(SIMULATOR)
	$(SIMULATOR) $(SIMULATED_FAULTS)

lint:
	@$(RUN_TESTS) $(LINTERS)

print-compiler-flags:
	@echo $(PROJECT_CPPFLAGS) -Iagent/lib -std=gnu11 $(WARNINGS)
