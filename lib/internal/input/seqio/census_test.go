package seqio

import (
	"context"
	"io"
	"strings"
	"testing"

	"obikmer/lib/internal/contract"
)

const (
	gene        = ">g\nACGTTGCAACGTTGCAACGTTGCAACGTTGCA\nACGTTGCAACGTTGCAACGTTGCAACGTTGCA\n"
	placeholder = ">x\nSequence unavailable\n"
	enzyme      = ">p\nMEEPQSDPSVEPPLSQETFSDLWKLLPENNVLSPLPSQAMDDLMLSPDDIEQWFTEDPGP\nDEAPRMPEAA\n"
	primer      = ">i\nGGIACIGGITGGACIGTITAYCCICC\n"
	shortRead   = "@r\nACGTACGTACGT\n+\nIIIIIIIIIIII\n"
	colourRead  = ">1_2_3_F3\nT0123012.012301230123\n"
)

func TestTheFileIsJudgedAndTheRecordWarnedOf(t *testing.T) {
	for _, c := range []struct{ text, refusal, warning string }{
		{text: gene + ">n\n        1 acgtacgtac gt\n  1000001 acgt\n"},
		{text: gene + placeholder, warning: "line 4: this record is protein or other text, not DNA or RNA: 8 of its 19 letters"},
		{text: strings.Repeat(placeholder, 5) + gene, warning: "(the first of 5 odd records)"},
		{text: gene + enzyme + gene, warning: "line 4: this record is protein"},
		{text: primer, warning: "line 1: this record is rich in inosine: 6 of its 26"},
		{text: shortRead + shortRead + "@c\nAEFIAEFIAEFIAEFIAEFIAEFIAEFIAE\n+\n" + strings.Repeat("I", 30) + "\n" + shortRead, warning: "line 9: this record is protein"},
		{text: gene + colourRead, warning: "line 4: this record is colour space"},
		{text: enzyme, refusal: "line 1: this is protein"},
		{text: gene + enzyme, refusal: "line 4: this is protein"},
		{text: "PEPTIDE\nGAGA\nLIFE\n", refusal: "line 1: this is protein"},
		{text: "# Title: run\n>empty\n" + colourRead, refusal: "line 3: this is colour space"},
		{text: ">r\n0123012301\n", refusal: "line 1: this is colour space"},
		{text: "@r\nT01230\n+\n!IIIII\n", refusal: "line 1: this is colour space"},
		{text: "@r\nT01230\n+\nIIIII\n", refusal: "line 1: this is colour space"},
		{text: ">r\n40 40 31 -1 \n8 20\n", refusal: "line 1: this is quality scores"},
		{text: ">r\n30 30 20 10 30 30\n", refusal: "line 1: this is quality scores"},
	} {
		for size := 1; size <= len(c.text); size += 1 + size/8 {
			got, err := read(t, fromBytes(c.text), size)
			warnings := strings.Join(got.warnings, "\n")
			if (err == nil) != (c.refusal == "") || err != nil && !strings.HasPrefix(err.Error(), "in: "+c.refusal) ||
				(warnings == "") != (c.warning == "") || !strings.Contains(warnings, c.warning) {
				t.Errorf("%q in blocks of %d: error %v, warnings %q", c.text, size, err, warnings)
				break
			}
		}
	}
}

func TestAProteomeIsRefusedBeforeItEnds(t *testing.T) {
	in := contract.Input{Name: "in", Open: func() (io.ReadCloser, error) { return io.NopCloser(endless("\n" + enzyme)), nil }}
	err := Each(t.Context(), []contract.Input{in}, Options{}, func(context.Context, int, *Chunk) error { return nil })
	if err == nil || !strings.Contains(err.Error(), "line 2: this is protein") {
		t.Errorf("got %v", err)
	}
}
