package main

import (
	"math"
	"math/bits"
)

// random is splitmix64: fast, and the same in every release of Go.
type random uint64

// newRandom returns one of the independent generators that a seed gives.
func newRandom(seed, stream uint64) *random {
	r := random(seed)
	r = random(r.next() + stream)
	r = random(r.next())
	return &r
}

const step = 0x9e3779b97f4a7c15

func (r *random) next() uint64 {
	*r += step
	return r.at(0)
}

// at returns the number i steps on, without moving.
func (r random) at(i int) uint64 {
	x := uint64(r) + uint64(i)*step
	x = (x ^ x>>30) * 0xbf58476d1ce4e5b9
	x = (x ^ x>>27) * 0x94d049bb133111eb
	return x ^ x>>31
}

// below returns a number from 0 to n-1.
func (r *random) below(n int) int {
	high, _ := bits.Mul64(r.next(), uint64(n))
	return int(high)
}

// gaps draws how many bases pass before the next event of a given rate.
type gaps struct {
	random *random
	scale  float64 // 0 when there are no events
}

func newGaps(rate float64, r *random) gaps {
	if rate == 0 {
		return gaps{}
	}
	return gaps{r, 1 / math.Log1p(-rate)}
}

func (g gaps) next() int {
	const never = 1 << 61
	if g.scale == 0 {
		return never
	}
	uniform := float64(g.random.next()>>11+1) / (1 << 53)
	return int(min(never, math.Log(uniform)*g.scale))
}
