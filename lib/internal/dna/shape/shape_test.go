package shape

import (
	"strings"
	"testing"
)

func parse(t testing.TB, text string, k int) Shape {
	t.Helper()
	s, err := Parse(text, k)
	if err != nil {
		t.Fatal(err)
	}
	return s
}

func TestNormalForm(t *testing.T) {
	for text, want := range map[string]string{
		"": "consecutive", "consecutive": "consecutive", "offset:04": "offset:4", "minimizer:011": "minimizer:11",
		"minimizer:20:lex": "minimizer:20:lex", "gapped:111010111010111": "gapped:111010111010111",
	} {
		if got := parse(t, text, 11); got.String() != want || got != parse(t, want, 11) {
			t.Errorf("%q reads as %s, want %s", text, got, want)
		}
	}
}

func TestRefusals(t *testing.T) {
	for text, reason := range map[string]string{
		"spaced": "use consecutive", "consecutive:1": "use consecutive",
		"offset": "whole number", "offset:0": "whole number", "offset:-2": "whole number",
		"minimizer:10": "whole k-mer", "minimizer:10001": "to 10000", "minimizer:20:hash": "minimizer:W:lex",
		"gapped:": "1 and 0", "gapped:11x11": "1 and 0", "gapped:1101011": "5 ones but k is 11",
		"gapped:101111111111": "symmetric", "gapped:0111111111110": "start and end",
		"gapped:" + strings.Repeat("1", 65): "the most is 63",
	} {
		if _, err := Parse(text, 11); err == nil || !strings.Contains(err.Error(), reason) {
			t.Errorf("%q: got %v, want %q", text, err, reason)
		}
	}
	for _, text := range shapes {
		if err := parse(t, text, 11).Buildable(); (err != nil) != strings.HasPrefix(text, "offset") {
			t.Errorf("building %s: %v", text, err)
		}
	}
}

// A query shape is accepted exactly when, on a long text, it picks nothing
// that the collection's shape leaves out.
func TestAnswersMeansSubset(t *testing.T) {
	text := randomBases(seeded(1), 3000)
	for _, built := range shapes {
		collection := parse(t, built, 11)
		if collection.Buildable() != nil {
			continue
		}
		held := pickSet(collection, text, 0)
		for _, asked := range shapes {
			query, subset := parse(t, asked, 11), true
			for x := range pickSet(query, text, 0) {
				subset = subset && held[x]
			}
			if err := query.Answers(collection); (err == nil) != subset {
				t.Errorf("%s on %s: subset is %v, but got %v", asked, built, subset, err)
			}
		}
	}
}
