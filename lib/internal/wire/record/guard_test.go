package record

import (
	"bytes"
	"math/rand/v2"
	"slices"
	"testing"

	"obikmer/lib/internal/dna/packed"
	"obikmer/lib/internal/sys/cpu"
	"obikmer/lib/internal/wire/frame"
	"obikmer/tests/guardpage"
	"obikmer/tests/naive"
)

func guardedBatch(t *testing.T, side guardpage.Side, kind frame.Kind, k int) *Batch {
	b := NewBatch(kind, k)
	guardpage.Move(t, side, &b.Records)
	guardpage.Move(t, side, &b.kmers)
	guardpage.Move(t, side, &b.values)
	return b
}

// Each batch is one k-mer short of full before its last record, which has every length in turn.
func TestCodingStaysInItsBuffers(t *testing.T) {
	r := rand.New(rand.NewPCG(4, 4))
	for _, k := range []int{11, 31} {
		for last := 1; last <= MaxKmers(k); last++ {
			side := guardpage.Sides[min(1, last%8/7)]
			var plain, valued []byte
			var kmers []uint64
			var values []uint32
			for _, n := range []int{200, 200, 200, 200, batchKmers - 801, last} {
				source := guardpage.Copy(t, side, packLetters(naive.Random(r, n+k-1))[:BaseBytes(n, k)], Slack)
				own := randomValues(r, n)
				room := guardpage.Make[byte](t, side, MaxSize+Slack)[:0]
				plain = append(plain, Append(room, source, 0, n, k, 1, nil)...)
				valued = append(valued, Append(room, source, 0, n, k, 1, own)...)
				kmers, values = packed.AppendKmers(kmers, source[:cap(source)], 0, n, k), append(values, own...)
				if smaller := AppendCanonical(room, source, 0, n, k, 1, own); bytes.Compare(smaller[HeaderSize:][:len(source)], source) > 0 {
					t.Fatalf("k=%d: the larger strand of %d k-mers was taken", k, n)
				}
			}
			cpu.EachLevel(func() {
				b := guardedBatch(t, side, frame.Counted, k)
				used, err := b.Parse(guardpage.Copy(t, side, valued, Slack))
				if used != len(valued) || err != nil || !slices.Equal(b.Kmers(), kmers) || !slices.Equal(b.Values(), values) {
					t.Fatalf("%v k=%d: a last record of %d k-mers is misread (%v)", cpu.Level, k, last, err)
				}
				bitmap := guardpage.Make[byte](t, side, len(values)/8)
				marked(bitmap, guardpage.Copy(t, side, values[:8*len(bitmap)], 0))
				if !bytes.HasPrefix(b.Marked(), bitmap) {
					t.Fatalf("%v k=%d: the marks differ", cpu.Level, k)
				}

				b = guardedBatch(t, side, frame.Dereplicated, k)
				_, err = b.Parse(guardpage.Copy(t, side, plain, Slack))
				builder := Builder{
					Data:    guardpage.Make[byte](t, side, len(plain)+2*len(b.Records)+5*len(values)+Slack),
					Records: guardpage.Make[Ref](t, side, len(b.Records)),
				}
				builder.WithValues(b.Data, b.Records, guardpage.Copy(t, side, values, Slack/4))
				if err != nil || !bytes.Equal(builder.Data, valued) {
					t.Fatalf("%v k=%d: adding values to a last record of %d k-mers gave other bytes (%v)", cpu.Level, k, last, err)
				}
			})
		}
	}
}

// Whatever a damaged or cut record claims, nothing past the Slack is touched.
func TestDamagedRecordsStayInTheirBuffers(t *testing.T) {
	const k = 11
	r := rand.New(rand.NewPCG(5, 5))
	cpu.EachLevel(func() {
		b, room := guardedBatch(t, guardpage.After, frame.Counted, k), guardpage.Make[byte](t, guardpage.After, MaxSize+Slack)
		for range 5000 {
			n := 1 + r.IntN(MaxKmers(k))
			whole := Append(nil, packLetters(naive.Random(r, n+k-1)), 0, n, k, 1, randomValues(r, n))
			whole[r.IntN(len(whole))] = byte(r.Uint32())
			size := len(whole) - r.IntN(2)*r.IntN(len(whole))
			data := append(room[MaxSize-size:][:0], whole[:size]...)
			used, err := b.Parse(data)
			if err == nil && (used > size || len(b.Kmers()) != len(b.Values())) {
				t.Fatalf("%v: %d bytes of % x were used", cpu.Level, used, data)
			}
		}
	})
}
