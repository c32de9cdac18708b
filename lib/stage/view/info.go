package view

import (
	"bytes"
	"context"
	"encoding/json"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"
	"text/tabwriter"
	"unicode"

	"obikmer/lib/internal/index/layout"
	"obikmer/lib/internal/stats/genome"
	"obikmer/lib/internal/stats/report"
	"obikmer/lib/internal/stats/spectrum"
	"obikmer/lib/internal/wire/frame"
	"obikmer/lib/stage"
)

// footerBytes follow the last byte of a stream that its reader counts.
const footerBytes = 16

// maxListed is the most samples that the text lists in full.
const maxListed = 20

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

// facts lists the parameters and totals, for the text and the report alike.
func (d *info) facts() (facts []report.Fact) {
	add := func(name, format string, args ...any) {
		facts = append(facts, report.Fact{Name: name, Value: fmt.Sprintf(format, args...)})
	}
	if d.Layout == "" {
		add("kind", "%s stream", d.Kind)
	} else {
		add("kind", "collection")
		add("layout", "%s", d.Layout)
	}
	add("format version", "%d", d.Version)
	if d.FalsePositiveRate != nil {
		add("false positives", "%.3g measured; about %.3g at most with %d bits", *d.FalsePositiveRate, 1/float64(uint64(1)<<d.FingerprintBits), d.FingerprintBits)
	}
	add("k", "%d", d.K)
	add("m", "%d", d.M)
	add("p", "%d", d.P)
	add("shape", "%s", plain(d.Shape))
	if d.Entropy == 0 {
		add("entropy filter", "off")
	} else {
		add("entropy filter", "%v, words up to %d", d.Entropy, d.EntropyWord)
	}
	add("mode", "%s", d.Mode)
	if d.CountBits > 0 {
		add("count bits", "%d", d.CountBits)
	}
	if d.MaxCount > 0 {
		add("counts kept", "%d to %d", max(1, d.MinCount), d.MaxCount)
	} else if d.MinCount > 1 {
		add("counts kept", "%d or more", d.MinCount)
	}
	complete := uint64(0)
	for _, sample := range d.Samples {
		if sample.Complete {
			complete++
		}
	}
	add("samples", "%s (%s complete)", spectrum.Commas(uint64(len(d.Samples))), spectrum.Commas(complete))
	if d.distinct() {
		add("k-mers", "%s", spectrum.Commas(d.Kmers))
	} else {
		add("k-mers", "%s, with every copy", spectrum.Commas(d.Kmers))
	}
	switch {
	case d.Layout == layout.Fingerprint:
		add("sequences", "0 (only fingerprints are stored)")
	case d.Layout == layout.Compact:
		add("sequences", "%s (pieces of unitigs)", spectrum.Commas(d.Records))
	case d.Layout != "" || d.Kind == frame.Unitigs.String():
		add("sequences", "%s (unitigs)", spectrum.Commas(d.Records))
	default:
		add("records", "%s", spectrum.Commas(d.Records))
	}
	if d.Occurrences != nil && d.Mode == "count" {
		add("occurrences", "%s", spectrum.Commas(*d.Occurrences))
	}
	if d.Parts > 1 {
		add("parts", "%d", d.Parts)
	}
	add("partitions", "%v", stage.Range{First: d.Balance.First, Last: d.Balance.Last})
	return facts
}

// distinct reports whether no k-mer is stored twice: in a stream before
// unitigs, whether it stores no more than the last stage to tell them apart gave out.
func (d *info) distinct() bool {
	for _, one := range slices.Backward(d.Stages) {
		if one.DistinctOut > 0 && one.DistinctOut == d.Kmers {
			return true
		} else if one.DistinctOut > 0 {
			break
		}
	}
	return d.Kmers == 0 || d.Layout != "" || d.Kind == frame.Unitigs.String()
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

func (d *info) text() []byte {
	var text bytes.Buffer
	w := tabwriter.NewWriter(&text, 0, 0, 2, ' ', 0)
	for _, fact := range d.facts() {
		fmt.Fprintf(w, "%s\t%s\n", fact.Name, fact.Value)
	}
	if b := d.Balance; b.Most > 0 {
		fmt.Fprintf(w, "balance\t%s to %s k-mers; the fullest has %.2f times the mean\n",
			spectrum.Commas(b.Least), spectrum.Commas(b.Most), float64(b.Most)/b.Mean)
	}
	fmt.Fprintf(w, "\nfile\t%15s\t%14s\n", "bytes", "bits per k-mer")
	files := d.Files
	if len(files) > 1 {
		files = append(files, fileInfo{"all", d.size})
	}
	for _, f := range files {
		bits := "-"
		if d.Kmers > 0 {
			bits = fmt.Sprintf("%.2f", f.BitsPerKmer)
		}
		fmt.Fprintf(w, "%s\t%15s\t%14s\n", plain(f.Name), spectrum.Commas(f.Bytes), bits)
	}
	if len(d.Samples) > 1 {
		listed := d.Samples
		if len(listed) > maxListed {
			listed = listed[:maxListed/4]
		}
		fmt.Fprint(w, "\nsample\tcomplete\n")
		for _, sample := range listed {
			fmt.Fprintf(w, "%s\t%s\n", plain(sample.Name), map[bool]string{true: "yes", false: "no"}[sample.Complete])
		}
		if more := len(d.Samples) - len(listed); more > 0 {
			fmt.Fprintf(w, "and %s more, up to %s; --json lists all\n", spectrum.Commas(uint64(more)), plain(d.Samples[len(d.Samples)-1].Name))
		}
	}
	w.Flush()
	return text.Bytes()
}

// plain quotes a name that would break a table or steer a terminal.
func plain(name string) string {
	if strings.ContainsFunc(name, func(r rune) bool { return unicode.IsControl(r) || r == unicode.ReplacementChar }) {
		return strconv.Quote(name)
	}
	return name
}
