PYTHON ?= python3
BIN := .venv/bin
CORE := CMakeLists.txt $(shell find cpp_core -name '*.?pp')
PROTOS := $(wildcard proto/maeder/v1/*.proto)
STUBS_TO ?= src

.PHONY: install demo test test-containers lint format stubs reference image clean

install: .venv/installed

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml $(CORE) | $(BIN)/python
	@echo "Compiling the core and installing; the first time takes a few minutes."
	$(BIN)/python -m pip install --quiet --editable '.[test]' --config-settings=build-dir=build/release
	@touch $@

.venv/linters: .venv/installed
	$(BIN)/python -m pip install --quiet $$($(BIN)/python -c "import tomllib; \
	  print(*tomllib.load(open('pyproject.toml', 'rb'))['project']['optional-dependencies']['lint'])")
	@touch $@

# The exact solver of the tests needs an older protobuf than maeder does, so it has a folder and a process of its own.
.venv/cp-sat/installed: | $(BIN)/python
	$(BIN)/python -m pip install --quiet --no-warn-conflicts --upgrade --target .venv/cp-sat ortools==9.15.6755
	@touch $@

demo: install
	$(BIN)/maeder demo

test: install .venv/cp-sat/installed
	$(BIN)/python -m compileall -q src services  # the tests start hundreds of processes
	$(BIN)/pytest --numprocesses 2 -m "not containers"

test-containers: install
	$(BIN)/pytest -m containers

lint: .venv/linters
	PATH="$(CURDIR)/$(BIN):$$PATH" .ci/lint

format: .venv/linters
	$(BIN)/ruff check --fix-only --quiet .
	$(BIN)/ruff format --quiet .
	$(BIN)/clang-format -i $(filter cpp_core/%,$(CORE))

stubs:
	PATH="$(CURDIR)/$(BIN):$$PATH" $(BIN)/python -m grpc_tools.protoc -Iproto \
	  --python_out=$(STUBS_TO) --mypy_out=quiet:$(STUBS_TO) $(PROTOS)
	PATH="$(CURDIR)/$(BIN):$$PATH" $(BIN)/python -m grpc_tools.protoc -Iproto \
	  --grpc_python_out=$(STUBS_TO) --mypy_grpc_out=quiet:$(STUBS_TO) proto/maeder/v1/gateway.proto

reference: .venv/linters
	$(BIN)/python -X utf8 .ci/reference.py > docs/reference.md

image:
	docker build --network host --file deploy/Dockerfile --tag maeder $(if $(BASE),--build-arg BASE=$(BASE)) .

clean:
	rm -rf .venv build dist
