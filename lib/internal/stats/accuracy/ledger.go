package accuracy

import (
	"math"
	"slices"

	"obikmer/lib/internal/contract"
	"obikmer/lib/internal/stats/spectrum"
	"obikmer/lib/internal/wire/record"
)

// Copies names the classes of a k-mer by how often the assemblies hold it.
var Copies = [...]string{"read-only", "1", "2", "3", "4", ">4"}

// Ledger sums up the rows of a merge of reads and assemblies. The first samples
// are the reads', and each other one is an assembly.
type Ledger struct {
	readSamples uint32
	each        []account
	together    account
	byCopies    [len(Copies)]spectrum.Tally
}

type account struct {
	Tally
	held spectrum.Tally // its distinct k-mers, by their count in the reads
}

// NewLedger returns an empty ledger.
func NewLedger(readSamples, assemblies int) *Ledger {
	return &Ledger{readSamples: uint32(readSamples), each: make([]account, assemblies)}
}

// Add enters some distinct k-mers that all have the given row.
func (l *Ledger) Add(row []record.Cell, kmers uint64) {
	var count uint32
	var copies uint64
	for _, cell := range row { // by ascending sample, so the reads come first
		if cell.Sample < l.readSamples {
			count += min(cell.Count, math.MaxUint32-count)
			continue
		}
		copies += uint64(cell.Count)
		l.each[cell.Sample-l.readSamples].add(count, uint64(cell.Count), kmers)
	}
	if copies > 0 {
		l.together.add(count, copies, kmers)
	}
	l.byCopies[min(copies, uint64(len(Copies)-1))].Add(count, kmers)
}

func (a *account) add(count uint32, copies, kmers uint64) {
	a.Total += copies * kmers
	if count == 0 {
		a.Missing += copies * kmers
	}
	a.held.Add(count, kmers)
}

// Score is how one assembly, or all together, compare with the reads.
type Score struct {
	Tally
	SolidFound uint64 // distinct k-mers that it holds, of those that are solid
	Solid      uint64 // distinct k-mers that the reads hold often enough
}

// Scores returns the score of each assembly and, last, that of all together.
// A k-mer is solid from the given count on, which is at least 1.
func (l *Ledger) Scores(solid uint32) (scores []Score) {
	all := spectrum.From(l.Reads(), solid).Kmers
	for _, a := range append(slices.Clip(l.each), l.together) {
		scores = append(scores, Score{a.Tally, spectrum.From(a.held.Bins(), solid).Kmers, all})
	}
	return scores
}

// Spectra returns, for each of Copies, the distinct k-mers by their count in
// the reads. Those that the reads lack have the count 0.
func (l *Ledger) Spectra() (spectra [len(Copies)][]contract.Bin) {
	for i := range spectra {
		spectra[i] = l.byCopies[i].Bins()
	}
	return spectra
}

// Reads returns the spectrum of the reads.
func (l *Ledger) Reads() []contract.Bin {
	var all spectrum.Tally
	for _, b := range slices.Concat(l.together.held.Bins(), l.byCopies[0].Bins()) {
		if b.Count > 0 {
			all.Add(b.Count, b.Kmers)
		}
	}
	return all.Bins()
}
