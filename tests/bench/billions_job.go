package main

import "fmt"

func init() {
	register(job{"billions", "Index 3 G random bases beside KMC, and a tenth of that; needs 35 GB of disk", billionsJob})
}

const bigGenome = 3e9

// genomeSeed is the seed of every genome that b.genome makes.
const genomeSeed = 7

// genome returns a FASTA file of random bases, b.scaled(length) of them.
func (b *bench) genome(length int64) string {
	length = b.scaled(length)
	return b.cached(fmt.Sprint("genome-", length), "simulate genome --length %d --seed %d >$out/genome.fa", length, genomeSeed) + "/genome.fa"
}

// bigRecipe makes the collections of bigCollections.
func (b *bench) bigRecipe() string {
	return b.recipe(collectionsScript(b.genome(bigGenome), 1))
}

// bigCollections returns b.genome(bigGenome) in both exact layouts. The job
// billions leaves them in the cache.
func (b *bench) bigCollections() (refs, compact string) {
	dir := b.cached("obk-big", "%s", b.bigRecipe())
	return dir + "/refs.obk", dir + "/compact.obk"
}

func billionsJob(b *bench) {
	const k = 31
	big, tenth := b.genome(bigGenome), b.genome(bigGenome/10)
	b.shell("rm -rf cache/obk-big")

	// KMC runs apart, as the disk may not hold its database beside our collections.
	peer := kmcEntrant("KMC, 3 G", "-k31 -fm "+big, 1)
	peer.large = true
	b.warm(big)
	b.race(peer)
	theirs := b.kmcReport()
	b.shell("rm %s", peer.output)
	demand(int64(theirs.Total) == b.scaled(bigGenome)-k+1, "KMC read %d k-mers in %d bases", theirs.Total, b.scaled(bigGenome))

	for _, layout := range []string{"refs", "compact"} {
		small := indexing(layout+", 300 M", "tenth.obk", tenth, 1, "--layout", layout)
		whole := indexing(layout+", 3 G", layout+".obk", big, 1, "--layout", layout)
		whole.large = true
		b.warm(big, tenth)
		b.race(small, whole)
		b.holdsGenome(small, bigGenome/10)
		b.holdsGenome(whole, bigGenome)
		b.shell("rm -r %s", small.output)

		// Each occurrence that the entropy filter drops takes at most one distinct k-mer with it.
		read, distinct := whole.stats("scatter"), uint64(b.kmers(whole.output))
		dropped, repeats := read.KmersIn-read.KmersOut, theirs.Total-theirs.Distinct
		demand(distinct+dropped >= theirs.Distinct && distinct+dropped <= theirs.Distinct+repeats,
			"%s holds %d k-mers and dropped %d, but KMC counts %d", whole.name, distinct, dropped, theirs.Distinct)
		b.ratio(whole, peer, 1, 0.4)
		b.atMost(layout+", time per base, 3 G ÷ 300 M", whole.wall()/10/small.wall(), 1.25, 1)
		b.note(whole.name+", bits per k-mer", b.bitsPerKmer(whole.output))
		b.note(whole.name+", highest peak, MiB", whole.highestPeak())
	}
	b.keep("obk-big", b.bigRecipe(), "refs.obk", "compact.obk")
}

// holdsGenome demands that an entrant read every k-mer of b.genome(length), and
// that its collection has those of faultless reads from all over it.
func (b *bench) holdsGenome(e *entrant, length int64) {
	const k = 31
	length = b.scaled(length)
	read := e.stats("scatter").KmersIn
	demand(int64(read) == length-k+1, "%s read %d k-mers in %d bases", e.name, read, length)
	b.shell("simulate short --length %d --seed %d --errors 0 --bases 300k | obk-query %s >reads.tsv", length, genomeSeed, e.output)
	looked := b.number(`awk -F '\t' 'NR > 1 { n += $3 } END { print n + 0 }' reads.tsv`)
	found := b.number(`awk -F '\t' 'NR > 1 { n += $4 } END { print n + 0 }' reads.tsv`)
	demand(looked > 0 && found == looked, "%s has %.0f of %.0f k-mers of its genome", e.output, found, looked)
}
