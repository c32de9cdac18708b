package graph

import (
	"encoding/binary"
	"fmt"
	"io"
	"maps"
	"slices"
	"strconv"
	"strings"
	"sync"

	"github.com/dustin/go-humanize"

	"obikmer/lib/internal/dna/packed"
	"obikmer/lib/internal/run/hashsort"
	"obikmer/lib/internal/run/schedule"
	"obikmer/lib/internal/sys/mem"
)

// textBytes are handed on at a time.
const textBytes = 256 << 10

// totals are the figures of the summary.
type totals struct {
	unitigs, kmers, links uint64
	lengths               map[uint64]uint64 // how many unitigs have each
}

func (t *totals) add(other *totals) {
	t.unitigs, t.kmers, t.links = t.unitigs+other.unitigs, t.kmers+other.kmers, t.links+other.links
	for length, n := range other.lengths {
		t.lengths[length] += n
	}
}

func (t *totals) line(noLinks bool) string {
	var bases, longest, n50 uint64
	for length, n := range t.lengths {
		bases += length * n
	}
	for _, length := range slices.Backward(slices.Sorted(maps.Keys(t.lengths))) {
		if n50, longest = length, longest+length*t.lengths[length]; 2*longest >= bases {
			break
		}
	}
	comma := func(n uint64) string { return humanize.Comma(int64(n)) }
	links := ", " + comma(t.links) + " links"
	if noLinks {
		links = ""
	}
	return fmt.Sprintf("%s unitigs%s, %s bases in all, N50 %s", comma(t.unitigs), links, comma(bases), comma(n50))
}

// write spells the graph. links is nil if there are to be none.
func (b *builder) write(unitigs *catalog, links *buckets, samples []string, out io.Writer) (*totals, error) {
	if b.GFA {
		if _, err := io.WriteString(out, "H\tVN:Z:1.0\n"); err != nil {
			return nil, err
		}
	}
	if b.Table != nil {
		if _, err := io.WriteString(b.Table, "unitig\t"+strings.Join(samples, "\t")+"\n"); err != nil {
			return nil, err
		}
	}
	need := func(job *schedule.Job) int64 {
		bytes := unitigs.need(job.Task)
		if items, _ := unitigs.size(job.Task); links != nil {
			_, linkBytes := links.size(job.Task)
			bytes += linkBytes*3/2 + items*16
		}
		return bytes
	}
	all := &totals{lengths: map[uint64]uint64{}}
	var mu sync.Mutex
	return all, b.each(len(unitigs.lists), schedule.Plan{Text: out, Need: need, NewWorker: func() schedule.Worker {
		w := &writer{builder: b, samples: len(samples), lister: lister{coding: b.coding}, splicer: splicer{coding: b.coding, vault: &b.vault}}
		return func(job *schedule.Job) error {
			if err := b.fit(job, need(job)); err != nil {
				return err
			}
			err := w.writeBucket(job, unitigs, links)
			mu.Lock()
			defer mu.Unlock()
			all.add(&w.totals)
			return err
		}
	}}, true)
}

// writer is a worker.
type writer struct {
	*builder
	job     *schedule.Job
	samples int
	lister  lister
	splicer splicer
	totals  totals

	firstArc uint64
	pairs    []byte
	ends     []int    // by arc of the bucket, after a 0: where its successors end
	next     []uint64 // the arcs that follow each

	text, table []byte
}

func (w *writer) writeBucket(job *schedule.Job, unitigs *catalog, links *buckets) error {
	i := job.Task
	w.job, w.totals, w.firstArc = job, totals{lengths: map[uint64]uint64{}}, 2*unitigs.firsts[i]
	if links != nil {
		var err error
		if w.pairs, err = links.load(i, w.pairs); err != nil {
			return err
		}
		links.empty(i)
		w.sortLinks(int(2*unitigs.firsts[i+1] - w.firstArc))
	}
	if err := w.lister.each(unitigs, i, w.writeUnitig); err != nil {
		return err
	}
	unitigs.empty(i)
	return w.flush(1)
}

