package set

import (
	"slices"

	"obikmer/lib/internal/run/intern"
	"obikmer/lib/internal/sys/mem"
	"obikmer/lib/internal/wire/record"
)

// tree holds the rows of a merge while they grow, one input after another.
// A node is the row of its parent followed by one input's value; node 0 is the
// empty row. Equal rows are one node, and adding an input costs nothing for
// the k-mers that it lacks, so a merge takes time in step with its input.
type tree struct {
	nodes  []node
	source *source
	base   uint32       // the first node of the current source
	steps  intern.Table // its nodes, as parent<<32 | value
	keys   []uint64
	ids    []uint32
	large  []uint32 // the k-mers that start leaves to extend
}

type node struct{ parent, value, source uint32 }

func (t *tree) reset() { t.nodes, t.source = append(t.nodes[:0], node{}), nil }

// extend moves rows[ids[i]] to its child for values[i] of the source. It
// overwrites the values, none of which is 0.
func (t *tree) extend(s *source, rows, ids, values []uint32) {
	if s.number == 0 {
		ids, values = t.start(rows, ids, values)
	}
	if s != t.source {
		t.source, t.base = s, uint32(len(t.nodes))
		t.steps.Reset(len(t.steps.Keys))
	}
	t.keys, t.ids = mem.Resize(t.keys, len(ids)), mem.Resize(t.ids, len(ids))
	// Neighbours mostly take the same step, which is then looked up once.
	keys, last, previous := t.keys, -1, uint64(0)
	for i, id := range ids {
		key := uint64(rows[id])<<32 | uint64(values[i])
		last += mem.Bit(key != previous)
		keys[last], values[i], previous = key, uint32(last), key
	}
	t.steps.Add(keys[:last+1], t.ids)
	for i, id := range ids {
		rows[id] = t.base + t.ids[values[i]]
	}
	fresh := t.steps.Keys[len(t.nodes)-int(t.base):]
	t.nodes = mem.Grow(t.nodes, len(fresh))
	for _, key := range fresh {
		t.nodes = append(t.nodes, node{uint32(key >> 32), uint32(key), uint32(s.number)})
	}
}

// ownNodes is how many values of the first source are the numbers of their nodes.
const ownNodes = 255

// start gives the first source's small values their nodes without a lookup, as
// no row comes before them. It returns the other k-mers and their values.
func (t *tree) start(rows, ids, values []uint32) (large, largeValues []uint32) {
	for value := len(t.nodes); value <= ownNodes; value++ {
		t.nodes = append(t.nodes, node{value: uint32(value)})
	}
	t.large = t.large[:0]
	for i, id := range ids {
		if value := values[i]; value <= ownNodes {
			rows[id] = value
		} else {
			values[len(t.large)] = value
			t.large = append(t.large, id)
		}
	}
	return t.large, values[:len(t.large)]
}

// row overwrites dst with a node's cells. The value of a source with rows is
// the number of one in parts.
func (t *tree) row(dst []record.Cell, at uint32, sources []*source, parts *rowSet) []record.Cell {
	for dst = dst[:0]; at != 0; at = t.nodes[at].parent {
		n := t.nodes[at]
		s := sources[n.source]
		if !s.Rows {
			dst = append(dst, record.Cell{Sample: s.column, Count: n.value})
			continue
		}
		for _, cell := range slices.Backward(parts.List(n.value)) {
			dst = append(dst, record.Cell{Sample: s.column + cell.Sample, Count: cell.Count})
		}
	}
	slices.Reverse(dst)
	return dst
}
