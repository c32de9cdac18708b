package scatter

import (
	"bytes"
	"context"
	"sync"

	"obikmer/lib/internal/dna/entropy"
	"obikmer/lib/internal/dna/scan"
	"obikmer/lib/internal/dna/shape"
	"obikmer/lib/internal/input/seqio"
	"obikmer/lib/internal/sys/mem"
	"obikmer/lib/internal/wire/frame"
	"obikmer/lib/internal/wire/record"
	"obikmer/lib/kmer"
	"obikmer/lib/stage/scatter/internal/route"
)

// scanSize is the text to scan at once, so that its runs stay in the cache.
const scanSize = 32 << 10

// nextText returns the start of rest that is to be scanned: up to the end of a
// record, unless that is over reach bytes further on and the record is cut short.
func nextText(rest []byte, reach int) (text []byte, cutShort bool) {
	least, most := min(scanSize, len(rest)), min(scanSize+reach, len(rest))
	if end := bytes.IndexByte(rest[least:most], '\n'); end >= 0 {
		return rest[:least+end+1], false
	}
	return rest[:most], most < len(rest)
}

type worker struct {
	params  kmer.Params
	router  *route.Router
	scanner *scan.Scanner
	picker  *shape.Picker // nil for consecutive k-mers
	filter  *entropy.Filter
	hashes  []uint64
	joined  []byte

	sequences, bases, kmers, dropped uint64
}

// kept returns how many k-mers have passed the entropy filter.
func (w *worker) kept() uint64 { return w.kmers - w.dropped }

func newWorker(writer *frame.Writer, form shape.Shape, blockSize, workers int) *worker {
	w := &worker{params: writer.Header.Params, router: route.New(writer, blockSize, workers)}
	if form.Consecutive() {
		w.scanner = scan.New(w.params)
	} else {
		w.picker = form.NewPicker(w.params)
	}
	return w
}

func (w *worker) addChunk(ctx context.Context, c *seqio.Chunk, r *relay) error {
	w.sequences += uint64(c.Sequences)
	w.bases += uint64(c.Bases)
	if w.picker != nil {
		w.picker.Pick(c.Text, c.Carried, 0)
		w.kmers += uint64(len(w.picker.Kmers) + len(w.picker.Dropped))
		w.dropped += uint64(len(w.picker.Dropped))
		for i, hash := range w.minimizers(w.picker.Kmers) {
			w.router.AddKmer(w.picker.Kmers[i], hash, 1)
		}
		return w.router.Err()
	}

	// A super-k-mer can span chunks. The one that may have begun earlier, head,
	// waits until the chunk before has passed on its unfinished one, tail.
	var head, tail []byte
	for rest, first := c.Text, true; len(rest) > 0; first = false {
		text, cutShort := nextText(rest, scanSize)
		w.scanner.Scan(text)
		if runs := w.scanner.Runs; first && cutShort && len(runs) > 0 && int(runs[0].Kmers)+w.params.K-1 == len(text) {
			text, cutShort = nextText(rest, len(rest)) // the head must be whole
			w.scanner.Scan(text)
		}
		w.kmers += uint64(w.scanner.Total)
		w.dropped += uint64(w.scanner.Dropped)
		runs := w.scanner.Runs
		if first && c.Carried > 0 {
			if head = text[:c.Carried]; len(runs) > 0 && runs[0].Start == 0 {
				head, runs = text[:int(runs[0].Kmers)+w.params.K-1], runs[1:]
			}
		}
		tail = w.addRuns(text, runs, cutShort || c.Open && len(text) == len(rest))
		again := 0 // letters that the next text repeats
		if cutShort {
			again = max(len(tail), w.params.K-1)
			w.kmers -= uint64(again - (w.params.K - 1))
		}
		rest = rest[len(text)-again:]
	}
	headIsAll := c.Carried > 0 && len(head) == len(c.Text)
	if c.Open && !headIsAll {
		r.pass(c, tail)
	}
	if c.Carried > 0 {
		before, err := r.take(ctx, c)
		if err != nil {
			return err
		}
		if len(before) > 0 {
			w.joined = append(append(w.joined[:0], before...), head[c.Carried:]...)
			head = w.joined
		}
		w.scanner.Scan(head)
		if tail = w.addRuns(head, w.scanner.Runs, c.Open && headIsAll); c.Open && headIsAll {
			r.pass(c, tail)
		}
	}
	return w.router.Err()
}

// addRuns adds runs of the text just scanned. If the text may go on and the last
// run reaches its end, it keeps back that run's last record, unless it is
// full, and returns its letters.
func (w *worker) addRuns(text []byte, runs []scan.Run, open bool) (tail []byte) {
	if n := len(runs) - 1; open && n >= 0 && int(runs[n].Start+runs[n].Kmers)+w.params.K-1 == len(text) {
		last := runs[n]
		runs = runs[:n]
		if kept := last.Kmers % uint32(record.MaxKmers(w.params.K)); kept > 0 {
			last.Kmers -= kept
			tail = text[last.Start+last.Kmers:]
		}
		w.router.AddAnyRun(w.scanner, last)
	}
	w.router.AddRuns(w.scanner, runs)
	return tail
}

func (w *worker) addCounts(kmers []uint64, counts []uint32) error {
	if w.filter == nil {
		w.filter = entropy.NewFilter(w.params.K, w.params.Entropy, w.params.EntropyWord)
	}
	for i, hash := range w.minimizers(kmers) {
		if w.kmers += uint64(counts[i]); w.filter.Keeps(kmers[i]) {
			w.router.AddKmer(kmers[i], hash, counts[i])
		} else {
			w.dropped += uint64(counts[i])
		}
	}
	return w.router.Err()
}

func (w *worker) minimizers(kmers []uint64) []uint64 {
	w.hashes = mem.Resize(w.hashes, len(kmers))
	scan.Minimizers(w.params.K, w.params.M, kmers, w.hashes)
	return w.hashes
}

// relay hands the letters of an unfinished super-k-mer from a chunk to the next.
type relay struct {
	mu      sync.Mutex
	waiting map[[2]int64]chan []byte // by input and index of the chunk that takes them
}

// meet returns the same channel to the two chunks that ask for it.
func (r *relay) meet(input int, index int64) chan []byte {
	r.mu.Lock()
	defer r.mu.Unlock()
	key := [2]int64{int64(input), index}
	letters, second := r.waiting[key]
	if second {
		delete(r.waiting, key)
	} else {
		letters = make(chan []byte, 1)
		r.waiting[key] = letters
	}
	return letters
}

func (r *relay) pass(from *seqio.Chunk, letters []byte) {
	r.meet(from.Input, from.Index+1) <- bytes.Clone(letters)
}

func (r *relay) take(ctx context.Context, to *seqio.Chunk) ([]byte, error) {
	select {
	case letters := <-r.meet(to.Input, to.Index):
		return letters, nil
	case <-ctx.Done():
		return nil, ctx.Err()
	}
}
