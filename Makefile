VERSION ?= $(shell git describe --tags --always --dirty 2>/dev/null || echo dev)
PLATFORMS ?= linux/amd64 linux/arm64 darwin/amd64 darwin/arm64 windows/amd64
DIST ?= dist
BUILD = CGO_ENABLED=0 go build -trimpath -ldflags "-s -w -X main.version=$(VERSION)"
VENV = $(or $(XDG_CACHE_HOME),$(HOME)/.cache)/maba/venv

.PHONY: maba test test-all lint superset bench paper dist venv

maba:
	$(BUILD) -o maba ./cmd/maba

# Starts the servers that MABA_TEST_* do not name, runs the tests, and stops them.
test:
	integration/test

# Also the long tests, Postgres 18, Neo4j 2025.12, the race detector and the fuzzers.
test-all:
	MABA_TEST_LONG=1 integration/test units python spark servers postgres18 race fuzz

lint:
	.ci/lint

# Shows the dashboard in Superset and checks it in a browser. With KEEP=1, Superset stays up.
superset: maba
	deploy/superset/demo

bench: maba venv
	$(VENV)/bin/python bench/clustering.py
	go test -run '^$$' -bench SerialShare -benchtime 2x ./engine
	$(VENV)/bin/python bench/stability.py
	$(VENV)/bin/python bench/months.py
	$(VENV)/bin/python bench/constraints.py
	$(VENV)/bin/python bench/changes.py
	go test -run '^$$' -bench 'Live' -benchtime 1s ./engine
	$(VENV)/bin/python bench/databases.py
	$(VENV)/bin/python bench/gds.py
	$(VENV)/bin/python bench/live.py
	$(VENV)/bin/python bench/unfollow.py
	$(VENV)/bin/python bench/groups.py
	$(VENV)/bin/python bench/periods.py
	$(VENV)/bin/python bench/dashboards.py
	$(VENV)/bin/python bench/release.py
	python/wheel maba $$(go env GOOS)/$$(go env GOARCH) dev $(VENV)
	$(VENV)/bin/pip install -q --disable-pip-version-check --force-reinstall --no-deps $(VENV)/maba-0+dev-*.whl
	$(VENV)/bin/python bench/frames.py
	$(VENV)/bin/python bench/cluster.py

paper: maba venv
	$(VENV)/bin/python bench/paper.py

venv:
	test -x $(VENV)/bin/pip || python3 -m venv $(VENV)
	$(VENV)/bin/pip install -q --disable-pip-version-check -r bench/requirements.txt

# An archive and a Python wheel for each platform.
dist:
	mkdir -p $(DIST) && rm -rf $(DIST)/maba_* $(DIST)/maba-*.whl
	set -e; for platform in $(PLATFORMS); do \
		os=$${platform%/*} arch=$${platform#*/}; name=maba_$(VERSION)_$${os}_$$arch; \
		GOOS=$$os GOARCH=$$arch $(BUILD) -o $(DIST)/$$name/ ./cmd/maba; \
		cp -R LICENSE README.md CHANGELOG.md config.example.yaml docker-compose.yml docs deploy $(DIST)/$$name/; \
		python/wheel $(DIST)/$$name/maba* $$platform $(VERSION) $(DIST); \
		tar -C $(DIST) -czf $(DIST)/$$name.tar.gz $$name; \
		rm -r $(DIST)/$$name; \
	done
	cd $(DIST) && $$(command -v sha256sum || echo shasum -a 256) maba_*.tar.gz maba-*.whl > SHA256SUMS
