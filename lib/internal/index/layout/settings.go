package layout

import (
	"fmt"
	"unicode/utf8"

	"obikmer/lib/internal/wire/frame"
	"obikmer/lib/kmer"
)

// The names of the layouts.
const (
	Refs        = "refs"
	Compact     = "compact"
	Fingerprint = "fingerprint"
)

// Sample is one column of counts.
type Sample struct {
	Name     string `toml:"name"`
	Complete bool   `toml:"complete"` // it holds every k-mer of its text that the shape and the entropy filter keep
}

// Settings is what all parts of a collection share.
type Settings struct {
	Version int // of the format
	kmer.Params
	Layout             string
	Presence           bool // no counts: values, or the cells of rows, are 1
	Rows               bool // values are row numbers
	CountBits          int  // 0: chosen for each partition
	FingerprintBits    int  // 0 but in layout fingerprint
	MinCount, MaxCount uint32
	Samples            []Sample // at least one
}

// HasValues reports whether the k-mers carry anything but 1.
func (s *Settings) HasValues() bool { return s.Rows || !s.Presence }

// Validate reports the first setting that is out of range.
func (s *Settings) Validate() error {
	if err := s.Params.Validate(); err != nil {
		return err
	}
	for _, sample := range s.Samples {
		if !utf8.ValidString(sample.Name) {
			return fmt.Errorf("the sample name %q is not UTF-8; give the sample another", sample.Name)
		}
	}
	switch fingerprints := s.Layout == Fingerprint; {
	case s.Layout != Refs && s.Layout != Compact && !fingerprints:
		return fmt.Errorf("layout %q is unknown to this version", s.Layout)
	case s.CountBits < 0 || s.CountBits > 32:
		return fmt.Errorf("a count has 1 to 32 bits, not %d", s.CountBits)
	case s.FingerprintBits < 0 || s.FingerprintBits > 32 || fingerprints != (s.FingerprintBits > 0):
		return fmt.Errorf("layout %s cannot have fingerprints of %d bits", s.Layout, s.FingerprintBits)
	case len(s.Samples) == 0 || len(s.Samples) > frame.MaxSamples || len(s.Samples) > 1 && !s.Rows:
		return fmt.Errorf("it cannot have %d samples", len(s.Samples))
	}
	return nil
}
