package seqio

import (
	"bytes"
	"errors"
	"os"
	"regexp"
	"slices"
	"strings"
	"sync"

	"obikmer/lib/internal/input/bam"
	"obikmer/lib/internal/input/plaintext"
	"obikmer/lib/internal/input/sheet"
)

// headSize is how much of an input's text is looked at to tell what it is.
const headSize = 4096

const shortestKmer = 11

type format uint8

const (
	fasta format = iota
	fastq
	bare
	bamRecords
)

// fromFirstLine returns head from its first line that is not blank.
func fromFirstLine(head []byte) []byte {
	return bytes.TrimLeft(bytes.TrimPrefix(head, []byte(plaintext.Mark)), " \t\r\n")
}

// content returns head from its first line that is neither blank nor a comment.
func content(head []byte) []byte {
	for head = fromFirstLine(head); len(head) > 0 && startsComment(head[0]); {
		head = fromFirstLine(head[lineLength(head):])
	}
	return head
}

func likelyFormat(head []byte) format {
	switch text := content(head); {
	case bytes.HasPrefix(head, []byte(bam.Magic)):
		return bamRecords
	case len(text) == 0 || text[0] == '>':
		return fasta
	case text[0] == '@':
		return fastq
	}
	return bare
}

const (
	useSamtools = "; pipe it through `samtools fastq`"
	toFasta     = "; convert it to FASTA first"
	unpack      = "; unpack it first"
	saveAsText  = "; save it as plain text"
)

// signatures are the first bytes of files that people pass by mistake.
var signatures = []struct{ prefix, what string }{
	{"CRAM", "CRAM" + useSamtools + ", with --reference if it is aligned"},
	{"\x89OBS\r\n\x1a\n", "an obikmer stream, not sequences; obk-view fasta writes its records as FASTA"},
	{"KFF", "a KFF table of k-mers; it needs obk-scatter --counts"},
	{"KMCP", "a KMC database; give its dump to obk-scatter --counts"},
	{"KMCS", "a KMC database; give its dump to obk-scatter --counts"},
	{"NCBI.sra", "an SRA archive; extract the reads with fasterq-dump"},
	{"LOCUS ", "GenBank" + toFasta},
	{"ID   ", "EMBL or UniProt text" + toFasta},
	{"CLUSTAL", "a Clustal alignment" + toFasta},
	{"# STOCKHOLM", "a Stockholm alignment" + toFasta},
	{"#NEXUS", "NEXUS" + toFasta},
	{"H\tVN:", "a GFA graph" + toFasta},
	{"\x43\x27\x41\x1a", "a 2bit file" + toFasta},
	{"##fileformat=VCF", "VCF, which holds variants and not sequences"},
	{"##gff-version", "GFF, which holds annotations" + toFasta},
	{"\x89HDF", "HDF5 (FAST5); call the bases first"},
	{"\x8bPOD", "POD5; call the bases first"},
	{"PK\x03\x04", "a zip archive or an office document" + unpack + ", or save it as plain text"},
	{"PK\x05\x06", "an empty zip archive"},
	{"7z\xbc\xaf", "a 7z archive" + unpack},
	{"Rar!", "a RAR archive" + unpack},
	{"\x04\x22\x4d\x18", "compressed with lz4; pipe it through `lz4 -dc`"},
	{"\x1f\x9d", "compressed with compress; pipe it through `gzip -dc`"},
	{"%PDF", "a PDF document" + saveAsText},
	{"{\\rtf", "an RTF document" + saveAsText},
	{"\xd0\xcf\x11\xe0", "an office document" + saveAsText},
	{"\xff\xfe\x00\x00", "UTF-32 text; save it as UTF-8"},
	{"\x00\x00\xfe\xff", "UTF-32 text; save it as UTF-8"},
	{"version https://git-lfs", "a Git LFS pointer; fetch the file with `git lfs pull`"},
	{"<", "an HTML or XML page; a download may have failed"},
	{"{", "JSON; a download may have failed"},
}

