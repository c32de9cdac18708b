package seqio

import (
	"encoding/binary"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
)

const bamHeader = "BAM\x01\x04\x00\x00\x00@CO\n\x01\x00\x00\x00\x02\x00\x00\x00c\x00\xe8\x03\x00\x00"

// bamRecord follows the SAM specification. Empty qualities are missing ones.
func bamRecord(name string, flags uint16, bases, qualities string) string {
	le := binary.LittleEndian
	r := append(make([]byte, 12), byte(len(name)+1), 0, 0, 0, 1, 0)
	r = le.AppendUint32(le.AppendUint16(r, flags), uint32(len(bases)))
	r = le.AppendUint32(append(append(r, make([]byte, 12)...), name+"\x00"...), uint32(len(bases))<<4)
	codes := make([]byte, (len(bases)+1)/2)
	for i := range bases {
		codes[i/2] |= byte(strings.IndexByte("=ACMGRSVTWYHKDBN", bases[i])) << (4 - i%2*4)
	}
	r = append(r, codes...)
	for i := range bases {
		if qualities == "" {
			r = append(r, 0xff)
		} else {
			r = append(r, qualities[i]-'!')
		}
	}
	r = append(r, "RGZgroup\x00"...)
	le.PutUint32(r, uint32(len(r)-4))
	return string(r)
}

var mixedBAM = bamHeader +
	bamRecord("back", 0x10, "ACMGRSVTWYHKDBN=A", "ABCDEFGHIJKLMNOPQ") +
	bamRecord("pair", 0x81, "AAAC", "1234") + bamRecord("pair", 0x841, "TT", "II") + bamRecord("pair", 0x51, "CCCA", "1234") +
	bamRecord("other", 0x100, "GG", "II") + bamRecord("empty", 4, "", "") +
	bamRecord("twice", 4, "AA", "") + bamRecord("twice", 4, "CC", "II") + bamRecord("twice", 4, "GG", "II") +
	bamRecord("failed", 0x644, "ACG", "")

func TestBAMAtEveryBoundary(t *testing.T) {
	const fastq = "@back\nTNNVHMDRWABSYCKGT\n+\nQPONMLKJIHGFEDCBA\n@pair/1\nTGGG\n+\n4321\n@pair/2\nAAAC\n+\n1234\n@twice\nCC\n+\nII\n@failed\nACG\n+\nBBB\n"
	want, _ := read(t, fromBytes(fastq), 0)
	for size := 1; size <= len(mixedBAM); size++ {
		forms := []string{mixedBAM}
		if size%100 == 3 {
			forms = append(forms, gzipped(mixedBAM), bgzfEnd+bgzf(mixedBAM, size+30)+bgzfEnd)
		}
		for _, data := range forms {
			got, err := read(t, fromBytes(data), size)
			if diff := cmp.Diff(want.records, got.records); err != nil || diff != "" || got.raw != fastq {
				t.Fatalf("blocks of %d: %v\n%s%s", size, err, diff, got.raw)
			}
			if len(got.warnings) != 1 || !strings.Contains(got.warnings[0], "fastq: 2 in all") {
				t.Fatalf("blocks of %d: warnings %q", size, got.warnings)
			}
		}
	}
}

func TestLongBAMReadsOnBothStrands(t *testing.T) {
	r := rand.New(rand.NewPCG(5, 0))
	data, want := bamHeader, []record{}
	for i := range 60 {
		stored := randomLetters(r, "ACGT", 1+r.IntN(3000))
		sequenced := []byte(stored)
		if i%2 == 1 {
			sequenced = []byte(strings.NewReplacer("A", "T", "C", "G", "G", "C", "T", "A").Replace(stored))
			slices.Reverse(sequenced)
		}
		data, want = data+bamRecord(fmt.Sprint(i), uint16(i%2*0x10), stored, ""), append(want, record{fmt.Sprint(i), string(sequenced)})
	}
	data = bgzf(data, 20000) + bgzfEnd
	for _, size := range []int{0, 333, 1000} {
		if got, err := read(t, fromBytes(data), size); err != nil || !slices.Equal(want, got.records) {
			t.Errorf("blocks of %d: %d records, error %v", size, len(got.records), err)
		}
	}
}

func TestCutOrDamagedBAMIsAnError(t *testing.T) {
	one := bamRecord("r", 4, "ACGT", "IIII")
	whole := bgzf(bamHeader, 100) + bgzf(one, 100) + bgzf(one, 30) + bgzfEnd
	for n := 2; n < len(whole); n++ {
		if _, err := read(t, fromBytes(whole[:n]), 1000); err == nil || !strings.Contains(err.Error(), "cut short") {
			t.Errorf("cut to %d of %d bytes: %v", n, len(whole), err)
		}
	}
	for n := 4; n < len(bamHeader+one); n++ {
		if _, err := read(t, fromBytes((bamHeader + one)[:n]), 7); n != len(bamHeader) && (err == nil || !strings.Contains(err.Error(), "cut short")) {
			t.Errorf("inflated and cut to %d bytes: %v", n, err)
		}
	}
	for data, want := range map[string]string{
		whole + whole:                                  "record 3: another BAM header",
		bamHeader + one + "\x20" + one[1:]:             "record 2: its fields do not fit",
		bamHeader + one[:12] + "\x00" + one[13:]:       "record 1: its fields do not fit",
		bamHeader + bamRecord("a\nb", 4, "A", "I"):     "record 1: its fields do not fit",
		bamHeader + "\xff\xff\xff\x7f" + one[4:]:       "record 1: it is longer than the limit",
		strings.Replace(whole, bgzfEnd, "@r\n"+one, 1): "corrupt",
	} {
		if _, err := read(t, fromBytes(data), 1000); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %s", err, want)
		}
	}
}

// What is written of a BAM file must read back as the same reads.
func FuzzBAM(f *testing.F) {
	f.Add(mixedBAM[4:], uint8(9))
	f.Fuzz(func(t *testing.T, data string, size uint8) {
		data = "BAM\x01" + data
		whole, wholeErr := read(t, fromBytes(data), 2*len(data))
		pieces, err := read(t, fromBytes(data), int(size)+1)
		if fmt.Sprint(err) != fmt.Sprint(wholeErr) || err == nil && (whole.raw != pieces.raw || !slices.Equal(whole.records, pieces.records)) {
			t.Fatalf("in pieces: %v, %q\nwhole: %v, %q", err, pieces.raw, wholeErr, whole.raw)
		}
		if err != nil {
			return
		}
		back, err := read(t, fromBytes("@\nA\n+\nI\n"+whole.raw), len(whole.raw)+9)
		if err != nil || !slices.EqualFunc(back.records[1:], whole.records, func(a, b record) bool { return a.Letters == b.Letters }) {
			t.Fatalf("%q reads back as %v, %v", whole.raw, back.records, err)
		}
	})
}
