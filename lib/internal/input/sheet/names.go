package sheet

import (
	"fmt"
	"path/filepath"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"obikmer/lib/internal/contract"
)

var (
	compressionEndings = []string{".gz", ".gzip", ".bgz", ".bgzf", ".zst", ".zstd", ".xz", ".bz2"}
	sequenceEndings    = []string{".fa", ".fasta", ".fna", ".fas", ".fsa", ".ffn", ".frn", ".mfa", ".fq", ".fastq", ".seq", ".bam", ".ubam", ".kff"}
	tableEndings       = []string{".tsv", ".csv", ".txt"}
)

// Each makes a sample of each file, named by Name.
func Each(paths []string) ([]Sample, error) {
	const remedy = "name the samples in a --sheet"
	samples, owner := make([]Sample, len(paths)), map[string]string{}
	for i, path := range paths {
		name := Name(path)
		if path == "-" {
			return nil, misuse("--each names a sample after its file, and standard input has no name; %s, with /dev/stdin as the file", remedy)
		}
		if err := CheckName(name); err != nil {
			return nil, misuse("%q: %w; %s", path, err, remedy)
		}
		if other, taken := owner[name]; taken {
			return nil, misuse("%s and %s would both be a sample named %q; %s", other, path, name, remedy)
		}
		owner[name], samples[i] = path, Sample{name, []string{path}}
	}
	return samples, nil
}

// Name returns the file's name less its compression endings and then one ending
// of a format, in either case.
func Name(path string) string {
	name, _ := cutEnding(uncompressed(filepath.Base(path)), slices.Concat(sequenceEndings, tableEndings))
	return name
}

// CheckName refuses what cannot name a sample, as tabs, line ends and commas
// separate samples in tables and flags.
func CheckName(name string) error {
	if name == "" || !utf8.ValidString(name) || strings.ContainsFunc(name, func(r rune) bool { return r == ',' || unicode.IsControl(r) }) {
		return fmt.Errorf("%q cannot name a sample: a name is UTF-8 text without commas or control characters", name)
	}
	return nil
}

// HasSequenceEnding reports whether path is named as files of sequences are.
func HasSequenceEnding(path string) bool {
	_, found := cutEnding(uncompressed(path), sequenceEndings)
	return found
}

func uncompressed(name string) string {
	for found := true; found; {
		name, found = cutEnding(name, compressionEndings)
	}
	return name
}

func cutEnding(name string, endings []string) (before string, found bool) {
	if ending := filepath.Ext(name); slices.Contains(endings, strings.ToLower(ending)) {
		return strings.TrimSuffix(name, ending), true
	}
	return name, false
}

func misuse(format string, args ...any) error {
	return contract.UsageError{Err: fmt.Errorf(format, args...)}
}
