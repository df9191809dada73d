PYTHON ?= python3
BIN := .venv/$(if $(filter Windows_NT,$(OS)),Scripts,bin)
# Compiling every installed module ahead of time would double the wait, so each is stored on first use.
unexport PYTHONDONTWRITEBYTECODE
INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check --no-compile --editable

.PHONY: run test test-lowest

run: .venv/.run
	$(BIN)/hybrid $(ARGS)

test: .venv/.test
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/lint-imports --no-cache
	$(BIN)/mypy
	$(BIN)/pytest --numprocesses 2 --dist worksteal

# The tests again, with the oldest version that pyproject.toml allows of each dependency.
test-lowest: .venv/.test
	$(BIN)/uv venv --quiet --clear --python $(BIN)/python .venv-lowest
	$(BIN)/uv pip install --quiet --python .venv-lowest --resolution lowest-direct --editable ".[test]"
	$(subst .venv,.venv-lowest,$(BIN))/pytest --numprocesses 2 $(ARGS)

.venv/pyvenv.cfg:
	$(PYTHON) -m venv .venv

.venv/.run: pyproject.toml | .venv/pyvenv.cfg
	$(INSTALL) .
	touch $@

.venv/.test: pyproject.toml | .venv/pyvenv.cfg
	$(INSTALL) ".[test]"
	touch $@ .venv/.run
