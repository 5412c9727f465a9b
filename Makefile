# make            build every result and report
# make test       run the tests
# make lint       ruff, mypy, the import layers and Snakemake's lint
# make check      rebuild in scratch/ and compare with what is committed
# make archive    the pages on Ray Fair's own model; ARCHIVE=path/to/FMFP.ZIP unless it was fetched
PYTHON ?= python3
BIN := $(CURDIR)/.venv/bin
READY := .venv/installed
ARCHIVE_CONFIG := $(if $(ARCHIVE),--config archive="$(abspath $(ARCHIVE))")

.PHONY: all test lint check archive benchmark

all: $(READY)
	"$(BIN)/snakemake"

test: $(READY)
	"$(BIN)/pytest" -n 2 --dist loadfile

lint: $(READY)
	"$(BIN)/ruff" check .
	"$(BIN)/ruff" format --check .
	"$(BIN)/mypy"
	"$(BIN)/lint-imports"
	"$(BIN)/snakemake" --lint

check: $(READY)
	rm -rf scratch/rebuilt
	"$(BIN)/snakemake" all $(if $(ARCHIVE),archive) --directory scratch/rebuilt $(ARCHIVE_CONFIG)
	"$(BIN)/python" -m cowles.workflow.regeneration . scratch/rebuilt

archive: $(READY)
	"$(BIN)/snakemake" archive $(ARCHIVE_CONFIG)

benchmark: $(READY)
	"$(BIN)/python" benchmarks/run.py $(if $(ARCHIVE),--archive "$(ARCHIVE)") $(if $(FP),--fp "$(FP)")

$(READY): requirements.txt pyproject.toml
	$(PYTHON) -c 'import sys; sys.exit(0 if sys.version_info >= (3, 11) else "cowles needs Python 3.11 or later")'
	$(PYTHON) -m venv .venv
	"$(BIN)/pip" install --quiet --requirement requirements.txt
	"$(BIN)/pip" install --quiet --no-deps --no-build-isolation --editable .
	touch $@
