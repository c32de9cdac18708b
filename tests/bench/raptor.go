package main

import (
	"os"
	"slices"
	"strconv"
	"strings"

	"obikmer/tests/naive"
)

// Raptor has one threshold for all reads, which is ours for a read that loses
// none of its k-mers. Only such reads are compared.
const (
	searchK         = 31
	searchKmers     = 150 - searchK + 1
	searchThreshold = searchKmers - 2*searchK

	// mostDisputed is the share of our bins that Raptor may lack. It misses a
	// few near the threshold; more would mean that it is doing another job.
	mostDisputed = 1e-3
)

// raptorBins prints each read of a Raptor output: its name, and those of its bins.
const raptorBins = `<(awk -F '\t' '/^#[0-9]/ { gsub(/.*\/|\.fa$/, "", $2); name[substr($1, 2)] = $2 } /^#/ { next }
	{ n = split($2, bin, ","); list = ""; for (i = 1; i <= n; i++) list = list name[bin[i]] ","; sub(/ .*/, "", $1); print $1 "\t" list }' %s)`

// dispute is a read for which we report a bin and Raptor does not.
type dispute struct {
	id, bases string
	hits      int
}

// agreeWithRaptor compares our search of probe.fq with Raptor's. Each bin that
// Raptor lacks is settled by a naive count in that genome.
func (b *bench) agreeWithRaptor(ours, theirs string) (c binComparison) {
	disputes := map[string][]dispute{}
	for line := range b.lines(`paste <(tail -n +2 %s) `+raptorBins+` <(awk 'NR %% 4 == 2' data/probe.fq)`, ours, theirs) {
		f := strings.Split(string(line), "\t")
		demand(len(f) == 8 && f[0] == f[5], "%s, %s and the reads are out of step at %s", ours, theirs, f[0])
		id, kmers, samples, bins, bases := f[0], f[1], commaList(f[4]), commaList(f[6]), f[7]
		if kmers != strconv.Itoa(searchKmers) {
			continue
		}
		c.onlySecond += float64(len(bins))
		for _, sample := range samples {
			bin, number, _ := strings.Cut(sample, ":")
			if slices.Contains(bins, bin) {
				c.both++
				c.onlySecond--
				continue
			}
			hits, err := strconv.Atoi(number)
			must(err)
			c.onlyFirst++
			disputes[bin] = append(disputes[bin], dispute{id, bases, hits})
		}
	}
	demand(c.both > 0 && c.onlyFirst <= mostDisputed*c.both, "Raptor reports %.0f of our bins and lacks %.0f", c.both, c.onlyFirst)
	for bin, reads := range disputes {
		b.settle(bin, reads)
	}
	return c
}

// settle demands that a genome holds as many k-mers of each read as we say,
// and that they reach the threshold.
func (b *bench) settle(bin string, reads []dispute) {
	held, p := map[string]bool{}, naive.Defaults(searchK)
	for _, read := range reads {
		for _, kmer := range naive.Kmers(read.bases, searchK) {
			if kmer != "" && p.Keeps(kmer) {
				held[kmer] = false
			}
		}
	}
	genome, err := os.ReadFile(b.path("data/genomes/" + bin + ".fa"))
	must(err)
	for _, sequence := range naive.ParseFasta(string(genome)) {
		for _, kmer := range naive.Kmers(sequence, searchK) {
			if _, wanted := held[kmer]; wanted {
				held[kmer] = true
			}
		}
	}
	for _, read := range reads {
		hits := 0
		for _, kmer := range naive.Kmers(read.bases, searchK) {
			if held[kmer] {
				hits++
			}
		}
		demand(hits == read.hits && hits >= searchThreshold,
			"we report %s for %s with %d hits, and Raptor does not; a naive count finds %d, and %d are needed",
			bin, read.id, read.hits, hits, searchThreshold)
	}
}
