package main

import (
	"fmt"

	. "github.com/mmcloughlin/avo/operand"
)

func init() {
	register("stage/query/internal/bitsum", addBitsAVX2)
}

// addBitsAVX2 is the twin of bitsum.addGo, for one word or more.
func addBitsAVX2(g gen) {
	var places []Mem // each holds eight bits of a half word, one to a lane
	for i := range 4 {
		pair := func(lane int) uint64 { return (1 | 2<<32) << (8*i + lane) }
		places = append(places, g.words(fmt.Sprint("places", i), pair(0), pair(2), pair(4), pair(6)))
	}
	g.begin("addAVX2", "func(counters *uint32, bitmap *uint64, words int, weight uint64)")
	counters, bitmap, halves, weight := g.arg("counters"), g.arg("bitmap"), g.arg("words"), g.YMM()
	g.VMOVQ(g.arg("weight"), weight.AsX())
	g.VPBROADCASTD(weight.AsX(), weight)
	bits := []vec{g.ymm(places[0]), g.ymm(places[1]), g.ymm(places[2]), g.ymm(places[3])}
	g.ADDQ(halves, halves)
	g.loop("half", halves, func() {
		half := g.YMM()
		g.VPBROADCASTD(at(bitmap, 0), half)
		for i, bit := range bits {
			v := g.YMM()
			g.VPAND(bit, half, v)
			g.VPCMPEQD(bit, v, v)
			g.VPAND(weight, v, v)
			g.VPADDD(at(counters, 32*i), v, v)
			g.VMOVDQU(v, at(counters, 32*i))
		}
		g.ADDQ(U8(4), bitmap)
		g.SUBQ(I8(-128), counters)
	})
	g.end()
}
