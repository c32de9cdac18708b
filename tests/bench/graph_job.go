package main

import (
	"fmt"
)

func init() {
	register(job{"graph", "Write the whole graph of meta.fq, chrx.fa and 1 G random bases beside KMC; needs 12 GB of disk", graphJob})
}

func graphJob(b *bench) {
	const length = 1e9
	for _, row := range []struct {
		name, file, kmcFormat string
		minCount              int
		large                 bool
		target, goal          float64
	}{
		{"meta", "data/meta.fq", "-fq", 2, false, 0.6, 0.35},
		{"chrx", "data/chrx.fa", "-fm", 1, false, 1.3, 0.7},
		{"1 G", b.genome(length), "-fm", 1, true, 2, 1},
	} {
		peer := kmcEntrant("KMC, "+row.name, fmt.Sprintf("-k31 %s %s", row.kmcFormat, row.file), row.minCount)
		graph := &entrant{name: "graph, " + row.name, output: "unitigs.fa"}
		graph.pipe = counting("--entropy 0 "+row.file, row.minCount) + " | obk-compact | obk-graph >unitigs.fa"
		peer.large, graph.large = row.large, row.large
		b.warm(row.file)
		b.race(peer, graph)

		unitigs := b.holdsKMCsKmers(graph)
		b.shell("rm %s %s", peer.output, graph.output)
		b.ratio(graph, peer, row.target, row.goal)
		b.note(graph.name+", unitigs", unitigs)
		b.atMost(graph.name+", highest peak, MiB", graph.highestPeak(), 1024+64, 0)
	}
}

// holdsKMCsKmers demands that the unitigs have as many k-mers as KMC kept, and
// the sum of counts that obk-quorum did. It returns how many they are.
func (b *bench) holdsKMCsKmers(e *entrant) float64 {
	const k = 31
	// The headers come from cut, as awk is slow on lines of a billion bases.
	figures := b.shell(`cut -c 1-80 %s | awk -F '[ :]' '/^>/ { n++; bases += $4; counts += $7 } END { printf "%%.0f %%.0f %%.0f\n", n, bases, counts }'`, e.output)
	var unitigs, bases, counts uint64
	_, err := fmt.Sscan(figures, &unitigs, &bases, &counts)
	must(err)
	spelled := uint64(b.number(`tr -cd ACGT <%s | wc -c`, e.output)) - unitigs // each header has the C of KC
	kept := uint64(b.number(`sed -n 's/.*"#Unique_counted_k-mers": *\([0-9]*\).*/\1/p' kmc.json`))
	demand(spelled == bases, "%s spells %d bases, and its headers say %d", e.name, spelled, bases)
	demand(bases-(k-1)*unitigs == kept, "%s holds %d k-mers, and KMC %d", e.name, bases-(k-1)*unitigs, kept)
	demand(counts == e.stats("quorum").KmersOut, "%s has counts of %d in all, and obk-quorum %d", e.name, counts, e.stats("quorum").KmersOut)
	return float64(unitigs)
}
