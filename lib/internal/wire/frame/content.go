package frame

import (
	"errors"
	"fmt"

	"obikmer/lib/kmer"
)

// Sample is one column of counts.
type Sample struct {
	Name     string `msgpack:"name" toml:"name"`
	Complete bool   `msgpack:"complete" toml:"complete"` // it holds every k-mer that the shape and entropy filter keep of its text
}

// Content says which k-mers a stream or a collection holds, and what their values are.
type Content struct {
	kmer.Params
	MinCount, MaxCount uint32   // the bounds applied; 0 where there is none
	Rows               bool     // values are row numbers, not counts
	Presence           bool     // there are no counts: every value, or every cell of a row, is 1
	Samples            []Sample // at least one; exactly one unless Rows
}

// HasValues reports whether the k-mers carry anything but 1.
func (c *Content) HasValues() bool { return c.Rows || !c.Presence }

// Validate reports the first field that is out of range.
func (c *Content) Validate() error {
	switch {
	case len(c.Samples) == 0 || len(c.Samples) > MaxSamples:
		return fmt.Errorf("it has %d samples, not 1 to %d", len(c.Samples), MaxSamples)
	case len(c.Samples) > 1 && !c.Rows:
		return errors.New("it has several samples but no rows")
	}
	return c.Params.Validate()
}
