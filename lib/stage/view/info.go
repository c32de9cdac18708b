package view

import (
	"context"
	"encoding/json"
	"io"
	"slices"

	"obikmer/lib/internal/stats/genome"
	"obikmer/lib/internal/wire/frame"
	"obikmer/lib/stage"
)

// footerBytes follow the last byte of a stream that its reader counts.
const footerBytes = 16

// info is what `info --json` prints. The totals and files are those of the
// whole source; Balance covers the partitions being read.
type info struct {
	Kind        string       `json:"kind"`
	Version     int          `json:"format_version"`
	K           int          `json:"k"`
	M           int          `json:"m"`
	P           int          `json:"p"`
	Entropy     float64      `json:"entropy"`
	EntropyWord int          `json:"entropy_word"`
	Shape       string       `json:"shape"`
	Mode        string       `json:"mode"`
	MinCount    uint32       `json:"min_count"`
	MaxCount    uint32       `json:"max_count"`
	Samples     []sampleInfo `json:"samples"`

	Layout            string   `json:"layout,omitempty"`
	CountBits         int      `json:"count_bits,omitempty"`
	FingerprintBits   int      `json:"fingerprint_bits,omitempty"`
	FalsePositiveRate *float64 `json:"false_positive_rate,omitempty"`
	Parts             int      `json:"parts,omitempty"`
	Occurrences       *uint64  `json:"occurrences,omitempty"`
	Blocks            *uint64  `json:"blocks,omitempty"`

	Records uint64 `json:"records"`
	Kmers   uint64 `json:"kmers"`
	size
	Files   []fileInfo    `json:"files"`
	Balance balance       `json:"partitions"`
	Stages  []stage.Stats `json:"stages"`
}

type sampleInfo struct {
	Name     string `json:"name"`
	Complete bool   `json:"complete"`
}

type size struct {
	Bytes       uint64  `json:"bytes"`
	BitsPerKmer float64 `json:"bits_per_kmer"`
}

type fileInfo struct {
	Name string `json:"name"`
	size
}

type balance struct {
	First int     `json:"first"`
	Last  int     `json:"last"`
	Least uint64  `json:"min_kmers"`
	Mean  float64 `json:"mean_kmers"`
	Most  uint64  `json:"max_kmers"`
}

func (s *source) kindName() string {
	if s.collection != nil {
		return "collection"
	}
	return s.Kind.String() + " stream"
}

// partitionKmers returns the k-mers stored in each partition being read. It
// reads a stream to its end.
func (s *source) partitionKmers(ctx context.Context, c stage.Common) ([]uint64, error) {
	kmers := make([]uint64, s.Range.Last-s.Range.First+1)
	if s.collection != nil {
		for i := range kmers {
			kmers[i] = uint64(s.collection.PartitionKmers(s.Range.First + i))
		}
		return kmers, nil
	}
	return kmers, s.eachBlock(ctx, c, func(b frame.Block) error {
		kmers[b.Partition-s.Range.First] += uint64(b.Kmers)
		return nil
	})
}

// describe needs a stream to have been read.
func (s *source) describe(partitions []uint64) (*info, error) {
	stats, err := s.stats()
	if err != nil {
		return nil, err
	}
	d := &info{
		K: s.K, M: s.M, P: s.P, Entropy: s.Entropy, EntropyWord: s.EntropyWord, Shape: s.Shape,
		Mode: "count", MinCount: s.MinCount, MaxCount: s.MaxCount, Stages: append([]stage.Stats{}, stats...),
		Balance: balance{First: s.Range.First, Last: s.Range.Last, Least: slices.Min(partitions), Most: slices.Max(partitions)},
	}
	if s.Presence {
		d.Mode = "presence"
	}
	for i := range d.Stages {
		d.Stages[i].Histogram = nil // histo prints it
	}
	for _, sample := range s.Samples {
		d.Samples = append(d.Samples, sampleInfo(sample))
	}
	for _, kmers := range partitions {
		d.Balance.Mean += float64(kmers)
	}
	d.Balance.Mean /= float64(len(partitions))

	if s.stream != nil {
		t := s.stream.Trailer()
		d.Kind, d.Blocks, d.Records, d.Kmers = s.Kind.String(), &t.Blocks, t.Records, t.Kmers
		d.Version = s.stream.Header.Version()
		d.addFile(s.name, max(s.stream.Size(), s.stream.Offset()+footerBytes))
		return d, nil
	}
	c := s.collection
	d.Kind, d.Layout, d.CountBits, d.Parts = "collection", c.Layout, c.CountBits, len(c.Parts)
	d.Version, d.Records, d.Kmers, d.Occurrences = c.Version, c.Sequences, c.Kmers, &c.Occurrences
	for _, f := range c.Files() {
		d.addFile(f.Name, f.Bytes)
	}
	if !c.Exact() {
		d.FingerprintBits, d.FalsePositiveRate = c.FingerprintBits, new(float64)
		*d.FalsePositiveRate, err = c.FalsePositiveRate()
	}
	return d, err
}

func (d *info) addFile(name string, bytes int64) {
	d.Files = append(d.Files, fileInfo{name, d.sizeOf(uint64(bytes))})
	d.size = d.sizeOf(d.Bytes + uint64(bytes))
}

func (d *info) sizeOf(bytes uint64) size {
	if d.Kmers == 0 {
		return size{Bytes: bytes}
	}
	return size{bytes, 8 * float64(bytes) / float64(d.Kmers)}
}

func writeInfo(ctx context.Context, s *source, out io.Writer, o Options) error {
	partitions, err := s.partitionKmers(ctx, o.Common)
	if err != nil {
		return err
	}
	d, err := s.describe(partitions)
	if err != nil {
		return err
	}
	if o.JSON {
		return writeJSON(out, d)
	}
	_, err = out.Write(d.text())
	return err
}

func writeJSON[T info | genome.Estimate](out io.Writer, value *T) error {
	encoder := json.NewEncoder(out)
	encoder.SetIndent("", "  ")
	encoder.SetEscapeHTML(false)
	return encoder.Encode(value)
}
