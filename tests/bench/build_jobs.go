package main

import "fmt"

func init() {
	register(job{"meta", "Count and index meta.fq beside KMC and the release; kernels, threads and memory", metaJob})
	register(job{"meta-gz", "Index meta.fq.gz beside KMC", metaGzipJob})
	register(job{"meta-k21", "Count and index meta.fq at k=21 beside KMC", metaK21Job})
	register(job{"chrx", "Index chrx.fa beside KMC and the release; layouts and their sizes", chrxJob})
	register(job{"long", "Index long reads with 10% errors beside KMC and the release, at k=21 and 31", longJob})
	register(job{"tiny", "Index 10 kbases", tinyJob})
	register(job{"skew", "One partition that takes everything, under --memory 64M", skewJob})
	register(job{"scale", "Stream 10 Gbases, and a tenth of that", scaleJob})
}

// memoryCeiling is what a process may take under --memory 64M, in MiB.
const memoryCeiling = 128

// with makes e a side entrant that runs with a setting in its environment.
func (e *entrant) with(setting string) *entrant {
	e.setup, e.side = "export "+setting, true
	return e
}

func metaJob(b *bench) {
	const file = "data/meta.fq"
	peer := kmcEntrant("KMC", "-k31 "+file, 2)
	count := &entrant{name: "count", output: "counted.obs", pipe: counting(file, 2) + " >counted.obs"}
	whole := indexing("collection", "meta.obk", file, 2)
	single := indexing("collection, one thread", "single.obk", file, 2)
	single.oneCore = true
	avx2 := indexing("collection, AVX2", "avx2.obk", file, 2).with("OBK_CPU=avx2")
	portable := indexing("collection, portable", "portable.obk", file, 2).with("OBK_CPU=generic")
	limited := indexing("collection, --memory 64M", "limited.obk", file, 2).with("OBK_MEMORY=64M")
	released := b.release(whole)
	b.warm(file)
	b.race(peer, count, whole, released, single, avx2, portable, limited)

	b.agreeWithKMC(whole)
	b.agreeWithRelease(whole, released)
	sameCounts(whole, count)
	b.sameBytes(whole, single, avx2, portable, limited)
	b.ratio(count, peer, 0.6, 0.25)
	b.ratio(whole, peer, 0.8, 0.4)
	b.ratio(whole, released, 0.9, 0.6)
	for _, e := range []*entrant{avx2, portable, limited} {
		b.ratio(e, peer, 0, 0)
	}
	b.atLeast("speed on two threads ÷ on one", single.wall()/whole.wall(), 1.8)
	b.atMost("summed peaks, MiB", whole.total(peak), 1536, 0)
	b.atMost("highest peak under --memory 64M, MiB", limited.highestPeak(), memoryCeiling, 0)
	b.note("refs with counts, bits per k-mer", b.bitsPerKmer(whole.output))
	b.shell("obk-compact counted.obs | obk-unitig | obk-mphf --layout compact -o compact.obk")
	b.atMost("compact with counts, bits per k-mer", b.bitsPerKmer("compact.obk"), 16, 12)
}

// duellists returns KMC and a whole collection, both at -q 2.
func duellists(file string, k int) (peer, whole *entrant) {
	return kmcEntrant(fmt.Sprint("KMC, k=", k), fmt.Sprintf("-k%d %s", k, file), 2),
		indexing(fmt.Sprint("collection, k=", k), "reads.obk", fmt.Sprintf("-k %d %s", k, file), 2)
}

func (b *bench) duel(file string, k int, target, goal float64) {
	peer, whole := duellists(file, k)
	b.warm(file)
	b.race(peer, whole)
	b.agreeWithKMC(whole)
	b.ratio(whole, peer, target, goal)
}

func metaGzipJob(b *bench) { b.duel("data/meta.fq.gz", 31, 0.9, 0.5) }

func metaK21Job(b *bench) { b.duel("data/meta.fq", 21, 0, 0) }

func longJob(b *bench) {
	file := b.longReads()
	b.warm(file)
	for _, k := range []int{21, 31} {
		peer, whole := duellists(file, k)
		released := b.release(whole)
		b.race(peer, whole, released)
		b.agreeWithKMC(whole)
		b.agreeWithRelease(whole, released)
		b.ratio(whole, peer, 1, 0.5)
		b.ratio(whole, released, 0.9, 0.6)
	}
}

