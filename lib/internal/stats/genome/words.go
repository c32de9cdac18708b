package genome

import (
	"fmt"
	"math"

	"github.com/dustin/go-humanize"

	"obikmer/lib/internal/stats/spectrum"
)

// Bases returns the size to three digits, with its unit.
func (r *Reading) Bases() string {
	size, prefix := humanize.ComputeSI(float64(r.Size))
	decimals := max(0, 2-int(math.Log10(max(1, size))))
	return fmt.Sprintf("%.*f %sbases", decimals, size, prefix)
}

// Percent returns a share to two digits or more.
func Percent(share float64) string {
	if share > 0 && share < 0.1 {
		return fmt.Sprintf("%.*f%%", min(4, 1-int(math.Floor(math.Log10(100*share)))), 100*share)
	}
	return fmt.Sprintf("%.0f%%", 100*share)
}

// String sums the reading up in a phrase.
func (r *Reading) String() string {
	if r.Ploidy == 1 {
		return fmt.Sprintf("%s, haploid or inbred, %s repeats", r.Bases(), Percent(r.RepeatShare))
	}
	return fmt.Sprintf("%s, diploid, %s heterozygous", r.Bases(), Percent(r.Heterozygosity))
}

// Marks names the peaks that the reading has.
func (r *Reading) Marks() []spectrum.Mark {
	at := func(copies float64) uint32 { return uint32(math.Round(copies * r.Coverage)) }
	if r.Ploidy == 1 {
		return []spectrum.Mark{{Name: "single copy", Count: at(1)}}
	}
	return []spectrum.Mark{{Name: "heterozygous", Count: at(1)}, {Name: "homozygous", Count: at(2)}}
}
