package debruijn

import (
	"math/rand/v2"
	"slices"
	"testing"

	"obikmer/lib/internal/dna/packed"
	"obikmer/lib/internal/sys/cpu"
	"obikmer/tests/guardpage"
	"obikmer/tests/naive"
)

func pack(dst []byte, start int, letters string) {
	for i := range letters {
		dst[(start+i)/4] |= byte(naive.Number(letters[i:i+1])) << (6 - (start+i)%4*2)
	}
}

func TestNodesAreListedAsSpelled(t *testing.T) {
	r := rand.New(rand.NewPCG(2, 2))
	for length := 10; length <= 30; length += 2 {
		half := naive.Random(r, length/2)
		text := naive.Random(r, 200) + half + naive.ReverseComplement(half)
		spans := []span{newSpan(0, 1), newSpan(2, 0), newSpan(3, 70), newSpan(81, 8), newSpan(190, 11)}
		var keys, places []uint64
		for _, s := range spans {
			for place := s.first(); place < s.first()+s.length(); place++ {
				node := text[place:][:length]
				canonical := min(node, naive.ReverseComplement(node))
				if keys, places = append(keys, naive.Number(canonical)), append(places, 2*place); canonical != node {
					places[len(places)-1]++
				}
			}
		}
		cpu.EachLevel(func() {
			for _, side := range guardpage.Sides {
				bases := guardpage.Make[byte](t, side, len(text)/4+Slack)
				pack(bases, 0, text)
				gotKeys, gotPlaces := guardpage.Make[uint64](t, side, len(keys)+listSlack), guardpage.Make[uint64](t, side, len(keys)+listSlack)
				palindromes := listNodes(gotKeys, gotPlaces, bases, guardpage.Copy(t, side, spans, 0), length)
				if !palindromes || !slices.Equal(gotKeys[:len(keys)], keys) || !slices.Equal(gotPlaces[:len(keys)], places) {
					t.Fatalf("%d bases, %s: palindromes %v, nodes %x at %v; want %x at %v", length, cpu.Level, palindromes, gotKeys, gotPlaces, keys, places)
				}
			}
		})
	}
}

// A partition of 2^30 k-mers has billions of bases.
func TestArcsTakeMoreThan32Bits(t *testing.T) {
	const k, far = 31, 1<<31 + 5
	whole := naive.Random(rand.New(rand.NewPCG(3, 3)), 100)
	bases, g := make([]byte, far/4+100), New(k)
	pack(bases, 1, whole[:60])
	pack(bases, far, naive.ReverseComplement(whole[30:]))
	g.AddInPlace(1, 30, 0)
	g.AddInPlace(far, 40, 0)
	g.Borrow(bases[:len(bases)-Slack])
	var got []string
	err := g.Unitigs(func(unitig []Stretch) error {
		var text Speller
		g.Orient(unitig)
		g.Spell(&text, unitig)
		got = append(got, string(packed.AppendLetters(nil, text.Bytes(), 0, int(text.Len()))))
		return nil
	})
	if want := min(whole, naive.ReverseComplement(whole)); err != nil || !slices.Equal(got, []string{want}) {
		t.Errorf("got %v and %v, want %s", got, err, want)
	}
}
