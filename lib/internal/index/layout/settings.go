package layout

import (
	"fmt"
	"unicode/utf8"

	"obikmer/lib/internal/wire/frame"
)

// The names of the layouts.
const (
	Refs        = "refs"
	Compact     = "compact"
	Fingerprint = "fingerprint"
)

// Settings is what all parts of a collection share.
type Settings struct {
	frame.Content
	Version         int // of the format
	Layout          string
	CountBits       int // 0: chosen for each partition
	FingerprintBits int // 0 but in layout fingerprint
}

// Validate reports the first setting that is out of range.
func (s *Settings) Validate() error {
	if err := s.Content.Validate(); err != nil {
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
	}
	return nil
}
