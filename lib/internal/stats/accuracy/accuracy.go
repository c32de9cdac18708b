// Package accuracy judges an assembly's bases by the k-mers of its reads, as
// Merqury does (Rhie et al. 2020, Genome Biology 21:245).
package accuracy

import (
	"fmt"
	"math"
	"strconv"
	"strings"

	"obikmer/lib/internal/index/store"
)

// Columns names what Tally.Append writes.
const Columns = "missing\ttotal\tqv\terror_rate"

// Undefined stands in a table for a ratio to nothing.
const Undefined = "NA"

// Tally counts occurrences of an assembly's k-mers.
type Tally struct {
	Missing uint64 // those that the reads lack
	Total   uint64
}

// ErrorRate returns the share of wrong bases, 1 − (1 − Missing/Total)^(1/k).
// It is NaN if Total is 0.
func (t Tally) ErrorRate(k int) float64 {
	// Log1p and Expm1 keep the digits of a rate near 0.
	return math.Abs(math.Expm1(math.Log1p(-float64(t.Missing)/float64(t.Total)) / float64(k)))
}

// QV returns the error rate on the Phred scale: +Inf if nothing is missing.
func (t Tally) QV(k int) float64 { return math.Abs(10 * math.Log10(t.ErrorRate(k))) }

// Append appends the Columns, with tabs between them. With nothing missing, qv
// is "inf" and error_rate 0. With no k-mers, both are Undefined.
func (t Tally) Append(dst []byte, k int) []byte {
	dst = append(strconv.AppendUint(dst, t.Missing, 10), '\t')
	dst = append(strconv.AppendUint(dst, t.Total, 10), '\t')
	switch {
	case t.Total == 0:
		return append(dst, Undefined+"\t"+Undefined...)
	case t.Missing == 0:
		return append(dst, "inf\t0"...)
	}
	dst = append(strconv.AppendFloat(dst, t.QV(k), 'f', 4, 64), '\t')
	return strconv.AppendFloat(dst, t.ErrorRate(k), 'g', 6, 64)
}

// Biases returns a warning for each way in which the collection of reads at
// path, with settings s, moves the QV from what all their k-mers would give.
func Biases(path string, s *store.Settings) (warnings []string) {
	warn := func(format string, args ...any) { warnings = append(warnings, path+" "+fmt.Sprintf(format, args...)) }
	if s.MinCount > 1 {
		warn("lacks the k-mers seen fewer than %d times; they count as missing, so QV is too low; build it with -q 1", s.MinCount)
	}
	if s.MaxCount > 0 {
		warn("lacks the k-mers seen more than %d times; repeats count as missing, so QV is too low; build it without --max-count", s.MaxCount)
	}
	if warnings == nil && !Complete(s) {
		warn("may have lost k-mers to a count bound, an import or a set operation; they count as missing, so QV may be too low")
	}
	if s.Entropy > 0 {
		warn("is filtered at entropy %v; low-complexity sequence, where errors gather, is not judged, so QV may be too high; build with --entropy 0", s.Entropy)
	}
	if strings.HasPrefix(s.Shape, "minimizer:") {
		warn("holds only a sample of the k-mers (%s); an error changes the sample around it, so QV is approximate; build with consecutive k-mers", s.Shape)
	}
	return warnings
}

// Complete reports whether every sample holds all the k-mers of its text that
// the shape and the entropy filter keep.
func Complete(s *store.Settings) bool {
	for _, sample := range s.Samples {
		if !sample.Complete {
			return false
		}
	}
	return true
}
