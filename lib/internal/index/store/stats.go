package store

import (
	"cmp"
	"fmt"
	"path/filepath"
	"reflect"
	"slices"

	"github.com/pelletier/go-toml/v2"

	"obikmer/lib/internal/contract"
)

// mergeStats joins the statistics of parts in ascending order. A stage that ran
// before the work was split has the same range in each part, and must have the
// same figures, or the parts come from different inputs. Other stages are summed.
func mergeStats(parts []*part) ([]contract.Stats, error) {
	var total, previous []contract.Stats
	for n, p := range parts {
		var text statsText
		if err := toml.Unmarshal(p.stats, &text); err != nil {
			return nil, damaged(filepath.Join(p.dir, indexName), err)
		}
		if n == 0 {
			total, previous = slices.Clone(text.Stages), text.Stages
			continue
		}
		disagree := func(how string) error {
			return fmt.Errorf("%s and %s come from different inputs: %s; build again the one that is out of date", parts[n-1].dir, p.dir, how)
		}
		if !slices.EqualFunc(previous, text.Stages, func(a, b contract.Stats) bool { return a.Stage == b.Stage }) {
			return nil, disagree("they passed through different stages")
		}
		for i, s := range text.Stages {
			if s.First > previous[i].Last {
				addStats(&total[i], s)
			} else if s.Digest != previous[i].Digest {
				return nil, disagree("obk-set was given other flags, or other inputs")
			} else if !reflect.DeepEqual(s, previous[i]) {
				return nil, disagree(fmt.Sprintf("the totals of obk-%s differ", s.Stage))
			}
		}
		previous = text.Stages
	}
	return total, nil
}

func addStats(sum *contract.Stats, s contract.Stats) {
	sum.Last = s.Last
	sum.KmersIn += s.KmersIn
	sum.KmersOut += s.KmersOut
	sum.DistinctIn += s.DistinctIn
	sum.DistinctOut += s.DistinctOut
	sum.Sequences += s.Sequences
	sum.Bases += s.Bases
	bins := slices.Concat(sum.Histogram, s.Histogram)
	slices.SortFunc(bins, func(a, b contract.Bin) int { return cmp.Compare(a.Count, b.Count) })
	sum.Histogram = nil
	for _, bin := range bins {
		if last := len(sum.Histogram) - 1; last >= 0 && sum.Histogram[last].Count == bin.Count {
			sum.Histogram[last].Kmers += bin.Kmers
		} else {
			sum.Histogram = append(sum.Histogram, bin)
		}
	}
}
