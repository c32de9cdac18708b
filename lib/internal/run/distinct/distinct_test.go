package distinct

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"
)

func TestListsAreNumberedAsAMapWould(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 2))
	var lists Lists[uint32]
	for _, adds := range []int{20_000, 300} {
		lists.Reset()
		want := map[string]uint32{}
		for range adds {
			list := make([]uint32, r.IntN(6))
			for i := range list {
				list[i] = r.Uint32N(6) << 24
			}
			key := fmt.Sprint(list)
			_, known := want[key]
			if !known {
				want[key] = uint32(len(want) + 1)
			}
			if number, fresh := lists.Add(list); number != want[key] || fresh == known || !slices.Equal(lists.List(number), list) || lists.Len() != len(want) {
				t.Fatalf("%v got number %d, fresh %v; want %d", list, number, fresh, want[key])
			}
		}
	}
}
