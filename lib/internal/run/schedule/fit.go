package schedule

import (
	"fmt"
	"math/bits"

	"obikmer/lib/kmer"
)

// compared is how many of a file's largest partitions are sized for the advice.
const compared = 16

// Fit returns nil if need is within Memory, and otherwise an error that says
// which --memory or -p would do. Plan.Need must have asked for at least as much.
func (j *Job) Fit(need int64) error {
	if need <= j.Memory {
		return nil
	}
	// The advice must do for the partitions to come as well. A file tells
	// their sizes; of any others, only a guess is possible.
	growth, caveat := 1.0, ""
	switch {
	case j.Task == j.runner.tasks-1:
	case j.in != nil && j.in.reader.Seekable():
		largest, err := j.in.reader.Largest(j.Partition+1, compared)
		if err != nil {
			return err
		}
		for _, totals := range largest {
			growth = max(growth, float64(j.runner.Need(&Job{Totals: totals}))/float64(j.runner.Need(j)))
		}
	default:
		growth, caveat = 1.5, " (a later partition may need more)"
	}
	most := int64(float64(need) * growth)
	advice := fmt.Sprintf("use --memory %dM%s", (most+most/10)/3*4>>20+1, caveat)
	if j.in != nil && j.divisible(need) {
		advice += Finer(j.in.reader.Header.Params, most/j.Memory)
	}
	return fmt.Errorf("partition %d does not fit in --memory %dM; %s", j.Partition, j.runner.Memory>>20, advice)
}

// Finer returns the advice to scatter into partitions that are well over excess
// times smaller, with minimizers long enough to balance them, or "" if p cannot go so far.
func Finer(params kmer.Params, excess int64) string {
	p := params.P + bits.Len64(uint64(excess))
	if p > 14 {
		return ""
	}
	p = min(p+1, 14) // partitions are uneven
	if m := min((p+17)/2|1, params.K-2); m > params.M {
		return fmt.Sprintf(", or scatter again with -p %d -m %d", p, m)
	}
	return fmt.Sprintf(", or scatter again with -p %d", p)
}

// divisible reports whether a larger p is likely to help. It is not when one
// section has most of the k-mers and is too large by itself: a repeat has given
// them one minimizer.
func (j *Job) divisible(need int64) bool {
	for _, s := range j.Sections {
		if share := float64(s.Kmers) / float64(j.Kmers); len(j.Sections) > 1 && share > 0.5 && share*float64(need) > float64(j.Memory) {
			return false
		}
	}
	return true
}
