package main

import "github.com/mmcloughlin/avo/reg"

func init() {
	register("internal/sys/mem", prefetch)
}

// prefetch is packed.Prefetch on amd64. It takes addresses as numbers, since a
// prefetch never faults.
func prefetch(g gen) {
	g.begin("prefetch", "func(a, b uintptr)")
	for _, name := range []string{"a", "b"} {
		g.Load(g.Param(name), reg.RAX)
		g.PREFETCHT0(at(reg.RAX, 0))
	}
	g.RET()
}
