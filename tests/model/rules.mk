# The model checker of LDP pseudowire signalling. doc/ldp.md describes it.

MODEL := $(BUILD)/tests/model

$(MODEL): $(call objects,$(wildcard tests/model/*.c)) $(STATIC_LIB)
	@mkdir -p $(@D)
	$(LINK) $(filter %.o,$^) $(STATIC_LIB) -o $@

.PHONY: check-model model model-mutants

check: check-model
check-model: $(MODEL)
	$(RUN) $< shallow

model: $(MODEL) ## the model checker, to its deep bounds
	$< deep

model-mutants: $(MODEL) ## plant bugs in the engine, and see the model checker catch each
	BUILD=$(BUILD) CC='$(CC)' tests/model/mutants
