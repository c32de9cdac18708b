package main

import "fmt"

func init() {
	register(job{"dense", "Query a few partitions of 30 G random bases, beside as many k-mers of 3 G", denseJob})
}

// superKmers returns a FASTA file of those that a genome has in its first partitions.
func (b *bench) superKmers(of subject, partitions int) string {
	const script = "simulate genome %s | obk-scatter --partitions 0-%d | obk-view fasta | sed 's/^>.*/>/' >$out/x.fa"
	return b.cached(fmt.Sprint("slice-", of.name, "-", partitions), script, of.flags, partitions-1) + "/x.fa"
}

// denseJob shows what the buckets of a collection cost that this machine could not build whole.
func denseJob(b *bench) {
	const kmers = 8 * 30e9 // times the partitions
	var pairs []pair
	for _, length := range []int64{3e9, 30e9} {
		name, partitions := fmt.Sprint(length/1e9, "G"), int(kmers/length)
		own := b.superKmers(b.random(name, length, genomeSeed), partitions)
		other := b.superKmers(b.random("unrelated", length/10, genomeSeed+1), partitions)
		dir := b.built("dense-"+name, `obk-build --layout compact --mode presence -o $out/x.obk %s
			awk 'NR %% 20 == 0' %[1]s | shuf --random-source=%[1]s | sed 's/^/>\n/' >$out/own.fa
			grep -v '>' %s | shuf --random-source=%[1]s | sed 's/^/>\n/' >$out/other.fa`, own, other)
		collection := dir + "/x.obk"
		b.warm(dir)
		pairs = append(pairs, pair{
			querying(name+", its super-k-mers", name+".own.tsv", collection+" "+dir+"/own.fa"),
			querying(name+", unrelated ones", name+".other.tsv", collection+" "+dir+"/other.fa"),
		})
		b.atMost(name+", bits per k-mer", b.bitsPerKmer(collection), 8, 6.5)
	}
	b.race(pairs[0].own, pairs[0].other, pairs[1].own, pairs[1].other)
	for _, p := range pairs {
		looked, found := b.answers(p.own.output)
		demand(looked > 0 && found == looked, "%s finds %.0f of %.0f k-mers", p.own.name, found, looked)
		b.note(p.own.name+", ns a k-mer", 1e9*p.own.wall()/looked)
		looked, found = b.answers(p.other.output)
		demand(looked > 0 && found <= 1e-5*looked, "%s finds %.0f of %.0f k-mers", p.other.name, found, looked)
		b.note(p.other.name+", ns a k-mer", 1e9*p.other.wall()/looked)
	}
	b.ratios(pairs[1], pairs[0], 0, 0)
}
