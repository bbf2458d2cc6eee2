# make bench                      the planner's targets, and the paper's comparisons
# make bench BENCH=speed          some of: admission speed release process explain paper
# make bench GENERATOR=PROGRAM    networks from another program that takes workload's arguments

FIRST_RELEASE := 928be76
RELEASE_TREE := $(BUILD)/release-$(FIRST_RELEASE)

$(BUILD)/bench: $(call objects,tests/bench) $(TEST_SUPPORT) $(INTERNAL)
	$(LINK) -o $@ $^ $(LIBS)

# Built with the tests, so that it cannot rot.
test-programs: $(BUILD)/bench

# With the same compiler and flags. Without the history there is no program, and bench says so.
$(RELEASE_TREE)/build/gh2:
	@if git cat-file -e $(FIRST_RELEASE) 2>/dev/null; then \
		echo "Building commit $(FIRST_RELEASE) to compare with" && mkdir -p $(RELEASE_TREE) && \
		git archive $(FIRST_RELEASE) | tar -x -C $(RELEASE_TREE) && \
		$(MAKE) $(PARALLEL) -C $(RELEASE_TREE) BUILD=build build/gh2; \
	fi

.PHONY: bench
bench: $(BUILD)/bench $(BUILD)/gh2 \
	$(if $(filter release,$(or $(BENCH),release)),$(RELEASE_TREE)/build/gh2)
	@GH2=$(BUILD)/gh2 GH2_RELEASE=$(RELEASE_TREE)/build/gh2 GENERATOR='$(GENERATOR)' \
		$(BUILD)/bench $(BENCH)
