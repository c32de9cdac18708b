package main

import (
	"fmt"
	"strconv"
	"strings"
)

func init() {
	register(job{"strains", "Build and search 200 strains as samples, beside KMC; then 2,000, which need 13 GB of disk", strainsJob})
	register(job{"genomes", "Build 16 unrelated genomes as samples with counts, beside the release's loop and merge", genomesJob})
}

const presenceFlags = "--layout compact --mode presence"

// eachIndexing returns an entrant that makes a sample of each file.
func eachIndexing(name, output, files, quorum, mphf string) *entrant {
	return &entrant{name: name, output: output, setup: "ulimit -n 64",
		pipe: fmt.Sprintf("obk-scatter --each %s | obk-derep | obk-quorum %s | obk-compact | obk-unitig | obk-mphf %s -o %s", files, quorum, mphf, output)}
}

// makeStrains writes genomes that descend from E. coli to a folder.
func (b *bench) makeStrains(dir string, count int) {
	sources := "data/genomes/{MG1655-K12,O395,N315,G27}.fa"
	if b.Small {
		sources = "data/genomes/g{0,4,8,12}.fa"
	}
	b.shell("strains %s %d 1 %s", dir, count, sources)
}

func strainsJob(b *bench) {
	count := 200
	if b.Small {
		count = 10
	}
	b.makeStrains("few", count)
	b.shell("ls few/*.fa >few.txt")
	peer := kmcEntrant("KMC, one count for all", "-k31 -fm @few.txt", 1)
	peer.side = true
	pooled := indexing("pooled", "pooled.obk", "few/*.fa", 1, presenceFlags)
	few := eachIndexing(fmt.Sprint(count, " samples"), "few.obk", "few/*.fa", "--presence", presenceFlags)
	b.race(peer, pooled, few)
	b.agreeWithKMCOnPresence(few)
	sameCounts(pooled, few)
	demand(b.kmers(few.output) == b.kmers(pooled.output), "the samples and their pool differ in their k-mers")
	b.holdsStrain(few.output, "few", count-1)
	b.ratio(few, peer, 1, 0.35)
	b.atMost(few.name+" ÷ pooled, size", b.bytes(few.output)/b.bytes(pooled.output), 2, 1.4)

	inPool := querying("--errors 2, pooled", "pooled.tsv", "--errors 2 "+pooled.output+" data/probe.fq")
	inFew := querying("--errors 2, "+few.name, "few.tsv", "--errors 2 "+few.output+" data/probe.fq")
	b.warm("data/probe.fq")
	b.race(inPool, inFew)
	b.agreeWithPool(inFew, inPool)
	b.ratio(inFew, inPool, 4, 2)

	b.shell("rm -r few kmc.* *.tsv")
	b.makeStrains("many", 10*count)
	many := eachIndexing(fmt.Sprint(10*count, " samples"), "many.obk", "many/*.fa", "--presence", presenceFlags)
	many.large = true
	b.race(many)
	b.holdsStrain(many.output, "many", 10*count-1)
	perBase := func(e *entrant) float64 { return e.wall() / float64(e.stats("scatter").Bases) }
	b.atMost(fmt.Sprintf("time per base, %s ÷ %s", many.name, few.name), perBase(many)/perBase(few), 1.25, 0)
	b.atMost(many.name+", highest peak, MiB", many.highestPeak(), 1024+64, 0)
	b.note(many.name+", bits per k-mer", b.bitsPerKmer(many.output))
}

// agreeWithKMCOnPresence compares a collection without counts with the last run of kmcEntrant.
func (b *bench) agreeWithKMCOnPresence(e *entrant) {
	read, theirs, distinct := e.stats("scatter"), b.kmcReport(), uint64(b.kmers(e.output))
	demand(read.KmersIn == theirs.Total && distinct <= theirs.Distinct && theirs.Distinct-distinct <= read.KmersIn-read.KmersOut,
		"%s has %d distinct k-mers of %d, and KMC %d of %d", e.name, distinct, read.KmersIn, theirs.Distinct, theirs.Total)
}

// agreeWithPool demands that no sample has more hits for a read than the pool
// of them all, and that most reads which the pool lists have as many in some sample.
func (b *bench) agreeWithPool(samples, pool *entrant) {
	mostHits := func(list string) (most int) {
		for _, item := range commaList(list) {
			hits, err := strconv.Atoi(item[strings.LastIndexByte(item, ':')+1:])
			must(err)
			most = max(most, hits)
		}
		return most
	}
	listed, equalled := 0, 0
	for line := range b.lines("paste <(tail -n +2 %s | cut -f 5) <(tail -n +2 %s | cut -f 5)", samples.output, pool.output) {
		left, right, _ := strings.Cut(string(line), "\t")
		inSample, inPool := mostHits(left), mostHits(right)
		demand(inSample <= inPool, "a read has %d hits in a sample and %d in the pool", inSample, inPool)
		if inPool > 0 {
			if listed++; inSample == inPool {
				equalled++
			}
		}
	}
	demand(listed > 0 && 2*equalled > listed, "of %d reads in the pool, only %d have as many hits in one sample", listed, equalled)
}

// holdsStrain demands that a sample's k-mers, in some partitions, are those of its genome counted alone.
func (b *bench) holdsStrain(collection, dir string, strain int) {
	const some = "--partitions 0-7"
	b.shell(`%s | obk-view dump --sorted | cut -f 1 >alone; test -s alone
		obk-set filter %s --in strain_%04d --samples strain_%04[3]d %[4]s | obk-view dump --sorted | grep '^[ACGT]' | cut -f 1 | cmp - alone >&2`,
		counting(fmt.Sprintf("%s %s/strain_%04d.fa", some, dir, strain), 1), some, strain, collection)
}

func genomesJob(b *bench) {
	const layout = "--layout compact"
	loop := []string{
		"rm -rf single; mkdir single",
		`for file in data/genomes/*.fa; do obk-build --quiet -o "single/$(basename "$file" .fa).obk" "$file"; done`,
		"obk-set merge single/*.obk | obk-unitig | obk-mphf " + layout + " -o merged.obk",
	}
	b.shell("cat >loop.sh <<'END'\n%s\nEND", strings.Join(loop, "\n"))
	each := eachIndexing("16 genomes, --each", "each.obk", "data/genomes/*.fa", "", layout)
	released := &entrant{name: "the release's loop and merge", output: "merged.obk", setup: b.useRelease(), pipe: "bash -e -o pipefail loop.sh"}
	b.warm("data/genomes")
	b.race(each, released)
	b.shell(`some() { obk-view dump --sorted --partitions 0-63 "$1"; }
		some %s >ours; test -s ours; some %s | cmp - ours >&2`, each.output, released.output)
	demand(b.kmers(each.output) == b.kmers(released.output), "%s and %s hold different k-mers", each.name, released.name)
	b.ratio(each, released, 1, 0)
	b.atMost(each.name+" ÷ the release's, size", b.bytes(each.output)/b.bytes(released.output), 1, 0)
}
