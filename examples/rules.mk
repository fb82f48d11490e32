# The examples see the public headers only. Each single file here is a program that checks itself.

EXAMPLES := $(patsubst %.c,$(BUILD)/%,$(wildcard examples/*.c))

$(BUILD)/obj/examples/%.o: examples/%.c
	@mkdir -p $(@D)
	$(COMPILE) -Iexamples $(STRICT_WARNINGS) -c $< -o $@

$(EXAMPLES): $(BUILD)/%: $(BUILD)/obj/%.o $(STATIC_LIB)
	@mkdir -p $(@D)
	$(LINK) $^ -o $@

.PHONY: check-examples
all: $(EXAMPLES)
check: check-examples
check-examples: $(EXAMPLES)
	@for example in $^; do echo $$example; $$example >/dev/null || exit 1; done
	@awk '/^```/ {inside = /c$$/; next} inside' README.md | cmp -s - examples/whole_pe.c || \
	    { echo "the example in README.md differs from examples/whole_pe.c" >&2; exit 1; }
