package main

import "fmt"

func init() {
	register(job{"set", "Union and intersection of meta and probe, beside kmc_tools", setJob})
	register(job{"samples", "Merge and search 16 to 500 simulated samples", samplesJob})
}

func (b *bench) probe() string {
	return b.built("probe", "obk-build -o $out/probe.obk data/probe.fq") + "/probe.obk"
}

func setJob(b *bench) {
	meta, _ := b.metaCollections()
	probe := b.probe()
	kmcMeta, kmcProbe := b.kmcMeta(), b.kmcProbe()
	b.warm(meta, probe, kmcMeta+".*", kmcProbe+".*")
	for _, operation := range []string{"union", "intersect"} {
		ours := fmt.Sprintf("obk-set %s %s %s", operation, meta, probe)
		peer := &entrant{name: "kmc_tools " + operation, output: "kmc.*",
			pipe: fmt.Sprintf("kmc_tools -hp -t2 simple %s %s %s kmc -ci1 -cs65535", kmcMeta, kmcProbe, operation)}
		stream := &entrant{name: operation + " to a stream", output: "out.obs", pipe: ours + " >out.obs"}
		whole := &entrant{name: operation + " to a collection", output: "out.obk", pipe: ours + " | obk-unitig | obk-mphf -o out.obk"}
		b.race(peer, stream, whole)
		b.agreeWithDatabase(whole.output, "kmc")
		b.shell("obk-view histo out.obk >want; obk-view histo out.obs | cmp - want >&2")
		b.ratio(stream, peer, 1, 0)
		b.ratio(whole, peer, 2.5, 0)
	}
}

// genome is the simulator's flags for sample $i. Samples are families of four relatives.
const genome = "--length %d --seed $((i / 4)) --variant $((i %% 4))"

// samples builds the collections s1000.obk, s1001.obk and so on.
func (b *bench) samples() (dir string, most, length int) {
	length, most = 100_000, 500
	if b.Small {
		length, most = 5000, 80
	}
	dir = b.built("samples", `build() { for ((i = $1; i < %d; i += 2)); do simulate genome `+genome+` |
		obk-build -t 1 --mode presence -o $out/s$((1000 + i)).obk; done; }; build 0 & build 1; wait $!`, most, length)
	return dir, most, length
}

// The reads come from the first 16 samples, which every merge holds.
func samplesJob(b *bench) {
	dir, most, length := b.samples()
	b.shell("for i in {0..15}; do simulate short "+genome+" --bases %d --read-seed $i; done >reads.fa", length, b.scaled(4e6))
	first := func(n int) *entrant {
		return merging(fmt.Sprintf("merge %d samples", n), fmt.Sprint(n, ".obk"), fmt.Sprintf("$(seq -f %s/s%%g.obk 1000 %d)", dir, 999+n))
	}
	few, quarter, all := first(16), first(most/4), first(most)
	b.race(few, quarter, all)
	b.shell("for ((i = 0; i < %d; i++)); do simulate genome "+genome+"; done | obk-build --mode presence -o direct.obk", most, length)
	demand(b.kmers("direct.obk") == b.kmers(all.output), "the merged samples and their genomes differ in their k-mers")
	b.note(all.name+", wall s", all.wall())
	b.note(all.name+", bits per k-mer", b.bitsPerKmer(all.output))
	b.atMost(all.name+", highest peak, MiB", all.highestPeak(), 1024+64, 0)
	b.note(fmt.Sprintf("merge time per sample, %d ÷ %d samples", most, most/4), all.wall()/4/quarter.wall())

	inFew := querying("search 16 samples", "few.tsv", "--errors 2 "+few.output+" reads.fa")
	inAll := querying(fmt.Sprintf("search %d samples", most), "all.tsv", "--errors 2 "+all.output+" reads.fa")
	b.race(inFew, inAll)
	b.sameBytes(inFew, inAll)
	b.ratio(inAll, inFew, 0, 0)
}
