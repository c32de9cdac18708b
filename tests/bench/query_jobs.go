package main

import (
	"fmt"
	"strings"
)

func init() {
	register(job{"query", "Query probe.fq against meta on one thread, beside kmc_tools filter", queryJob})
	register(job{"query-release", "Query meta and chrx on one thread, beside the release", queryReleaseJob})
	register(job{"lookup", "Single k-mers, through the library and through obk-query --kmer", lookupJob})
	register(job{"search", "Search probe.fq in 16 genomes with 2 errors, beside Raptor; shapes", searchJob})
}

// querying returns an entrant that runs obk-query on one core.
func querying(name, output, arguments string) *entrant {
	return &entrant{name: name, output: output, oneCore: true, pipe: "obk-query -t 1 " + arguments + " >" + output}
}

func queryJob(b *bench) {
	const enough = 60 // k-mers that a read must share to pass KMC's filter
	database := b.kmcMeta()
	refsPath, compactPath := b.metaCollections()
	peer := &entrant{name: "kmc_tools filter", output: "passed.fq", oneCore: true,
		pipe: fmt.Sprintf("kmc_tools -hp -t1 filter %s data/probe.fq -ci%d passed.fq", database, enough)}
	refs := querying("refs", "refs.tsv", refsPath+" data/probe.fq")
	compact := querying("compact", "compact.tsv", compactPath+" data/probe.fq")
	both := &entrant{name: "compact, two threads", output: "both.tsv", pipe: "obk-query " + compactPath + " data/probe.fq >both.tsv"}
	b.warm("data/probe.fq", database+".*", refsPath+"/*/*", compactPath+"/*/*")
	b.race(peer, refs, compact, both)

	b.sameBytes(refs, compact, both)
	// KMC may also find the k-mers that our entropy filter does not look up.
	least := b.number(`awk -F '\t' 'NR > 1 && $4 >= %d' refs.tsv | wc -l`, enough)
	most := b.number(`awk -F '\t' 'NR > 1 && $4 + $2 - 30 - $3 >= %d' refs.tsv | wc -l`, enough)
	passed := b.number("wc -l <passed.fq") / 4
	demand(0 < least && least <= passed && passed <= most, "KMC passes %.0f reads, and we %.0f to %.0f", passed, least, most)
	b.ratio(compact, peer, 0.05, 0.025)
	b.ratio(refs, peer, 0.08, 0.04)
	b.note("compact, speed on two threads ÷ on one", compact.wall()/both.wall())
}

func queryReleaseJob(b *bench) {
	for _, c := range []struct {
		name, file, reads string
		minCount          int
	}{{"meta", "data/meta.fq", "data/probe.fq", 2}, {"chrx", "data/chrx.fa", b.reads(chrx, 75e6), 1}} {
		refs, compact := b.collections(c.name, c.file, c.minCount)
		theirs := b.builtByRelease(c.name, "%s", collectionsScript(c.file, c.minCount))
		for _, l := range [][2]string{{"refs", refs}, {"compact", compact}} {
			ours := querying(c.name+", "+l[0], "ours.tsv", l[1]+" "+c.reads)
			released := b.release(ours, l[1], theirs+"/"+l[0]+".obk")
			old := querying(ours.name+", version 1", "old.tsv", theirs+"/"+l[0]+".obk "+c.reads)
			old.side = true
			b.warm(c.reads, l[1], theirs)
			b.race(ours, released, old)
			b.sameBytes(ours, released, old)
			b.ratio(ours, released, 1.05, 0.7)
			b.ratio(old, released, 0, 0)
		}
	}
}

func lookupJob(b *bench) {
	refsPath, compactPath := b.chrxCollections()
	// The first k-mer of each 50 bases of the sequence, where there is one.
	b.shell(`grep -v '>' data/chrx.fa | tr -d '\n' | fold -w 50 | cut -c 1-31 | grep -E '^[ACGTacgt]{31}$' >kmers`)
	kmer, _, _ := strings.Cut(b.shell("obk-view dump --partitions 7 %s | sed -n 1p", refsPath), "\t")
	var singles []*entrant
	for _, c := range []struct{ layout, path string }{{"refs", refsPath}, {"compact", compactPath}} {
		b.warm(c.path + "/*/*")
		var present, absent []float64
		for range b.Runs {
			var p, a float64
			_, err := fmt.Sscan(b.shell("taskset -c %s bench --lookups %s <kmers", b.firstCPU(), c.path), &p, &a)
			must(err)
			present, absent = append(present, p), append(absent, a)
			b.record(timing{Job: b.job, Name: c.layout + ", one present k-mer in a batch", Wall: p / 1e9})
			b.record(timing{Job: b.job, Name: c.layout + ", one absent k-mer in a batch", Wall: a / 1e9})
		}
		b.atMost(c.layout+", batch of present k-mers, ns each", median(present), 200, 80)
		b.atMost(c.layout+", batch of absent k-mers, ns each", median(absent), 200, 80)
		output := c.layout + ".tsv"
		singles = append(singles, &entrant{name: c.layout + ", --kmer", output: output, repeat: 4,
			pipe: fmt.Sprintf("obk-query --kmer %s %s >%s", kmer, c.path, output)})
	}
	b.race(singles...)
	b.sameBytes(singles[0], singles[1])
	demand(b.number("cut -f 2 refs.tsv") > 0, "%s is not found", kmer)
	for _, e := range singles {
		b.atMost(e.name+", process start included, ms", 1000*e.wall(), 20, 0)
	}
}