func (w *writer) sortLinks(arcs int) {
	w.ends, w.next = mem.Resize(w.ends, arcs+1), mem.Resize(w.next, len(w.pairs)/pairSize)
	clear(w.ends)
	ends := w.ends[1:]
	for i := range w.next {
		from, _ := pairAt(w.pairs, i)
		ends[from-w.firstArc]++
	}
	hashsort.Starts(ends)
	for i := range w.next {
		from, to := pairAt(w.pairs, i)
		w.next[ends[from-w.firstArc]] = to
		ends[from-w.firstArc]++
	}
}

// successors returns the arcs that follow one, in order.
func (w *writer) successors(arc uint64) []uint64 {
	if w.NoLinks {
		return nil
	}
	next := w.next[w.ends[arc-w.firstArc]:w.ends[arc-w.firstArc+1]]
	slices.Sort(next)
	return next
}

// stands reports whether a link stands for itself and for its twin on the other strand.
func stands(from, to uint64) bool { return from <= to^1 }

func (w *writer) writeUnitig(number uint64, unitig *piece) error {
	length := unitig.kmers + uint64(w.coding.k) - 1
	w.totals.unitigs++
	w.totals.kmers += unitig.kmers
	w.totals.lengths[length]++
	if w.Table != nil {
		w.appendRow(number, unitig.samples)
	}
	if w.GFA {
		w.text = append(strconv.AppendUint(append(w.text, "S\t"...), number, 10), '\t')
	} else {
		w.text = strconv.AppendUint(append(w.text, '>'), number, 10)
		w.appendTags(' ', length, unitig)
		w.appendLinks(number)
		w.text = append(w.text, '\n')
	}
	if err := w.splicer.read(unitig, flipped(unitig), w.appendLetters); err != nil {
		return err
	}
	if w.GFA {
		w.appendTags('\t', length, unitig)
		w.appendLinks(number)
	}
	w.text = append(w.text, '\n')
	return nil
}

func (w *writer) appendLetters(bases []byte, n int) error {
	for done := 0; done < n; done += 32 {
		w.text = packed.AppendKmer(w.text, binary.BigEndian.Uint64(bases[done/4:][:8]), min(32, n-done))
	}
	return w.flush(textBytes)
}

func (w *writer) appendTags(separator byte, length uint64, unitig *piece) {
	w.text = strconv.AppendUint(append(append(w.text, separator), "LN:i:"...), length, 10)
	w.text = strconv.AppendUint(append(append(w.text, separator), "KC:i:"...), unitig.count, 10)
	w.text = strconv.AppendFloat(append(append(w.text, separator), "km:f:"...), float64(unitig.count)/float64(unitig.kmers), 'f', 1, 64)
}

// appendLinks adds all those of a unitig to a FASTA header, or lines of GFA for those that stand.
func (w *writer) appendLinks(number uint64) {
	const signs = "+-"
	for from := 2 * number; from <= 2*number+1; from++ {
		for _, to := range w.successors(from) {
			w.totals.links += uint64(mem.Bit(stands(from, to)))
			switch {
			case !w.GFA:
				w.text = strconv.AppendUint(append(w.text, ' ', 'L', ':', signs[from&1], ':'), to>>1, 10)
				w.text = append(w.text, ':', signs[to&1])
			case stands(from, to):
				w.text = strconv.AppendUint(append(w.text, "\nL\t"...), number, 10)
				w.text = strconv.AppendUint(append(w.text, '\t', signs[from&1], '\t'), to>>1, 10)
				w.text = append(strconv.AppendInt(append(w.text, '\t', signs[to&1], '\t'), int64(w.coding.k-1), 10), 'M')
			}
		}
	}
}

func (w *writer) appendRow(number uint64, held []byte) {
	w.table = strconv.AppendUint(w.table, number, 10)
	for sample := range w.samples {
		w.table = append(w.table, '\t', '0'+held[sample/8]>>(sample%8)&1)
	}
	w.table = append(w.table, '\n')
}

// flush hands on the text and the table, each if it has at least so many bytes.
func (w *writer) flush(least int) (err error) {
	if len(w.text) >= least {
		_, err = w.job.Write(w.text)
		w.text = w.text[:0]
	}
	if len(w.table) >= least && err == nil {
		table := w.Table
		err = w.job.InTurn([][]byte{w.table}, func(parts [][]byte) error {
			_, err := table.Write(parts[0])
			return err
		})
		w.table = w.table[:0]
	}
	return err
}
