// Package xortable stores a small number for each of a set of keys, in about
// 1.23 times the bits of the numbers and without the keys. A key's number is the
// exclusive or of three fields, one in each third of a table; any other key
// gets some number too. This is the construction of Botelho, Pagh and Ziviani (2007).
package xortable

import (
	"errors"
	"math/bits"

	"obikmer/lib/internal/sys/mem"
	"obikmer/lib/kmer"
)

// Shape is what a reader must know of a table besides its fields.
type Shape struct {
	Third uint32 // it has three times as many fields
	Seed  uint8
}

// Places returns the fields of a key.
func (s Shape) Places(key uint64) (a, b, c uint64) {
	hash, third := kmer.Hash(key+uint64(s.Seed)*0x9e3779b97f4a7c15), uint64(s.Third)
	a = uint64(uint32(hash)) * third >> 32
	b = uint64(uint32(bits.RotateLeft64(hash, 21))) * third >> 32
	c = uint64(uint32(bits.RotateLeft64(hash, 42))) * third >> 32
	return a, third + b, 2*third + c
}

// BytesPerKey bounds a Builder's memory.
const BytesPerKey = 28

// ErrDuplicate reports keys that no table tells apart.
var ErrDuplicate = errors.New("a k-mer occurs twice")

// Builder builds tables, reusing its memory.
type Builder struct {
	users  []uint64 // by field: the sum of the indexes of its keys, then their number, 32 bits each
	queue  []uint32 // the fields that have one key
	fields []uint32
}

// Build returns the fields, good until the next call, that give each key its number.
func (b *Builder) Build(keys []uint64, numbers []uint32) ([]uint32, Shape, error) {
	const tries = 64 // each fails less than half the time
	for seed := range tries {
		shape := Shape{Third: uint32(len(keys)*41/100 + 8 + seed/2*(1+len(keys)/512)), Seed: uint8(seed)}
		if order := b.peel(keys, shape); len(order) == len(keys) {
			return b.assign(keys, numbers, shape, order), shape, nil
		}
	}
	return nil, Shape{}, ErrDuplicate
}

// peel takes away, again and again, a key that has a field to itself, and returns those fields.
func (b *Builder) peel(keys []uint64, shape Shape) []uint32 {
	size := 3 * int(shape.Third)
	b.users, b.queue = mem.Resize(b.users, size), mem.Resize(b.queue, size+1)
	users, queue := b.users, b.queue
	clear(users)
	for i, key := range keys {
		x, y, z := shape.Places(key)
		user := uint64(i)<<32 | 1
		users[x] += user
		users[y] += user
		users[z] += user
	}
	queued, peeled := 0, 0
	for field, u := range users {
		queue[queued] = uint32(field)
		queued += mem.Bit(uint32(u) == 1)
	}
	for next := 0; next < queued; next++ {
		own := queue[next]
		user := users[own]
		if uint32(user) != 1 {
			continue
		}
		x, y, z := shape.Places(keys[user>>32])
		for _, field := range [...]uint64{x, y, z} {
			users[field] -= user
			queue[queued] = uint32(field)
			queued += mem.Bit(uint32(users[field]) == 1)
		}
		users[own] = user - 1 // it has no key now, but remembers which it had
		queue[peeled] = own
		peeled++
	}
	return queue[:peeled]
}

// assign puts the keys back, last first, each setting the field that it had to itself.
func (b *Builder) assign(keys []uint64, numbers []uint32, shape Shape, order []uint32) []uint32 {
	b.fields = mem.Resize(b.fields, len(b.users))
	fields := b.fields
	clear(fields)
	for i := len(order) - 1; i >= 0; i-- {
		key := b.users[order[i]] >> 32
		x, y, z := shape.Places(keys[key])
		fields[order[i]] = numbers[key] ^ fields[x] ^ fields[y] ^ fields[z]
	}
	return fields
}
