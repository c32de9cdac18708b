package debruijn

import "obikmer/lib/internal/sys/cpu"

func listNodes(keys, places []uint64, bases []byte, spans []span, length int) (palindromes bool) {
	if cpu.Level == cpu.Generic || len(spans) == 0 {
		return listNodesGo(keys, places, bases, spans, length)
	}
	return listNodesAVX2(&keys[0], &places[0], &bases[0], (*uint64)(&spans[0]), len(spans), length) != 0
}
