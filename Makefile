# `make demo` and `make test` work on a fresh machine: they install what is missing.
PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin

.PHONY: demo test check bench examples

demo: $(VENV)/.product
	@sh .ci/system-packages pdf
	export CALSHEET_KEY_PASSWORD=$$($(BIN)/python -c "import secrets; print(secrets.token_hex())") && \
	$(BIN)/python examples/throwaway_key.py out && \
	$(BIN)/calsheet certify examples/pressure-transducer.xlsx -o out --format pdf,html,xlsx,json,dcc \
		--sign out/demo-key.p12 --force
	$(BIN)/calsheet verify out/pressure-transducer.pdf --trust out/demo-ca.pem

test: check
	@sh .ci/system-packages pdf judges
	$(BIN)/pytest -q -n auto --dist loadfile

check: $(VENV)/.test
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

bench: $(VENV)/.test,bench
	@sh .ci/system-packages pdf judges
	$(BIN)/python -m tests.benchmarks $(ONLY)

examples: $(VENV)/.product
	$(BIN)/python examples/build.py

$(BIN)/pip:
	@$(PYTHON) -c "import ensurepip" 2>/dev/null || sh .ci/system-packages venv
	$(PYTHON) -m venv $(VENV)

$(VENV)/.product: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --editable .
	$(BIN)/python -m compileall -q engine
	@touch $@

$(VENV)/.%: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --editable ".[$*]"
	$(BIN)/python -m compileall -q engine
	@touch $@
