package intern

import (
	"math/rand/v2"
	"testing"

	"obikmer/lib/internal/sys/cpu"
	"obikmer/tests/guardpage"
)

// The table is all but full, so that keys pass its last line and wrap around.
func TestInterningStaysInItsBuffers(t *testing.T) {
	r := rand.New(rand.NewPCG(4, 4))
	cpu.EachLevel(func() {
		for _, side := range guardpage.Sides {
			for n := 1; n < 100; n++ {
				lines := guardpage.Make[line](t, side, n/lineKeys+1)
				for i := range lines {
					lines[i].free = ^uint32(0)
				}
				keys, ids := guardpage.Make[uint64](t, side, n), guardpage.Make[uint32](t, side, n)
				for i := range keys {
					keys[i] = r.Uint64()
				}
				places, distinct := guardpage.Make[uint32](t, side, n+ahead), guardpage.Make[uint64](t, side, n+1)
				for _, known := range []int{0, n} {
					if got := intern(lines, keys, places, ids, distinct, known); got != n {
						t.Fatalf("%v: %d keys became %d", cpu.Level, n, got)
					}
					for i, id := range ids {
						if int(id) != i || distinct[i] != keys[i] {
							t.Fatalf("%v: key %d of %d is number %d", cpu.Level, i, n, id)
						}
					}
				}
			}
		}
	})
}
