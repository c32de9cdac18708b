package contract

import "testing"

func TestDefaultMemory(t *testing.T) {
	for _, c := range []struct {
		threads       int
		allowed, want int64
	}{{1, 1 << 40, 1 << 30}, {4, 1 << 40, 1 << 30}, {64, 1 << 40, 16 << 30}, {64, 24 << 30, 4 << 30}, {64, 2 << 30, 1 << 30}, {64, 0, 1 << 30}} {
		if got := defaultMemory(c.threads, c.allowed); got != c.want {
			t.Errorf("%+v: got %d", c, got)
		}
	}
}