// The shapes that collections are built with, besides the consecutive one.
const (
	minimizer = "minimizer:41"
	gapped    = "gapped:11101101110110111011111011101101110110111"
)

// genomes builds a collection of each genome, and returns their folder.
func (b *bench) genomes(shape string) string {
	return b.built("genomes-"+strings.Split(shape, ":")[0],
		`for file in data/genomes/*.fa; do obk-build --shape %s --mode presence -o "$out/$(basename "$file" .fa).obk" "$file"; done`, shape)
}

// merging returns an entrant that merges collections into a compact one.
func merging(name, output, inputs string) *entrant {
	return &entrant{name: name, output: output, side: true, setup: "ulimit -n 64",
		pipe: fmt.Sprintf("obk-set merge %s | obk-unitig | obk-mphf --layout compact -o %s", inputs, output)}
}

func searchJob(b *bench) {
	// This prints the bins of each read, by name.
	const ourBins = `<(tail -n +2 %s | cut -f 5 | sed 's/:[0-9]*//g')`
	index := b.raptorIndex()
	merges := []*entrant{
		merging("merge 16 genomes", "consecutive.obk", b.genomes("consecutive")+"/*.obk"),
		merging("merge 16 genomes, minimizer", "minimizer.obk", b.genomes(minimizer)+"/*.obk"),
		merging("merge 16 genomes, gapped", "gapped.obk", b.genomes(gapped)+"/*.obk"),
	}
	b.race(merges...)
	b.note("16 genomes merged, bits per k-mer", b.bitsPerKmer(merges[0].output))

	peer := &entrant{name: "Raptor", output: "raptor.out", oneCore: true,
		pipe: "raptor search --error 2 --threads 1 --index " + index + " --query data/probe.fq --output raptor.out"}
	shapes := []struct {
		name, collection, flags string
		*entrant
	}{
		{name: "consecutive", collection: "consecutive.obk"},
		{name: "offset:4", collection: "consecutive.obk", flags: "--shape offset:4 "},
		{name: minimizer, collection: "minimizer.obk"},
		{name: "gapped", collection: "gapped.obk"},
	}
	entrants := []*entrant{peer}
	for i, s := range shapes {
		e := querying(s.name, fmt.Sprintf("shape%d.tsv", i), "--errors 2 "+s.flags+s.collection+" data/probe.fq")
		e.side, shapes[i].entrant = i > 0, e
		entrants = append(entrants, e)
	}
	b.warm("data/probe.fq", index)
	b.race(entrants...)

	exact := fmt.Sprintf(ourBins, shapes[0].output)
	c := b.agreeWithRaptor(shapes[0].output, peer.output)
	megabytes := func(path string) string { return rounded(b.bytes(path) / 1e6) }
	rows := [][]string{{peer.name, rounded(peer.wall()), megabytes(index), rounded(c.both + c.onlySecond), rounded(c.onlySecond), rounded(c.onlyFirst), ""}}
	for _, s := range shapes {
		c := b.compareBins("paste %s "+ourBins, exact, s.output)
		lossless := b.number(`awk -F '\t' '$4 == "yes" { n++ } END { print 100 * n / (NR - 1) }' %s`, s.output)
		rows = append(rows, []string{s.name, rounded(s.wall()), megabytes(s.collection),
			rounded(c.both + c.onlySecond), rounded(c.onlySecond), rounded(c.onlyFirst), rounded(lossless)})
	}
	printTable([]string{"search", "wall s", "index MB", "bins reported", "that consecutive rejects", "that only consecutive reports", "lossless reads %"}, rows)
	fmt.Print("\nRaptor's bins are counted over the reads that lose no k-mer to N or to the entropy filter.\n")
	fmt.Printf("It lacks %.0f of our %.0f bins there. A naive count in the genome confirms each of those.\n", c.onlyFirst, c.both+c.onlyFirst)
	b.ratio(shapes[0].entrant, peer, 0.25, 0)
	b.atMost("index size ÷ Raptor's", b.bytes(shapes[0].collection)/b.bytes(index), 1, 0)
}
