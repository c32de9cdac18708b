package sheet

import (
	"errors"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"golang.org/x/text/encoding/unicode"

	"obikmer/lib/internal/contract"
)

func inFolderOfReads(t testing.TB) {
	t.Chdir(t.TempDir())
	for _, name := range []string{"a_1.fq", "a_2.fq", `b "x",.fa`, "reads"} {
		if err := os.WriteFile(name, nil, 0o666); err != nil {
			t.Fatal(err)
		}
	}
	if err := os.Symlink("a_1.fq", "link.fq"); err != nil {
		t.Fatal(err)
	}
}

func utf16(order unicode.Endianness, mark unicode.BOMPolicy, text string) string {
	text, _ = unicode.UTF16(order, mark).NewEncoder().String(text)
	return text
}

const (
	b     = `"b ""x"",.fa"`
	plain = "sample\tfile\né\ta_1.fq\nb\tb \"x\",.fa\né\ta_2.fq\n"
)

var forms = map[string]string{
	"plain":            plain,
	"CRLF and mark":    "\uFEFF" + strings.ReplaceAll(plain, "\n", "\r\n"),
	"CR":               strings.ReplaceAll(plain, "\n", "\r"),
	"UTF-16LE":         utf16(unicode.LittleEndian, unicode.UseBOM, plain),
	"UTF-16BE":         utf16(unicode.BigEndian, unicode.UseBOM, plain),
	"UTF-16, no mark":  utf16(unicode.LittleEndian, unicode.IgnoreBOM, plain),
	"nf-core":          "sample,fastq_1,fastq_2,strandedness\né,a_1.fq,a_2.fq,auto\nb," + b + ",,auto",
	"R":                `"","sample","fastq_1","fastq_2"` + "\n" + `"1","é","a_1.fq","a_2.fq"` + "\n" + `"2","b",` + b + ",NA\n",
	"Excel":            "sep=;\n;;\n File ; SAMPLE ;\na_1.fq;é;\n;;\na_2.fq; \"é\" ;;\n" + b + ";b\n",
	"two of one title": "sample,file,file\né,a_1.fq,a_2.fq\nb,," + b,
	"R1 and R2":        "sample,R1,R2,reads\né,a_1.fq,a_2.fq,1000\nb," + b + ",,5",
	"remarks":          "sample,file,note,#ref\né,a_1.fq,\"best\" 5\" caf\xe9,x.fa\né,a_2.fq,\"two\nlines\"\nb," + b + ",reads",
}

func TestEveryFormGivesTheSameSamples(t *testing.T) {
	inFolderOfReads(t)
	want := []Sample{{"é", []string{"a_1.fq", "a_2.fq"}}, {"b", []string{`b "x",.fa`}}}
	for name, text := range forms {
		got, err := Read(strings.NewReader(text))
		if diff := cmp.Diff(want, got); err != nil || diff != "" {
			t.Errorf("%s: %v\n%s", name, err, diff)
		}
	}
}

func TestFaultsAreTold(t *testing.T) {
	inFolderOfReads(t)
	for text, want := range map[string]string{
		"":                                     "header is missing",
		"a,a_1.fq\n":                           "header is missing",
		"PK\x03\x04\x00\x00":                   "not plain text",
		"sample,file\n":                        "no sample",
		"sample,age\na,3\n":                    "no column names files",
		"sample,file\na,\n":                    "line 2: a row needs both",
		"sample,file\n,a_1.fq\n":               "line 2: a row needs both",
		"sample,file\na,a_1.fq,a_2.fq\n":       "line 2: more cells",
		"sample,file\na,.\n":                   `line 2: "." is not a file`,
		"sample,file,fastq_2\na,a_1.fq,gone\n": `line 2: "gone" is not a file`,
		"sample,file,r2\na,a_1.fq,gone.fq\n":   `line 2: "gone.fq" is not a file`,
		"sample;file\na,b;a_1.fq\n":            `line 2: "a,b" cannot name a sample`,
		"sample,file\n\xe9,a_1.fq\n":           "save the sheet as CSV UTF-8",
		"sample,file\na,a_1.fq\n\na,link.fq":   `line 4: "link.fq" is listed twice`,
		"sample,file,x\na,a_1.fq,gone.FQ.gz":   `line 2: column 3, "x", names a file`,
		"sample,file,\na,a_1.fq,reads":         `line 2: column 3, "", names a file`,
		"sample,file,x\na,a_1.fq,\"\nb,a_2.fq": "line 2: a quote is opened",
	} {
		if _, err := Read(strings.NewReader(text)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v, want %q", text, err, want)
		}
	}
}

