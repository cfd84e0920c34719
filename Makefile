# `make run` and `make test` set up whatever they need. `make help` lists the rest.

SHELL := bash
export PATH := $(CURDIR)/.cache/venv/bin:$(CURDIR)/.cache/bin:$(PATH):$(HOME)/.cargo/bin

TARGET_DIR := $(abspath $(or $(CARGO_TARGET_DIR),target))
RELEASE_BIN := $(TARGET_DIR)/release/tapetum
DEBUG_BIN := $(TARGET_DIR)/debug/tapetum
FEATURES := --features tapetum/gstreamer
sources = $(shell git ls-files $(1))

.PHONY: help run build test check lint-sources lint compat panel bench soak fuzz deb test-install aarch64

help: ## List the targets
	@sed -nE 's/^([a-z0-9-]+):.*## (.*)/\1\t\2/p' Makefile | expand -t 14

run: build ## Start the camera; pass flags as ARGS='--source ...'
	@$(RELEASE_BIN) serve $(ARGS)

build: ## Build target/release/tapetum
	@deploy/setup.sh build
	cargo build --locked --release --package tapetum $(FEATURES)

test: ## Run every test: Rust, real clients, a real kernel and a real browser
	@deploy/setup.sh test
	TAPETUM_BIN=$(DEBUG_BIN) tests/run.sh $(FEATURES)

check: lint-sources ## Before a commit: the lints and the unit tests
	cargo test --locked --workspace $(FEATURES) --lib --bins --quiet
	python -m unittest tests/cycles/test_cycles.py tests/compat/test_openapi.py

lint-sources:
	@deploy/setup.sh test
	cargo fmt --all --check
	cargo clippy --locked --workspace --all-targets $(FEATURES) -- -D warnings
	python -m tests.cycles $(call sources,'*/src/lib.rs' '*/src/main.rs')
	web/node_modules/.bin/eslint --config web/eslint.config.js --max-warnings 0 web tests
	cd web && npx prettier --check . && npm run --silent check
	ruff check $(call sources,'*.py')
	ruff format --check $(call sources,'*.py')
	mypy --strict $(call sources,'*.py')
	shellcheck --external-sources --source-path=SCRIPTDIR .ci/run $(call sources,'*.sh' 'deploy/debian/p*' 'deploy/debian/dkms/p*')

lint: lint-sources ## Check formatting, lints, types, licences and generated files
	promtool test rules deploy/prometheus/alerts.test.yml
	python deploy/licences.py > /dev/null
	cd web && npm run --silent client && npm run --silent build
	@test -z "$$(git status --porcelain web/dist web/src/api/schema.d.ts)" \
		|| { echo 'The built panel is out of date: run `make panel` and commit.'; exit 1; }

compat: ## Check that the released libraries, REST API, flags and configuration still hold
	@deploy/setup.sh compat
	cargo test --locked --workspace $(FEATURES) --test e2e the_committed_description
	TAPETUM_BIN=$(DEBUG_BIN) python -m unittest $(call sources,'tests/compat/test_*.py')
	tests/compat/libraries.sh

panel: ## Regenerate docs/openapi.json, the panel's client and web/dist
	@deploy/setup.sh test
	TAPETUM_UPDATE_OPENAPI=1 cargo test --locked --workspace $(FEATURES) --test e2e the_committed_description
	cd web && npm run client && npm run build

bench: build ## Compare speed and memory with peers; choose some as ARGS='isp'
	@deploy/setup.sh bench
	TAPETUM_BIN=$(RELEASE_BIN) python -m tests.bench $(ARGS)

soak: build ## Thirty minutes of viewers, setting changes and sensor faults
	@deploy/setup.sh test
	TAPETUM_BIN=$(RELEASE_BIN) python -m tests.bench.soak $(ARGS)

fuzz: ## Fuzz each parser for FUZZ_SECONDS (180)
	@deploy/setup.sh build
	tests/fuzz/run.sh $(ARGS)

deb: build ## Make the Debian packages, camera and kernel driver, in target/debian
	@deploy/setup.sh package
	deploy/debian/build.sh $(RELEASE_BIN) $(TARGET_DIR)/debian
	deploy/debian/dkms/build.sh $(TARGET_DIR)/debian

test-install: deb ## As root: install from the packages, the image and cargo, and try each
	@deploy/setup.sh install-test
	tests/install/run.sh $(TARGET_DIR)/debian $(ARGS)

aarch64: ## Cross-build the binary, and run the ISP's tests on NEON under qemu-user
	@deploy/setup.sh build
	deploy/aarch64.sh
