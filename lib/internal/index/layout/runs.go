package layout

import (
	"obikmer/lib/internal/dna/packed"
	"obikmer/lib/internal/dna/scan"
	"obikmer/lib/internal/sys/mem"
	"obikmer/lib/internal/wire/record"
	"obikmer/lib/kmer"
)

// Runs finds the minimizers of a partition's unitigs again.
//
// Every k-mer has one that hashes to the partition, and few other m-mers do. So
// where a unitig has just one such m-mer, as most have, that is the minimizer of
// all its k-mers, and no window need be followed. The rest are set aside and scanned.
type Runs struct {
	*Settings
	partition uint32
	places    []uint8

	aside   Unitigs
	firsts  []uint32 // the index of the first k-mer of each that is set aside
	kmers   uint32   // so far
	indexes []uint32
	scanner *scan.Scanner
}

const (
	// SetAside is the place of a record that EachTile will deal with.
	SetAside = 0xff

	// lonePlaces is the most m-mers in a unitig that is not set aside.
	lonePlaces = 40
)

// ExpectedRuns bounds the runs of real unitigs: a random sequence changes its
// minimizer at 2 of k-m+2 places, and a unitig is most often one run.
func (s *Settings) ExpectedRuns(kmers, unitigs int64) int64 {
	return min(kmers, max(unitigs+unitigs/8, 5*kmers/2/int64(s.K-s.M+2)))
}

// Reset starts a partition of the given size.
func (r *Runs) Reset(partition, kmers, unitigs int) {
	r.aside.Reset()
	r.partition, r.firsts, r.kmers = uint32(partition), r.firsts[:0], 0
	if !r.findsLone() {
		r.aside.Reserve(r.K, kmers, unitigs)
		r.firsts = mem.Grow(r.firsts, unitigs)
	}
}

// findsLone reports whether an m-mer fits a lane of the kernel, and few hash to the partition by chance.
func (r *Runs) findsLone() bool { return r.M <= 13 && r.P >= 6 }

// Add takes the next records. It returns the index of their first k-mer, and
// for each the base where its one minimizer starts, or SetAside.
func (r *Runs) Add(batch *record.Batch) (index uint32, places []uint8) {
	index, r.places = r.kmers, mem.Resize(r.places, len(batch.Records))
	if r.findsLone() {
		findLone(r.places, batch.Data, batch.Records, r.K, r.M, 1<<r.P-1, r.partition)
	} else {
		for i := range r.places {
			r.places[i] = SetAside
		}
	}
	for i, ref := range batch.Records {
		if r.places[i] == SetAside {
			if r.aside.Add(batch.Data, ref, r.K); ref.Count != 0 {
				r.firsts = append(mem.Grow(r.firsts, 1), r.kmers)
			}
		}
		r.kmers += ref.Kmers
	}
	return index, r.places
}

// findLoneGo sets the place of each record that is a whole unitig, and has
// one m-mer, in all its k-mers, whose hash has the partition in the bits of mask.
func findLoneGo(places []uint8, data []byte, records []record.Ref, k, m int, mask, partition uint32) {
	data = data[:len(data)+record.Slack]
	for i, ref := range records {
		mmers, found, place := int(ref.Kmers)+k-m, 0, 0
		if places[i] = SetAside; mmers > lonePlaces || ref.Count == 0 {
			continue
		}
		start := 4 * uint64(ref.Offset)
		x := packed.NewRoller(packed.Bases(data, start), m)
		next, later := packed.Bases(data, start+uint64(m)), packed.Bases(data, start+uint64(m)+32)
		for at := range mmers {
			here := mem.Bit(uint32(kmer.Hash(x.Canonical()>>((64-2*m)&63)))&mask == partition)
			found, place = found+here, place+at&-here
			x, next, later = x.Next(next), next<<2|later>>62, later<<2
		}
		if found == 1 && place <= k-m && int(ref.Kmers) <= place+1 {
			places[i] = uint8(place)
		}
	}
}

// tileBases is how many places of k-mers are scanned at a time.
const tileBases = 32 << 10

// EachTile gives fn the runs of the unitigs that were set aside, some at a time,
// with the bases that they lie in and the index of each one's first k-mer.
func (r *Runs) EachTile(fn func(bases []byte, runs []scan.Run, indexes []uint32)) {
	if len(r.firsts) == 0 {
		return
	}
	if r.scanner == nil {
		params := r.Params
		params.Entropy = 0
		r.scanner = scan.New(params)
	}
	text, lengths := r.aside.Text.Bytes(), r.aside.Lengths
	marker := startMarker{lengths: lengths, end: uint64(lengths[0]), overlap: uint64(r.K - 1)}
	unitig, index, left := 0, r.firsts[0], lengths[0]
	for first := uint64(0); len(marker.lengths) > 0; first += tileBases {
		var starts [tileBases/64 + 1]uint64
		r.scanner.ScanPacked(text[first/4:], marker.mark(&starts, first))
		r.indexes = r.indexes[:0]
		for _, run := range r.scanner.Runs {
			if left == 0 {
				unitig++
				index, left = r.firsts[unitig], lengths[unitig]
			}
			r.indexes, index, left = append(r.indexes, index), index+run.Kmers, left-run.Kmers
		}
		fn(r.scanner.Packed(), r.scanner.Runs, r.indexes)
	}
}

// startMarker says where k-mers start in unitigs that lie end to end.
type startMarker struct {
	lengths []uint32 // the first has k-mers yet to be marked from base at, up to end
	at, end uint64
	overlap uint64
}

// mark returns the bits of the tile from base first on.
func (m *startMarker) mark(starts *[tileBases/64 + 1]uint64, first uint64) []uint64 {
	for len(m.lengths) > 0 && m.at < first+tileBases {
		n := min(m.end-m.at, 64, first+tileBases-m.at)
		ones, word := ^uint64(0)>>((64-n)&63), (m.at-first)>>6
		starts[word] |= ones << (m.at & 63)
		starts[word+1] |= ones >> 1 >> (^m.at & 63)
		if m.at += n; m.at == m.end {
			if m.lengths = m.lengths[1:]; len(m.lengths) > 0 {
				m.at += m.overlap
				m.end = m.at + uint64(m.lengths[0])
			}
		}
	}
	return starts[:min(m.at-first+63, tileBases)/64]
}