func TestSamplesAreNamedAfterTheirFiles(t *testing.T) {
	for path, want := range map[string]string{
		"x/GCF_000005845.2.fna.gz": "GCF_000005845.2", "A.FASTQ.GZ": "A", "a.fq.gz.zst": "a", "a.seq.fa": "a.seq",
		"E.coli": "E.coli", "a.gz": "a", "m64.hifi.bam": "m64.hifi", "a.fa/b": "b", "k.tsv.xz": "k",
	} {
		if got, err := Each([]string{path}); err != nil || got[0].Name != want {
			t.Errorf("%s: got %v, %v; want %s", path, got, err, want)
		}
	}
	for _, paths := range [][]string{{"x/a.fa", "y/a.fq.gz"}, {"a,b.fa"}, {"a\tb"}, {"\xff.fa"}, {".fa"}, {"-"}} {
		if _, err := Each(paths); !errors.As(err, &contract.UsageError{}) {
			t.Errorf("%q: got %v, want a usage error", paths, err)
		}
	}
}

func TestListsAsShellsSaveThem(t *testing.T) {
	inFolderOfReads(t)
	for _, name := range []string{" spaced ", "#1"} {
		if err := os.WriteFile(name, nil, 0o666); err != nil {
			t.Fatal(err)
		}
	}
	const list = "# run 7\r\na_1.fq \t\r\n\r\n  a_2.fq\r\"reads\"\n spaced \n#1\né.fa "
	want := []string{"a_1.fq", "a_2.fq", "reads", " spaced ", "#1", "é.fa"}
	for _, text := range []string{
		list, "\uFEFF" + list, utf16(unicode.LittleEndian, unicode.UseBOM, list),
		utf16(unicode.BigEndian, unicode.UseBOM, list), utf16(unicode.BigEndian, unicode.IgnoreBOM, list),
	} {
		got, err := ReadList(strings.NewReader(text))
		if diff := cmp.Diff(want, got); err != nil || diff != "" {
			t.Errorf("%q: %v\n%s", text, err, diff)
		}
	}
	for _, text := range []string{">chr1\nACGT\n", "\x1f\x8b\x08\x00", strings.Repeat("A", 1<<17)} {
		if _, err := ReadList(strings.NewReader(text)); err == nil {
			t.Errorf("took %.10q for a list", text)
		}
	}
}

func FuzzRead(f *testing.F) {
	for _, text := range forms {
		f.Add(text)
	}
	f.Fuzz(func(t *testing.T, text string) {
		inFolderOfReads(t)
		if paths, _ := ReadList(strings.NewReader(text)); slices.Contains(paths, "") {
			t.Fatalf("an empty path in %q", paths)
		}
		samples, err := Read(strings.NewReader(text))
		if (err == nil) != (len(samples) > 0) {
			t.Fatalf("%d samples and error %v", len(samples), err)
		}
		seen := map[string]bool{}
		for _, s := range samples {
			if seen[s.Name] || CheckName(s.Name) != nil || len(s.Paths) == 0 {
				t.Fatalf("unusable sample %q", s)
			}
			seen[s.Name] = true
		}
	})
}
