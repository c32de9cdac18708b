package accuracy

import (
	"strings"
	"testing"

	"obikmer/lib/internal/index/store"
	"obikmer/lib/internal/wire/frame"
	"obikmer/lib/kmer"
)

func TestColumnsMatchValuesWorkedByHand(t *testing.T) {
	for tally, want := range map[Tally]string{
		{2047, 2048}: "2047\t2048\t3.0103\t0.5", // 2^-11 of the 11-mers are right, so half of the bases
		{11, 1e15}:   "11\t1000000000000000\t150.0000\t1e-15",
		{7, 7}:       "7\t7\t0.0000\t1",
		{0, 7}:       "0\t7\tinf\t0",
		{0, 0}:       "0\t0\tNA\tNA",
	} {
		if got := string(tally.Append(nil, 11)); got != want {
			t.Errorf("%v gives %q, not %q", tally, got, want)
		}
	}
}

func TestEachBiasIsNamedOnce(t *testing.T) {
	whole, cut := []store.Sample{{Complete: true}}, []store.Sample{{Complete: true}, {}}
	for want, s := range map[string]frame.Content{
		"fewer than 2": {MinCount: 2, Samples: cut},
		"more than 90": {MaxCount: 90, Samples: cut},
		"may have":     {Samples: cut},
		"entropy 0.7":  {Params: kmer.Params{Entropy: 0.7}, Samples: whole},
		"minimizer:9":  {Params: kmer.Params{Shape: "minimizer:9"}, Samples: whole},
	} {
		if got := Biases("r.obk", &store.Settings{Content: s}); len(got) != 1 || !strings.Contains(got[0], want) {
			t.Errorf("%+v gives %q, not one warning with %q", s, got, want)
		}
	}
	if got := Biases("r.obk", &store.Settings{Content: frame.Content{MinCount: 1, Samples: whole}}); got != nil {
		t.Errorf("all k-mers give %q", got)
	}
}
