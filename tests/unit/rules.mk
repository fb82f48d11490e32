# One program holds every suite. CK_RUN_SUITE=wire/ldp/fec runs those of one file.

UNIT_OBJECTS := $(call objects,$(call files,tests/unit,*.c))

$(BUILD)/tests/unit: $(UNIT_OBJECTS) $(STATIC_LIB)
	@mkdir -p $(@D)
	$(LINK) $(filter %.o,$^) $(STATIC_LIB) $$(pkg-config --libs check) -o $@

$(UNIT_OBJECTS): | have-check

.PHONY: check-unit have-check
have-check:
	@pkg-config --exists check || { echo 'The tests need Check: run "make deps"' >&2; exit 1; }

check: check-unit
check-unit: $(BUILD)/tests/unit
	$<
