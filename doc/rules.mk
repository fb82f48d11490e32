.PHONY: doc

doc: ## the manual and the API reference, in build/doc/html
	$(call need,doxygen,doxygen)
	@mkdir -p $(BUILD)/doc
	VERSION=$(VERSION) OUTPUT=$(BUILD)/doc doxygen doc/Doxyfile
