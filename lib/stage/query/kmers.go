package query

import (
	"context"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"obikmer/lib/internal/dna/entropy"
	"obikmer/lib/internal/dna/packed"
	"obikmer/lib/internal/index/store"
	"obikmer/lib/kmer"
	"obikmer/lib/stage"
)

// kmerAnswer is the report PerKmer.
type kmerAnswer struct {
	*job
	cells []store.Cell
}

func (a *kmerAnswer) add(out *output, p *piece) error {
	from, _ := slices.BinarySearch(p.droppedAt, uint32(p.start))
	dropped := p.droppedAt[from:]
	droppedBefore := func(end uint32) error {
		for ; len(dropped) > 0 && dropped[0] < end; dropped = dropped[1:] {
			a.writePosition(out, p, dropped[0])
			if err := a.writeDropped(out, p.kmerAt(dropped[0])); err != nil {
				return err
			}
		}
		return nil
	}
	for _, run := range p.ownRuns() {
		if err := droppedBefore(run.Start); err != nil {
			return err
		}
		for i, value := range p.valuesOf(run) {
			a.writePosition(out, p, run.Start+uint32(i))
			if err := a.writeCounts(out, p.kmerAt(run.Start+uint32(i)), a.partitionOf(run), value); err != nil {
				return err
			}
		}
	}
	return droppedBefore(uint32(p.end))
}

func (a *kmerAnswer) end(*output, *piece) error { return nil }

func (a *kmerAnswer) writePosition(out *output, p *piece, at uint32) {
	if a.Positions {
		out.text = append(appendColumn(appendID(out.text, p), p.position(at)), '\t')
	}
}

func (a *kmerAnswer) writeDropped(out *output, x uint64) error {
	row := packed.AppendKmer(out.text, x, a.collection.K)
	for range a.samples {
		row = append(row, "\tNA"...)
	}
	out.text = append(row, '\n')
	return out.bound()
}

func (a *kmerAnswer) writeCounts(out *output, x uint64, partition int, value uint32) (err error) {
	if a.cells, err = a.collection.appendCells(a.cells[:0], partition, value); err != nil {
		return err
	}
	row, cells := packed.AppendKmer(out.text, x, a.collection.K), a.cells
	for sample := range uint32(len(a.samples)) {
		if len(cells) > 0 && cells[0].Sample == sample {
			row, cells = strconv.AppendUint(append(row, '\t'), uint64(cells[0].Count), 10), cells[1:]
		} else {
			row = append(row, "\t0"...)
		}
	}
	out.text = append(row, '\n')
	return out.bound()
}

// answerKmers reports on the k-mers of the options.
func (j *job) answerKmers(ctx context.Context, to sink) (t totals, err error) {
	c := &j.collection
	kmers := make([]uint64, len(j.Kmers))
	for i, word := range j.Kmers {
		letters := []byte(strings.TrimSpace(word))
		x, err := kmer.Parse(letters)
		if len(letters) != c.K {
			err = fmt.Errorf("it has %d letters, but %s has k=%d", len(letters), j.Collection, c.K)
		}
		if err != nil {
			return t, stage.UsageError{Err: fmt.Errorf("--kmer %.100q: %w", word, err)}
		}
		kmers[i] = kmer.Canonical(x, c.K)
	}
	values, partitions := make([]uint32, len(kmers)), make([]uint16, len(kmers))
	if err := c.NewSearcher().Lookup(kmers, values, partitions); err != nil {
		return t, err
	}
	if c.narrowed() {
		column := c.newSampleColumn()
		for i, partition := range partitions {
			if err := column.replaceRows(int(partition), values[i:i+1]); err != nil {
				return t, err
			}
		}
	}

	a, out, filter := kmerAnswer{job: j}, &output{}, entropy.NewFilter(c.K, c.Entropy, c.EntropyWord)
	out.flush = func() error { return out.send(ctx, to) }
	for i, x := range kmers {
		if filter.Keeps(x) {
			t.kmers++
			t.found += int64(min(1, values[i]))
			err = a.writeCounts(out, x, int(partitions[i]), values[i])
		} else {
			t.dropped++
			err = a.writeDropped(out, x)
		}
		if err != nil {
			return t, err
		}
	}
	return t, out.flush()
}
