package query

import (
	"strings"
	"testing"
)

func TestMateNames(t *testing.T) {
	// Each case is pairs of names, of which only the last may be out of step.
	for names, want := range map[string]bool{
		"r1 r1 r2 r2":                                   true,
		"r9/1 r9/2 r10/1 r10/2":                         true,
		"r9/2 r9/1 r10/2 r10/1":                         true,
		"r9/1 r9/3 r10/1 r10/3":                         true,
		"r9_R1 r9_R2 r10_R1 r10_R2":                     true,
		"r9R1 r9R2 r10R1 r10R2":                         true,
		"r9_R1_001 r9_R2_001 r10_R1_001 r10_R2_001":     true,
		"SRR5.1.1 SRR5.1.2 SRR5.2.1 SRR5.2.2":           true,
		"a.f a.r b.f b.r":                               true,
		"a-forward a-reverse b-forward b-reverse":       true,
		"1_2_F3 1_2_R3 1_3_F3 1_3_R3":                   true,
		"r1/1_ACGT r1/2_ACGT r2/1_TTGA r2/2_TTGA":       true,
		"r1/1_ACGT r1/2_ACCA r2/1_TTGA r2/2_GGGG":       true,
		"r1:ACGT r1:ACCA r2:TTGA r2:GTGA":               true,
		"r1_1:N:0:AC r1_2:N:0:AC r2_1:N:0:A r2_2:Y:0:A": true,
		"r1/1#0 r1/2#0 r2/1#0 r2/2#0":                   true,
		"r1/1;77 r1/2;141 r2/1;99 r2/2;147":             true,
		"r1 r1 r2/1 r2/2 r3 r3":                         true,

		"r1 r2":                       false,
		"r1/1 r2/2":                   false,
		"r.11 r.12":                   false,
		"r.1 r.12":                    false,
		"SRR5.1.1 SRR5.2.2":           false,
		"SRR5.1 SRR5.2 SRR5.2 SRR5.3": false,
		"r1/1 r1/3 r2/1 r3/3":         false,
		"r1/1 r1/3 r2/1 r2/4":         false,
		"r1_R1 r1_R2 r2_R2 r2_R1":     false,
		"r1_R1 r1_R2 r2_R1 r21_R2":    false,
		"r1/1_ACGT r1/2_ACGT r2/1_ACGT r3/2_ACGT":     false,
		"r1:ACGT r1:ACCA r2:TTGA r3:TTGA":             false,
		"M:1:11:50:7 M:2:11:61:9 M:1:11:52:8 M:2:1:6": false, // two lanes
		"r1 r1 r2_R1 r2_R2":                           false,
	} {
		var check mateCheck
		for words := strings.Fields(names); len(words) > 0; words = words[2:] {
			err := check.next(&read{name: []byte(words[0])}, &read{name: []byte(words[1])})
			if (err == nil) != (want || len(words) > 2) {
				t.Errorf("%s: at %s: %v", names, words[0], err)
			}
		}
	}
}

func FuzzMateNames(f *testing.F) {
	f.Add("r1/1_ACGT", "r1/2_ACCA")
	f.Add("a_", "a_R")
	f.Fuzz(func(t *testing.T, a, b string) {
		// Whatever the first pair teaches, other reads are not mates.
		var check mateCheck
		if check.next(&read{name: []byte(a)}, &read{name: []byte(b)}) == nil && check.inStep([]byte("7:"+a), []byte("8:"+b)) {
			t.Errorf("%q and %q put two reads in step", a, b)
		}
	})
}