// countRow matches a k-mer and a number on one of the first two lines.
var countRow = sync.OnceValue(func() *regexp.Regexp {
	return regexp.MustCompile(`^([^\r\n]*[\r\n]+)?"?[ACGTUacgtu]+"?[ \t,;]+"?[0-9]`)
})

// refuse names what an input is, if its head shows that it is not sequences.
func refuse(head []byte) error {
	if what := impostor(head); what != "" {
		return errors.New("this is " + what)
	}
	return nil
}

func impostor(head []byte) string {
	if len(head) > 262 && string(head[257:262]) == "ustar" && bytes.IndexByte(head[:257], 0) >= 0 {
		return "a tar archive; unpack it, or pipe it through `tar -xO`"
	}
	first, text := fromFirstLine(head), content(head)
	for _, s := range signatures {
		if bytes.HasPrefix(first, []byte(s.prefix)) || bytes.HasPrefix(text, []byte(s.prefix)) {
			return s.what
		}
	}
	if isSAMHeader(text) {
		return "SAM" + useSamtools
	}
	if plaintext.IsUnmarkedUTF16(head) {
		return "UTF-16 text without a byte-order mark, or binary data; save it as UTF-8"
	}
	if likelyFormat(head) != bare {
		return ""
	}
	fields := bytes.Split(text[:lineLength(text)], []byte("\t"))
	switch {
	case bytes.IndexByte(head, 0) >= 0:
		return "binary data, not FASTA or FASTQ"
	case countRow().Match(text):
		return "a table of k-mers with counts; it needs obk-scatter --counts, or every count would become 1"
	case len(fields) >= 6 && isNumber(string(fields[1])) && isNumber(string(fields[3])):
		return "SAM" + useSamtools
	case namesFiles(text):
		return "a list of files, not sequences; give it to --files, or a sample sheet to --sheet"
	}
	return ""
}

// isSAMHeader reports whether text starts with a line such as "@SQ\tSN:chr1". A
// comment has no tag, but the line after it has a tab, which one of bases has not.
func isSAMHeader(text []byte) bool {
	if len(text) < 7 || text[0] != '@' {
		return false
	}
	switch string(text[1:4]) {
	case "HD\t", "SQ\t", "RG\t", "PG\t":
		return text[6] == ':'
	case "CO\t":
		next := text[nextLine(text, 0):]
		return bytes.Contains(bytes.TrimSpace(next[:lineLength(next)]), []byte("\t"))
	}
	return false
}

// namesFiles reports whether text that has no header holds the name of a file
// of sequences, or starts with that of any file. Names such as a.fa would
// otherwise pass for gapped sequences.
func namesFiles(text []byte) bool {
	words := strings.FieldsFunc(string(text), func(c rune) bool { return strings.ContainsRune("\r\n\t ,;\"", c) })
	if bytes.ContainsAny(text, ">@#") {
		words = words[:min(1, len(words))] // the others may be in a header or comment
	}
	if slices.ContainsFunc(words, sheet.HasSequenceEnding) {
		return true
	}
	line := strings.TrimSpace(string(text[:lineLength(text)]))
	if strings.Trim(line, "ACGTUNacgtun") == "" && len(line) >= shortestKmer {
		return false
	}
	_, err := os.Stat(line)
	return err == nil
}

func isNumber(s string) bool { return s != "" && strings.Trim(s, "0123456789") == "" }

// isJellyfishDump reports whether head is FASTA of k-mers named by numbers that
// repeat, as counts do and serial numbers do not.
func isJellyfishDump(head []byte) bool {
	if len(head) < 2 || head[0] != '>' || classes[head[1]] != digit {
		return false
	}
	lines := strings.Fields(string(head))
	seen, repeats := map[string]bool{}, false
	for i := 0; i+2 < len(lines); i += 2 {
		if !isNumber(lines[i][1:]) || len(lines[i+1]) != len(lines[1]) || len(lines[1]) > 31 {
			return false
		}
		repeats = repeats || seen[lines[i]]
		seen[lines[i]] = true
	}
	return repeats
}
