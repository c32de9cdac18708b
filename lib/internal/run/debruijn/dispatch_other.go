//go:build !amd64

package debruijn

func listNodes(keys, places []uint64, bases []byte, spans []span, length int) (palindromes bool) {
	return listNodesGo(keys, places, bases, spans, length)
}
