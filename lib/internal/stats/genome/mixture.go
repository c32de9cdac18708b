package genome

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/optimize"

	"obikmer/lib/internal/contract"
	"obikmer/lib/internal/stats/spectrum"
)

const (
	// reach is how far the fit goes, in counts of the tallest peak.
	reach = 4.5

	// minDecay keeps the curve of errors steep, so that it cannot stand in for a peak.
	minDecay = 1.5
)

// mixture models a spectrum: a falling power of the count for errors, and a
// negative binomial at each multiple of one coverage.
type mixture struct {
	coverage float64 // the mean count of a k-mer with one copy
	spread   float64 // a peak's variance is its mean times 1+spread
	first    float64 // the least count fitted
	decay    float64 // errors fall as (count/first)^-decay

	// kmers[0] is the errors at the first count, and kmers[n] the k-mers with n copies.
	kmers []float64

	misfit float64 // the k-mers from the valley on that it misplaces, as a share of them
}

// term returns the height at a count of a term with one k-mer.
func (m *mixture) term(copies int, count float64) float64 {
	if copies == 0 {
		return math.Pow(count/m.first, -m.decay)
	}
	size := float64(copies) * m.coverage / m.spread
	ways := logGamma(count+size) - logGamma(size) - logGamma(count+1)
	return math.Exp(ways + count*math.Log(m.spread) - (count+size)*math.Log1p(m.spread))
}

func logGamma(x float64) float64 {
	y, _ := math.Lgamma(x)
	return y
}

func (m *mixture) errorsAt(count float64) float64 { return m.kmers[0] * m.term(0, count) }

func (m *mixture) genomeAt(count float64) (kmers float64) {
	for copies := 1; copies < len(m.kmers); copies++ {
		kmers += m.kmers[copies] * m.term(copies, count)
	}
	return kmers
}

// halved returns the same curve at half the coverage, with twice the copies.
func (m *mixture) halved() *mixture {
	half := *m
	half.coverage, half.kmers = m.coverage/2, make([]float64, 2*len(m.kmers)-1)
	for copies, kmers := range m.kmers {
		half.kmers[2*copies] = kmers
	}
	return &half
}

// point is some neighbouring counts, few against the width of a peak there.
type point struct{ count, width, height, weight float64 }

// sample turns the counts up to last into the points to fit.
func sample(bins []contract.Bin, peak spectrum.Peak, last uint32) (points []point) {
	// Count 1 says little of the errors' tail, and so do others far above the peak.
	from := max(2, bins[0].Count)
	for from+2 < peak.Valley && float64(spectrum.Sum(bins, from+1, from+1).Kmers) > peak.Height {
		from++
	}
	for from <= last {
		width := min(max(1, uint32(math.Sqrt(float64(from))/2)), last-from+1)
		p := point{count: float64(from) + float64(width-1)/2, width: float64(width)}
		p.height = float64(spectrum.Sum(bins, from, from+width-1).Kmers) / p.width
		// The variance of counting, with a floor for empty stretches, and more where errors tower.
		towers := max(1, p.height/peak.Height)
		p.weight = p.width / ((p.height + peak.Height/20) * towers * towers)
		points, from = append(points, p), from+width
	}
	return points
}

// fitMixture fits a mixture in which the tallest peak has the given copies.
// The search is over coverage, spread and decay; for each choice of those, the
// k-mers of the terms follow by linear least squares.
func fitMixture(points []point, peak spectrum.Peak, copies int) (*mixture, error) {
	m := &mixture{first: points[0].count, kmers: make([]float64, 1+copies*int(math.Ceil(reach)))}
	guess := (float64(peak.Count) + 0.5) / float64(copies)
	loss := func(x []float64) float64 {
		m.coverage = guess * math.Pow(1.4, math.Tanh(x[0])) // the tallest peak keeps its copies
		m.spread, m.decay = 1e-3+x[1]*x[1], minDecay+x[2]*x[2]
		return m.solve(points)
	}
	best := optimize.Location{F: math.Inf(1)}
	for _, start := range [][]float64{{0, 0.3, 2.5}, {0, math.Sqrt(guess / 30), 1}} {
		settings := optimize.Settings{FuncEvaluations: 600, Converger: &optimize.FunctionConverge{Relative: 1e-5, Iterations: 25}}
		result, err := optimize.Minimize(optimize.Problem{Func: loss}, start, &settings, &optimize.NelderMead{SimplexSize: 0.15})
		if err != nil {
			return nil, err
		}
		if best.X == nil || result.F < best.F {
			best = result.Location
		}
	}
	loss(best.X)
	var misplaced, all float64
	for _, p := range points {
		if p.count >= float64(peak.Valley) {
			misplaced += p.width * math.Abs(p.height-m.errorsAt(p.count)-m.genomeAt(p.count))
			all += p.width * p.height
		}
	}
	m.misfit = misplaced / all
	return m, nil
}

// solve sets the k-mers of the terms, none below 0, and returns the weighted
// sum of squares. Terms that come out negative are left out, the worst first.
func (m *mixture) solve(points []point) float64 {
	heights := make([]float64, len(points))
	terms, used := make([][]float64, len(m.kmers)), make([]int, len(m.kmers))
	for copies := range terms {
		terms[copies], used[copies] = make([]float64, len(points)), copies
	}
	for i, p := range points {
		root := math.Sqrt(p.weight)
		heights[i] = root * p.height
		for copies := range terms {
			terms[copies][i] = root * m.term(copies, p.count)
		}
	}
	clear(m.kmers)
	for len(used) > 0 {
		kmers := leastSquares(terms, used, heights)
		if worst := floats.MinIdx(kmers); kmers[worst] < 0 {
			used = slices.Delete(used, worst, worst+1)
			continue
		}
		for i, copies := range used {
			m.kmers[copies] = kmers[i]
			floats.AddScaled(heights, -kmers[i], terms[copies])
		}
		break
	}
	return floats.Dot(heights, heights)
}

// leastSquares returns the factors of the used terms whose sum is nearest to
// heights, or zeros if there are none.
func leastSquares(terms [][]float64, used []int, heights []float64) []float64 {
	n := len(used)
	products, right := mat.NewSymDense(n, nil), mat.NewVecDense(n, nil)
	for i, a := range used {
		for j, b := range used[:i+1] {
			products.SetSym(i, j, floats.Dot(terms[a], terms[b]))
		}
		right.SetVec(i, floats.Dot(terms[a], heights))
	}
	// A slight ridge holds down a term that lies beyond the points.
	ridge := 1e-9 * products.At(min(1, n-1), min(1, n-1))
	for i := range n {
		products.SetSym(i, i, products.At(i, i)+ridge)
	}
	var factors mat.Cholesky
	kmers := make([]float64, n)
	if !factors.Factorize(products) || factors.SolveVecTo(mat.NewVecDense(n, kmers), right) != nil {
		clear(kmers)
	}
	return kmers
}
