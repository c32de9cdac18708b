//go:build !amd64

package intern

func intern(lines []line, keys []uint64, ids []uint32, distinct []uint64, next int) int {
	return internGo(lines, keys, ids, distinct, next)
}
