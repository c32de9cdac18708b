package query

import (
	"fmt"

	"obikmer/lib/stage"
)

// totals is what a worker, or the whole run, has seen.
type totals struct {
	sequences, bases      int64
	kmers, found, dropped int64
	matched               int64 // sequences with a sample at the threshold
	unpromised            int64 // sequences that the errors could leave no k-mer of
	written               int64 // records
}

func (t *totals) add(u totals) {
	t.sequences += u.sequences
	t.bases += u.bases
	t.kmers += u.kmers
	t.found += u.found
	t.dropped += u.dropped
	t.matched += u.matched
	t.unpromised += u.unpromised
	t.written += u.written
}

func (j *job) warnAbout(t totals) {
	switch {
	case len(j.Kmers) > 0:
	case t.sequences == 0:
		j.Warn("no k-mer was looked up: the input holds no sequence")
	case t.kmers+t.dropped == 0:
		j.Warn(fmt.Sprintf("no k-mer was looked up: no sequence has enough bases in a row for k=%d and shape %s", j.collection.K, j.shape))
	case t.kmers == 0:
		j.Warn("no k-mer was looked up: the collection's entropy filter drops them all; build it with --entropy 0 to keep them")
	case t.dropped*20 > t.kmers+t.dropped:
		j.Warn(fmt.Sprintf("%.1f%% of the k-mers were not looked up, as the collection's entropy filter drops them; build it with --entropy 0 to keep them",
			percent(t.dropped, t.kmers+t.dropped)))
	}
	// The table of samples says this in its rows.
	if j.Errors == nil || j.Report == Samples {
		return
	}
	if !j.complete {
		j.Warn("matches may be missed: a sample lacks k-mers of its own text, as after a quorum")
	} else if t.unpromised > 0 {
		j.Warn(fmt.Sprintf("matches may be missed for %d of %d sequences: they have too few k-mers for --errors %d, so their threshold is 1",
			t.unpromised, t.sequences, *j.Errors))
	}
}

func percent(part, whole int64) float64 { return 100 * float64(part) / float64(max(1, whole)) }

func (j *job) summary(t totals) stage.Summary {
	line := fmt.Sprintf("found %d of %d k-mers (%.1f%%)", t.found, t.kmers, percent(t.found, t.kmers))
	if len(j.Kmers) == 0 {
		line += fmt.Sprintf(" in %d sequences", t.sequences)
	}
	if t.dropped > 0 {
		line += fmt.Sprintf("; the entropy filter left out %d more", t.dropped)
	}
	if j.Report >= Samples {
		line += fmt.Sprintf("; %d sequences match", t.matched)
	}
	if j.filters() {
		line += fmt.Sprintf(", %d written", t.written)
	}
	return stage.Summary{Line: line, Stages: []stage.Stats{{
		Stage: "query", Last: 1<<j.collection.P - 1, Sequences: uint64(t.sequences), Bases: uint64(t.bases),
		RecordsOut: uint64(t.written), KmersIn: uint64(t.kmers), KmersOut: uint64(t.found),
	}}}
}
