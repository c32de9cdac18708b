package query

import (
	"fmt"

	"github.com/dustin/go-humanize"

	"obikmer/lib/stage"
)

// totals is what a worker, or the whole run, has seen.
type totals struct {
	sequences, bases      int64
	kmers, found, dropped int64
	matched               int64 // sequences with a sample at the threshold
	unpromised            int64 // sequences that the errors could leave no k-mer of
	kept, tied            int64 // reads or pairs; for Split, kept is those that went to a sample
}

func (t *totals) add(u totals) {
	t.sequences += u.sequences
	t.bases += u.bases
	t.kmers += u.kmers
	t.found += u.found
	t.dropped += u.dropped
	t.matched += u.matched
	t.unpromised += u.unpromised
	t.kept += u.kept
	t.tied += u.tied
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
		j.Warn(fmt.Sprintf("matches may be missed for %s of %s sequences: they have too few k-mers for --errors %d, so their threshold is 1",
			humanize.Comma(t.unpromised), humanize.Comma(t.sequences), *j.Errors))
	}
}

func percent(part, whole int64) float64 { return 100 * float64(part) / float64(max(1, whole)) }

func (j *job) summary(t totals) stage.Summary {
	stats := stage.Stats{
		Stage: "query", Last: 1<<j.collection.P - 1, Sequences: uint64(t.sequences), Bases: uint64(t.bases),
		KmersIn: uint64(t.kmers), KmersOut: uint64(t.found),
	}
	if !j.writesRecords() {
		return stage.Summary{Line: j.kmersLine(t), Stages: []stage.Stats{stats}}
	}
	unit, mates := "read", int64(1)
	if j.Pairing != Unpaired {
		unit, mates = "pair", 2
	}
	all := t.sequences / mates
	part := func(n int64) string { return fmt.Sprintf("%s (%.1f%%)", humanize.Comma(n), percent(n, all)) }
	line := counted(all, unit) + ": "
	if j.Report == Split {
		line += fmt.Sprintf("%s to samples, %s tied, %s unmatched", part(t.kept), part(t.tied), part(all-t.kept-t.tied))
		stats.RecordsOut = uint64(t.sequences)
	} else {
		line += fmt.Sprintf("%s kept, %s removed", part(t.kept), part(all-t.kept))
		stats.RecordsOut = uint64(t.kept * mates)
	}
	return stage.Summary{Line: line, Stages: []stage.Stats{stats}}
}

func (j *job) kmersLine(t totals) string {
	line := fmt.Sprintf("found %s of %s (%.1f%%)", humanize.Comma(t.found), counted(t.kmers, "k-mer"), percent(t.found, t.kmers))
	if len(j.Kmers) == 0 {
		line += " in " + counted(t.sequences, "sequence")
	}
	if t.dropped > 0 {
		line += fmt.Sprintf("; the entropy filter left out %s more", humanize.Comma(t.dropped))
	}
	if j.listsSamples() {
		line += "; " + counted(t.matched, "sequence") + " matched"
	}
	if j.Report == QV && t.found < t.kmers {
		line += fmt.Sprintf("; QV %.2f", missingOf(t.kmers, t.found).QV(j.collection.K))
	}
	return line
}

func counted(n int64, noun string) string {
	if n != 1 {
		noun += "s"
	}
	return humanize.Comma(n) + " " + noun
}
