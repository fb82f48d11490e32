# Tests against other implementations. Each NAME.c here is a program that they drive.

INTEROP_PROGRAMS := $(patsubst %.c,$(BUILD)/%,$(wildcard tests/interop/*.c))

$(INTEROP_PROGRAMS): $(BUILD)/%: $(BUILD)/obj/%.o $(STATIC_LIB)
	@mkdir -p $(@D)
	$(LINK) $(filter %.o,$^) $(STATIC_LIB) $(LDLIBS) -o $@

.PHONY: interop
interop: all demo $(INTEROP_PROGRAMS) ## real peers and CAPTURES=DIR, as root; TESTS=WORDS selects
	$(call need,python3,python3)
	@BUILD='$(abspath $(BUILD))' CAPTURES='$(CAPTURES)' python3 -B tests/interop/run.py $(TESTS)

$(BUILD)/tests/interop/crldp_messages: $(call objects,tests/unit/support/heap.c)
