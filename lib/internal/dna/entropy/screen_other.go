//go:build !amd64

package entropy

type vectorScreen struct{}

func (f *Filter) screen(packed []byte, kept []uint64) { f.screenGo(packed, kept) }
