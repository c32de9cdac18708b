package layout

import (
	"obikmer/lib/internal/dna/packed"
	"obikmer/lib/internal/sys/mem"
	"obikmer/lib/internal/wire/record"
)

// Unitigs is some, end to end.
type Unitigs struct {
	Text    packed.Text
	Lengths []uint32 // their k-mers
}

// UnitigsNeed returns the bytes that Unitigs holds.
func (s *Settings) UnitigsNeed(kmers, unitigs int64) int64 {
	return (kmers+unitigs*int64(s.K))*3/8 + 6*unitigs
}

// Reset leaves none.
func (u *Unitigs) Reset() {
	u.Text.Reset()
	u.Lengths = u.Lengths[:0]
}

// Reserve makes room for a partition, since growing would touch fresh memory thrice over.
func (u *Unitigs) Reserve(k, kmers, unitigs int) {
	u.Text.Reserve(uint64(kmers + unitigs*(k-1)))
	u.Lengths = mem.Grow(u.Lengths, unitigs)
}

// Add adds a record of a unitigs stream, which lies in data.
func (u *Unitigs) Add(data []byte, r record.Ref, k int) {
	start, overlap := 4*uint64(r.Offset), uint64(k-1)
	if r.Count == 0 {
		u.Text.Append(data, start+overlap, uint64(r.Kmers))
		u.Lengths[len(u.Lengths)-1] += r.Kmers
		return
	}
	u.Text.Append(data, start, overlap+uint64(r.Kmers))
	u.Lengths = append(mem.Grow(u.Lengths, 1), r.Kmers)
}

// Values is those of a partition's k-mers, in order. While all are equal, as
// in a genome without repeats, they take neither time nor memory.
type Values struct {
	Uniform uint32   // the value of all, or 0
	All     []uint32 // none while they are uniform

	seen, total int
}

// ValuesNeed returns the bytes that Values holds.
func (s *Settings) ValuesNeed(kmers int64) int64 {
	return kmers * 9 / 2 * int64(mem.Bit(s.HasValues()))
}

// Reset starts a partition of so many k-mers.
func (v *Values) Reset(kmers int) { *v = Values{Uniform: 1, All: v.All[:0], total: kmers} }

// Add adds one value or more.
func (v *Values) Add(values []uint32) {
	if v.seen == 0 {
		v.Uniform = values[0]
	}
	if values[0] != v.Uniform || !mem.AllEqual(values) {
		v.All = append(v.List(), values...)
	}
	v.seen += len(values)
}

// List returns the values so far one by one, and no longer holds them as uniform.
func (v *Values) List() []uint32 {
	if v.Uniform != 0 {
		v.All = mem.Resize(v.All, v.total)[:v.seen]
		for i := range v.All {
			v.All[i] = v.Uniform
		}
		v.Uniform = 0
	}
	return v.All
}