func chrxJob(b *bench) {
	const file = "data/chrx.fa"
	peer := kmcEntrant("KMC", "-k31 -fm "+file, 1)
	whole := indexing("collection", "chrx.obk", file, 1)
	// The layouts differ only in the last stage, which is timed alone.
	b.shell("%s | obk-compact | obk-unitig >unitigs.obs", counting(file, 1))
	mphf := func(name, output, flags string) *entrant {
		return &entrant{name: "obk-mphf, " + name, output: output, pipe: fmt.Sprintf("obk-mphf %s -o %s unitigs.obs", flags, output)}
	}
	refs := mphf("refs", "refs.obk", "--layout refs")
	compact := mphf("compact", "compact.obk", "--layout compact")
	presence := mphf("compact presence", "presence.obk", "--layout compact --mode presence")
	fingerprint := mphf("fingerprint presence", "fingerprint.obk", "--layout fingerprint --mode presence")
	presence.side, fingerprint.side = true, true
	released := b.release(whole)
	b.race(peer, whole, released, refs, compact, presence, fingerprint)

	b.agreeWithKMC(whole)
	b.agreeWithRelease(whole, released)
	b.sameBytes(whole, refs)
	b.shell("cut -f 1 sample.tsv >kmers; obk-query --per-kmer refs.obk kmers >want; obk-query --per-kmer compact.obk kmers | cmp - want >&2")
	b.ratio(whole, peer, 1.5, 0.7)
	b.ratio(whole, released, 0.75, 0.5)
	b.ratio(compact, refs, 1, 0)
	b.atMost("refs with counts, bits per k-mer", b.bitsPerKmer(refs.output), 36, 28)
	b.note("compact with counts, bits per k-mer", b.bitsPerKmer(compact.output))
	b.atMost("compact presence, bits per k-mer", b.bitsPerKmer(presence.output), 9, 7)
	b.note("fingerprint presence, bits per k-mer", b.bitsPerKmer(fingerprint.output))
}

func tinyJob(b *bench) {
	b.shell("simulate genome --length 10k >tiny.fa")
	tiny := indexing("10 kbases", "tiny.obk", "tiny.fa", 1)
	tiny.repeat = 2
	b.race(tiny)
	demand(b.kmers(tiny.output) == float64(tiny.stats("scatter").KmersOut), "a random genome's k-mers should all differ")
	b.atMost("10 kbases, wall s", tiny.wall(), 0.3, 0)
}

func skewJob(b *bench) {
	pipe := func(name, output string) *entrant {
		return &entrant{name: name, output: output, side: true, pipe: counting("-p 0 data/chrx.fa", 1) + " | obk-compact >" + output}
	}
	roomy := pipe("chrx, -p 0", "roomy.obs")
	limited := pipe("chrx, -p 0, --memory 64M", "limited.obs").with("OBK_MEMORY=64M")
	b.warm("data/chrx.fa")
	b.race(roomy, limited)
	b.sameBytes(roomy, limited)
	b.atMost("highest peak at the default memory, MiB", roomy.highestPeak(), 1024+64, 0)
	b.atMost("highest peak under --memory 64M, MiB", limited.highestPeak(), memoryCeiling, 0)
}

func scaleJob(b *bench) {
	const readLength, k = 150, 31
	simulated := func(name, output string, bases int64) *entrant {
		e := indexing(name, output, "-", 2)
		e.pipe = fmt.Sprintf("simulate short --length %d --bases %d | %s", b.scaled(bases/40), b.scaled(bases), e.pipe)
		return e
	}
	tenth, full := simulated("1 Gbase", "tenth.obk", 1e9), simulated("10 Gbases", "full.obk", 10e9)
	full.side = true
	b.race(tenth, full)
	for _, e := range []*entrant{tenth, full} {
		read, counted := e.stats("scatter"), e.stats("quorum")
		var total uint64
		for _, bin := range counted.Histogram {
			total += uint64(bin.Count) * bin.Kmers
		}
		demand(read.KmersIn == read.Bases/readLength*(readLength-k+1) && total == read.KmersOut,
			"%s: %d k-mers kept of %d in %d bases, but counts that sum to %d", e.name, read.KmersOut, read.KmersIn, read.Bases, total)
		demand(b.kmers(e.output) >= 0.99*float64(read.Bases/40), "%s lacks k-mers of its genome", e.output)
	}
	b.atMost("time per base, 10 Gbases ÷ 1 Gbase", full.wall()/10/tenth.wall(), 1.25, 0)
	b.atMost("10 Gbases, highest peak, MiB", full.highestPeak(), 1024+64, 0)
	b.note("10 Gbases, temporary disk, MiB", full.total(spilled))
}
