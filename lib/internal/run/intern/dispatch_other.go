//go:build !amd64

package intern

func intern(lines []line, keys []uint64, places, ids []uint32, distinct []uint64, next int) int {
	placeGo(keys, places, len(lines))
	return internGo(lines, keys, places, ids, distinct, next)
}
