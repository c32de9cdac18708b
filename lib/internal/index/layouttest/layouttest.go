// Package layouttest holds a layout to a map, with all that its kernels touch
// lying against guard pages.
package layouttest

import (
	"maps"
	"math/rand/v2"
	"reflect"
	"runtime"
	"slices"
	"strings"
	"testing"

	"obikmer/lib/internal/dna/scan"
	"obikmer/lib/internal/index/layout"
	"obikmer/lib/internal/sys/cpu"
	"obikmer/lib/internal/wire/frame"
	"obikmer/lib/internal/wire/record"
	"obikmer/lib/kmer"
	"obikmer/tests/guardpage"
	"obikmer/tests/naive"
)

// Settings returns those of one partition.
func Settings(k, m int, presence bool) *layout.Settings {
	return &layout.Settings{
		Content: frame.Content{Params: kmer.Params{K: k, M: m, EntropyWord: 6, Shape: "consecutive"}, Presence: presence},
		Version: 2, FingerprintBits: 32,
	}
}

// Partition is the k-mers of some texts with made-up counts, built by a layout.
type Partition struct {
	layout.Stored

	t        *testing.T
	random   *rand.Rand
	settings *layout.Settings
	layout   layout.Layout
	counts   map[uint64]uint32
}

// Build builds a partition on each CPU level, which must give the same bytes.
func Build(t *testing.T, r *rand.Rand, s *layout.Settings, l layout.Layout, texts []string) *Partition {
	p := &Partition{t: t, random: r, settings: s, layout: l, counts: map[uint64]uint32{}}
	data, unitigs := p.records(texts)
	cpu.EachLevel(func() {
		builder, batch, stored := l.NewBuilder(), record.NewBatch(frame.Unitigs, s.K), layout.Stored{Kmers: uint64(len(p.counts))}
		builder.Reset(0, len(p.counts), unitigs)
		p.must(batch.Each(guardpage.Copy(t, guardpage.After, data, record.Slack), func() error {
			builder.Add(batch, batch.Values())
			return nil
		}))
		p.must(builder.Build(&stored, func(int64) error { return nil }))
		if cpu.Level != cpu.Generic && !reflect.DeepEqual(stored, p.Stored) {
			t.Fatalf("the %s kernels build other bytes", cpu.Level)
		}
		p.Stored = stored
	})
	return p
}

func (p *Partition) must(err error) {
	p.t.Helper()
	if err != nil {
		p.t.Fatal(err)
	}
}

// records returns paths that hold each k-mer once.
func (p *Partition) records(texts []string) (data []byte, paths int) {
	scanner, k, count := scan.New(p.settings.Params), p.settings.K, uint32(1)
	var values []uint32
	for _, text := range texts {
		scanner.Scan([]byte(text + "\n"))
		starts := uint32(1)
		for at := range len(text) + 1 {
			x := kmer.Canonical(scanner.Kmer(at), k)
			fresh := scanner.Valid(at) && p.counts[x] == 0
			if len(values) > 0 && (!fresh || len(values) == record.MaxKmers(k)) {
				data, paths = record.Append(data, scanner.Packed(), at-len(values), len(values), k, starts, values), paths+int(starts)
				values, starts = values[:0], 0
			}
			if !fresh {
				starts = 1
				continue
			}
			if !p.settings.Presence && p.random.IntN(12) == 0 {
				count = max(1, p.random.Uint32()>>min(p.random.IntN(200), 29))
			}
			p.counts[x], values = count, append(values, count)
		}
	}
	return data, paths
}

// notes stands in for the checksums, and notes the bytes that were asked for.
type notes map[*byte]bool

func (n notes) Verify(data []byte) []byte {
	for i := 0; n != nil && i < len(data); i++ {
		n[&data[i]] = true
	}
	return data
}

// Guarded returns a copy of the partition that lies against guards.
func (p *Partition) Guarded(side guardpage.Side) *layout.Stored { return p.guarded(side, nil) }

func (p *Partition) guarded(side guardpage.Side, pages notes) *layout.Stored {
	s := p.Stored
	for file, segment := range s.Segments {
		s.Segments[file] = guardpage.Copy(p.t, side, segment, 0)
	}
	s.Pages = pages
	return &s
}

