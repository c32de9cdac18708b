PREFIX    ?= /usr/local
PLATFORMS ?= linux-amd64 linux-arm64 darwin-amd64 darwin-arm64
VERSION   := $(shell sed -n 's/^const version = "\(.*\)"/\1/p' lib/cli/main.go)

# The same for every target, so that they share compiled packages.
export CGO_ENABLED := 0
export GOFLAGS += -trimpath -buildvcs=false

.PHONY: build test test-race test-releases test-peers test-workflow test-cluster demo bench generate cover install dist clean

build:
	go build -o bin/ ./cmd/...

# The tests under tests/ build the programs themselves, which go test's cache cannot see.
test:
	go test -count=1 ./...

CONCURRENT := ./lib/cli ./lib/collection ./lib/stage ./lib/internal/run/schedule ./lib/internal/run/spill \
	./lib/internal/wire/frame ./lib/internal/input/fifo ./lib/internal/input/seqio ./lib/internal/sys/outfile

# Tests that repeat one path for every byte, or over much data, take minutes under the detector.
SWEEPS := Damage|Flip|AtEvery|SameBytes|ChangesNoByte|StayInTheirBuffers|AdviceWorks

# Runs the concurrent packages, then the programs on the recipes, under the race
# detector, which also turns on checkptr. Needs a C compiler.
test-race: export CGO_ENABLED := 1
test-race: export GOFLAGS += -race
test-race: export GORACE := atexit_sleep_ms=0 halt_on_error=1
test-race:
	go test -skip '$(SWEEPS)' $(CONCURRENT)
	OBK_THREADS=4 go test -count=1 -run Recipes ./tests

# Needs the git history.
test-releases:
	go test -count=1 -tags releases -run Release ./tests

# Needs kmc, jellyfish, bcalm, samtools, python3-gfapy and gasic-examples.
test-peers:
	go test -count=1 -tags peers -run Peer ./tests

# Needs snakemake.
test-workflow:
	go test -count=1 -tags cluster -run Workflow ./tests

# Needs snakemake, slurmctld, slurmd, slurm-client and munge, and root.
test-cluster:
	go test -count=1 -timeout 20m -tags cluster -run 'Workflow|Slurm' -v ./tests

demo: build
	scripts/demo

bench: build
	scripts/bench

generate:
	cd lib/internal/asmgen && go run .

cover:
	rm -rf cover && mkdir -p cover/counters
	go test -count=1 -cover -coverpkg=./lib/... ./lib/... -args -test.gocoverdir="$$PWD/cover/counters" >cover/log || { cat cover/log; exit 1; }
	OBK_COVERDIR="$$PWD/cover/counters" go test -count=1 ./tests
	go tool covdata percent -i cover/counters
	go tool covdata textfmt -i cover/counters -o cover/profile
	go tool cover -html cover/profile -o cover/index.html
	@go tool cover -func cover/profile | awk 'END { print "total: " $$NF " of statements; see cover/index.html" }'

install:
	scripts/install "$(DESTDIR)$(patsubst ~/%,$(HOME)/%,$(PREFIX))"

dist:
	set -e; for platform in $(PLATFORMS); do \
		name=obikmer-$(VERSION)-$$platform; \
		rm -rf dist/$$name; \
		scripts/install dist/$$name $$platform; \
		COPYFILE_DISABLE=1 tar -C dist -czf dist/$$name.tar.gz $$name; \
		rm -r dist/$$name; \
	done

clean:
	rm -rf bin dist cover
