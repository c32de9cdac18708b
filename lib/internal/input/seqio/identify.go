package seqio

import (
	"bytes"
	"errors"
	"regexp"
	"strings"
	"sync"
)

// headSize is how much of an input's text is looked at to tell what it is.
const headSize = 4096

type format uint8

const (
	fasta format = iota
	fastq
	bare
)

const utf8Mark = "\xef\xbb\xbf"

// content returns head from its first line that is neither blank nor a comment.
func content(head []byte) []byte {
	head = bytes.TrimPrefix(head, []byte(utf8Mark))
	for {
		head = bytes.TrimLeft(head, " \t\r\n")
		if len(head) == 0 || head[0] != ';' {
			return head
		}
		head = head[lineLength(head):]
	}
}

func likelyFormat(head []byte) format {
	switch text := content(head); {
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
	{"BAM\x01", "BAM" + useSamtools},
	{"CRAM", "CRAM" + useSamtools},
	{"@HD\tVN:", "SAM" + useSamtools},
	{"@HD\tSO:", "SAM" + useSamtools},
	{"@SQ\tSN:", "SAM" + useSamtools},
	{"@RG\tID:", "SAM" + useSamtools},
	{"@PG\tID:", "SAM" + useSamtools},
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
	text := content(head)
	for _, s := range signatures {
		if len(text) >= len(s.prefix) && string(text[:len(s.prefix)]) == s.prefix {
			return s.what
		}
	}
	if len(head) >= 4 && (head[0] == 0) != (head[1] == 0) && (head[0] == 0) == (head[2] == 0) && (head[1] == 0) == (head[3] == 0) {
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
	case len(fields) >= 10 && isNumber(string(fields[1])) && isNumber(string(fields[3])):
		return "SAM" + useSamtools
	}
	return ""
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
