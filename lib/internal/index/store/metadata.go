package store

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"

	"github.com/pelletier/go-toml/v2"

	"obikmer/lib/internal/contract"
	"obikmer/lib/internal/index/layout"
	"obikmer/lib/internal/wire/frame"
	"obikmer/lib/kmer"
)

const (
	metadataName = "metadata.toml"
	formatName   = "obikmer collection"
	version      = 2 // that is written; all up to it are read
	hashName     = "splitmix64"
	hashSeed     = "0x9e3779b97f4a7c15"

	maxText = 64 << 20 // bytes of metadata.toml, and of each text in an index
)

type (
	// Settings is what all parts of a collection share.
	Settings = layout.Settings
	// Sample is one column of counts.
	Sample = frame.Sample
)

// Totals are the sizes of a part or a collection.
type Totals struct {
	Kmers       uint64 `toml:"kmers"`       // distinct
	Sequences   uint64 `toml:"sequences"`   // unitigs, or pieces in layout compact; 0 in layout fingerprint
	Occurrences uint64 `toml:"occurrences"` // the sum of all counts in all samples
}

// Add adds other to t.
func (t *Totals) Add(other Totals) {
	t.Kmers += other.Kmers
	t.Sequences += other.Sequences
	t.Occurrences += other.Occurrences
}

// settingsText is Settings as the files spell them.
type settingsText struct {
	Format          string   `toml:"format"`
	Version         int      `toml:"version"`
	K               int      `toml:"k"`
	M               int      `toml:"m"`
	P               int      `toml:"p"`
	HashFn          string   `toml:"hash_fn"`
	HashSeed        string   `toml:"hash_seed"`
	Entropy         float64  `toml:"entropy"`
	EntropyWord     int      `toml:"entropy_word"`
	Shape           string   `toml:"shape"`
	MinCount        uint32   `toml:"min_count"`
	MaxCount        uint32   `toml:"max_count"`
	Layout          string   `toml:"layout"`
	Mode            string   `toml:"mode"`
	Values          string   `toml:"values"`
	N               any      `toml:"n"` // a number, or "auto"
	FingerprintBits int      `toml:"fingerprint_bits"`
	Samples         []Sample `toml:"samples,inline,multiline"`
}

// metadata is metadata.toml.
type metadata struct {
	settingsText
	Parts  []partText `toml:"parts,inline,multiline"`
	Totals Totals     `toml:"totals"`
}

type partText struct {
	Name     string `toml:"name"`
	First    int    `toml:"first"`
	Last     int    `toml:"last"`
	Checksum uint32 `toml:"checksum"` // that of its index
}

func textOf(s *Settings) settingsText {
	t := settingsText{
		Format: formatName, Version: s.Version, K: s.K, M: s.M, P: s.P, HashFn: hashName, HashSeed: hashSeed,
		Entropy: s.Entropy, EntropyWord: s.EntropyWord, Shape: s.Shape, MinCount: s.MinCount, MaxCount: s.MaxCount,
		Layout: s.Layout, Mode: "count", Values: "counts", N: "auto", FingerprintBits: s.FingerprintBits, Samples: s.Samples,
	}
	if s.Presence {
		t.Mode = "presence"
	}
	if s.Rows {
		t.Values = "rows"
	}
	if s.CountBits > 0 {
		t.N = int64(s.CountBits)
	}
	return t
}

func (t *settingsText) settings() (Settings, error) {
	s := Settings{
		Content: frame.Content{
			Params:   kmer.Params{K: t.K, M: t.M, P: t.P, Entropy: t.Entropy, EntropyWord: t.EntropyWord, Shape: t.Shape},
			Presence: t.Mode == "presence", Rows: t.Values == "rows", MinCount: t.MinCount, MaxCount: t.MaxCount, Samples: t.Samples,
		},
		Version: t.Version, Layout: t.Layout, FingerprintBits: t.FingerprintBits,
	}
	if n, ok := t.N.(int64); ok {
		s.CountBits = int(n)
	}
	if t.Format != formatName {
		return s, errors.New("it does not describe an obikmer collection")
	}
	if t.Version < 1 || t.Version > version {
		return s, fmt.Errorf("format version %d is unknown to this program, which reads versions 1 to %d", t.Version, version)
	}
	if again := textOf(&s); t.HashFn != hashName || t.HashSeed != hashSeed || t.Mode != again.Mode || t.Values != again.Values || t.N != again.N {
		return s, errors.New("hash_fn, hash_seed, mode, values or n is unknown to this version")
	}
	return s, s.Validate()
}

// difference names the first setting in which s and other differ, or returns "".
func difference(s, other *Settings) string {
	ours, _ := toml.Marshal(textOf(s))
	theirs, _ := toml.Marshal(textOf(other))
	a, b := bytes.Split(ours, []byte("\n")), bytes.Split(theirs, []byte("\n"))
	for i := range min(len(a), len(b)) {
		if !bytes.Equal(a[i], b[i]) {
			return fmt.Sprintf("%s against %s", bytes.Trim(a[i], " ,"), bytes.Trim(b[i], " ,"))
		}
	}
	return ""
}

func partName(r contract.Range) string { return fmt.Sprintf("part_%04d", r.First) }

// readText returns up to limit bytes of a regular file.
func readText(path string, limit int64) ([]byte, error) {
	f, _, err := openRegular(path)
	if err != nil {
		return nil, err
	}
	defer f.Close()
	return io.ReadAll(io.LimitReader(f, limit))
}

func readMetadata(dir string) (m metadata, s Settings, err error) {
	path := filepath.Join(dir, metadataName)
	text, err := readText(path, maxText+1)
	if err != nil {
		return m, s, notCollection(dir, err)
	}
	if len(text) > maxText {
		return m, s, fmt.Errorf("%s: it is over the limit of %d MiB", path, maxText>>20)
	}
	if err = toml.Unmarshal(text, &m); err == nil {
		s, err = m.settings()
	}
	if err != nil {
		return m, s, fmt.Errorf("%s: %w", path, err)
	}
	return m, s, nil
}

// notCollection explains why dir has no metadata to read.
func notCollection(dir string, cause error) error {
	info, err := os.Stat(dir)
	switch {
	case err != nil:
		return fmt.Errorf("%s: %w", dir, errors.Unwrap(err))
	case !info.IsDir():
		return fmt.Errorf("%s is a file, but a collection is a folder that obk-build or obk-mphf made", dir)
	case !errors.Is(cause, os.ErrNotExist):
		return cause
	}
	if names, _ := partNames(dir); len(names) > 0 {
		return fmt.Errorf("%s has parts but no %s; once all are built, run obk-mphf --finish", dir, metadataName)
	}
	return fmt.Errorf("%s is not a collection: it has no %s", dir, metadataName)
}

// IsCollection reports whether dir has the metadata of a collection, of any
// version, be the rest whole or not.
func IsCollection(dir string) bool {
	text, err := readText(filepath.Join(dir, metadataName), 4096)
	return err == nil && bytes.Contains(text, []byte(formatName))
}