// search returns the values of a text's k-mers by position, and the right ones.
func (p *Partition) search(s *layout.Stored, side guardpage.Side, text string, cold bool) (got, want []uint32, err error) {
	scanner := scan.New(p.settings.Params)
	scanner.Scan([]byte(text + "\n"))
	want = make([]uint32, max(0, len(text)-p.settings.K+1))
	for at := range want {
		if scanner.Valid(at) {
			want[at] = p.counts[kmer.Canonical(scanner.Kmer(at), p.settings.K)]
		}
	}
	q := layout.Query{
		Bases: guardpage.Copy(p.t, side, scanner.Packed()[:(len(text)+3)/4+layout.Slack], 0), Runs: guardpage.Copy(p.t, side, scanner.Runs, 0),
		Values: guardpage.Make[uint32](p.t, side, len(want)), Cold: cold,
	}
	index := p.layout.NewIndex()
	if err = index.Load(0, s); err == nil {
		index.NewSearcher().Search(&q)
	}
	return q.Values, want, err
}

// Search holds the answers to some texts against the map, on both strands and each CPU level.
func (p *Partition) Search(texts []string) {
	p.t.Helper()
	text := strings.Join(slices.Concat(texts, naive.ReverseStrand(texts)), "\n")
	cpu.EachLevel(func() {
		for _, side := range guardpage.Sides {
			got, want, err := p.search(p.Guarded(side), side, text, false)
			p.must(err)
			for at := range want {
				if got[at] != want[at] {
					p.t.Fatalf("%+v, %s: %s has %d, want %d", p.settings.Params, cpu.Level, text[at:][:p.settings.K], got[at], want[at])
				}
			}
		}
	})
}

// List holds the listed k-mers against the map.
func (p *Partition) List() {
	p.t.Helper()
	next, err := p.layout.List(p.Guarded(guardpage.After))
	p.must(err)
	got, listed := map[uint64]uint32{}, 0
	for b := new(layout.Batch); ; listed += len(b.Values) {
		b.Reset()
		if next(b); len(b.Sequences) == 0 {
			break
		}
		b.Packed = b.Text.Bytes()
		for i, x := range b.AppendKmers(nil, p.settings.K) {
			got[x] = b.Values[i]
		}
	}
	if listed != len(got) || !maps.Equal(got, p.counts) {
		p.t.Fatalf("%+v: %d k-mers are listed, %d distinct; they are not the %d stored", p.settings.Params, listed, len(got), len(p.counts))
	}
}

// Cold shows that the answer to a cold query depends on no byte that it has not
// verified: all others are scrambled. It returns the share of bytes verified.
func (p *Partition) Cold(text string) (share float64) {
	p.t.Helper()
	cpu.EachLevel(func() {
		verified, total := notes{}, 0
		s := p.guarded(guardpage.After, verified)
		_, _, err := p.search(s, guardpage.After, text, true)
		p.must(err)
		for _, segment := range s.Segments {
			for i := range segment {
				if total++; !verified[&segment[i]] {
					segment[i] = byte(p.random.Uint32())
				}
			}
		}
		share = float64(len(verified)) / float64(total)
		if got, want, err := p.search(s, guardpage.After, text, true); err != nil || !slices.Equal(got, want) {
			p.t.Fatalf("%+v, %s: %s: the answer depends on bytes that were not verified (%v)", p.settings.Params, cpu.Level, text, err)
		}
	})
	return share
}

// Spoil searches the partition with random bytes changed. Any answer will do,
// and so will the panics that package store turns into errors, but no fault.
func (p *Partition) Spoil(texts []string, rounds int) {
	text := strings.Join(texts, "\n")
	for round := range rounds {
		side := guardpage.Sides[round%2]
		s := p.Guarded(side)
		for _, segment := range s.Segments {
			for range min(len(segment), p.random.IntN(12)) {
				segment[p.random.IntN(len(segment))] = byte(p.random.Uint32() | -uint32(round>>1&1))
			}
		}
		cpu.EachLevel(func() {
			defer func() {
				fault := recover()
				if _, outOfRange := fault.(runtime.Error); fault != nil && !outOfRange && fault != layout.ErrContent {
					panic(fault)
				}
			}()
			_, _, _ = p.search(s, side, text, false)
		})
	}
}

// Relatives returns copies of a text, each with a few bases replaced.
func Relatives(r *rand.Rand, text string, copies, changes int) (texts []string) {
	for range copies {
		letters := []byte(text)
		for range changes {
			letters[r.IntN(len(letters))] = "ACGT"[r.IntN(4)]
		}
		texts = append(texts, string(letters))
	}
	return texts
}
