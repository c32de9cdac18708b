package main

import (
	"fmt"
	"strings"
)

func init() {
	register(job{"billions-query", "Query 3 G random bases beside 60 M and the release; cold reads; needs 40 GB of disk", billionsQueryJob})
	register(job{"repeats", "Query 1 Gbase of diverged copies of chrx, beside chrx", repeatsJob})
}

// subject is a genome, as the flags of simulate give it.
type subject struct{ name, flags string }

func (b *bench) random(name string, length, seed int64) subject {
	return subject{name, fmt.Sprintf("--length %d --seed %d", b.scaled(length), seed)}
}

func (b *bench) unrelated() subject { return b.random("unrelated", bigGenome, genomeSeed+1) }

var chrx = subject{"chrx", "--from data/chrx.fa"}

// reads returns a file of 150-base reads of a subject.
func (b *bench) reads(of subject, bases int64) string {
	bases = b.scaled(bases)
	return b.cached(fmt.Sprint("reads-", of.name, "-", bases), "simulate short %s --bases %d >$out/reads.fa", of.flags, bases) + "/reads.fa"
}

// presence returns a subject's k-mers in layout compact, without counts.
func (b *bench) presence(of subject) string {
	return b.built("presence-"+of.name, "simulate genome %s | obk-build --layout compact --mode presence -o $out/x.obk -", of.flags) + "/x.obk"
}

// answers returns the k-mers that a table of obk-query looked up, and those that it found.
func (b *bench) answers(table string) (looked, found float64) {
	_, err := fmt.Sscan(b.shell(`awk -F '\t' 'NR > 1 { n += $3; f += $4 } END { printf "%%.0f %%.0f", n, f }' %s`, table), &looked, &found)
	must(err)
	return looked, found
}

// pair is the queries of one collection with reads of its subject, and with unrelated ones.
type pair struct{ own, other *entrant }

func (b *bench) queryPair(name, collection string, of subject, bases int64) pair {
	own, other := b.reads(of, bases), b.reads(b.unrelated(), bases)
	b.warm(collection, own, other)
	stem := strings.NewReplacer(" ", "", ",", "-").Replace(name)
	return pair{querying(name+", its reads", stem+".own.tsv", collection+" "+own), querying(name+", unrelated reads", stem+".other.tsv", collection+" "+other)}
}

// checkPair holds the answers of a pair against the generator, and notes its times.
func (b *bench) checkPair(p pair, collection string, of subject) {
	b.shell("simulate short %s --errors 0 --bases %d --read-seed 2 | obk-query %s >faultless.tsv", of.flags, b.scaled(30e6), collection)
	looked, found := b.answers("faultless.tsv")
	demand(looked > 0 && found == looked, "%s has %.0f of %.0f k-mers of its genome", collection, found, looked)
	// A k-mer escapes the default errors with a probability of 0.998^31 = 0.94.
	looked, found = b.answers(p.own.output)
	demand(found > 0.93*looked && found < 0.96*looked, "%s finds %.0f of %.0f k-mers", p.own.name, found, looked)
	b.note(p.own.name+", ns a k-mer", 1e9*p.own.wall()/looked)
	looked, found = b.answers(p.other.output)
	demand(looked > 0 && found <= 1e-6*looked, "%s finds %.0f of %.0f k-mers", p.other.name, found, looked)
	b.note(p.other.name+", ns a k-mer", 1e9*p.other.wall()/looked)
}

func (b *bench) ratios(p, base pair, target, goal float64) {
	b.ratio(p.own, base.own, target, goal)
	b.ratio(p.other, base.other, target, goal)
}

func billionsQueryJob(b *bench) {
	refs, counted := b.bigCollections()
	// One pass of the early stages serves the three other collections.
	dir := b.built("big-others", `mkfifo a b
		obk-mphf --layout compact --mode presence -o $out/presence.obk <a &
		first=$!
		obk-mphf --layout fingerprint -o $out/fingerprint.obk <b &
		%s | obk-compact | obk-unitig | tee a b | %s/obk-mphf -o $out/release.obk
		wait $first; wait $!`, counting(b.genome(bigGenome), 1), b.releaseBin())
	compact, theirs := dir+"/presence.obk", dir+"/release.obk"
	big, small := b.random("3G", bigGenome, genomeSeed), b.random("60M", 60e6, genomeSeed)
	b.atMost("compact presence, 3 G, bits per k-mer", b.bitsPerKmer(compact), 8, 6.5)

	base, large := b.queryPair("compact, 60 M", b.presence(small), small, 300e6), b.queryPair("compact, 3 G", compact, big, 300e6)
	drop := querying("compact, 3 G, --drop", "left.fa", "--drop "+compact+" "+b.reads(big, 300e6))
	b.race(base.own, base.other, large.own, large.other, drop)
	b.checkPair(base, b.presence(small), small)
	b.checkPair(large, compact, big)
	demand(b.number("grep -c '>' left.fa || true") == b.number(`awk -F '\t' 'NR > 1 && $4 == 0' %s | wc -l`, large.own.output), "--drop leaves other reads than those with no hit")
	b.ratios(large, base, 3, 1.5)
	b.ratio(drop, large.own, 0.5, 0.2)

	// The page cache may not hold both collections, so they take turns.
	b.evict(compact, counted, refs, theirs)
	released := b.queryPair("refs, 3 G, release", theirs, big, 30e6)
	for _, e := range []*entrant{released.own, released.other} {
		e.setup = b.useRelease()
	}
	b.race(released.own, released.other)
	b.evict(theirs)
	ours := b.queryPair("refs, 3 G", refs, big, 30e6)
	b.race(ours.own, ours.other)
	b.checkPair(ours, refs, big)
	b.sameBytes(ours.own, released.own)
	b.sameBytes(ours.other, released.other)
	b.shell("obk-query %s %s | cmp - %s >&2", counted, b.reads(big, 30e6), ours.own.output)
	b.ratios(ours, released, 0.33, 0.1)

	for _, c := range [][2]string{{"compact", compact}, {"refs", refs}, {"fingerprint", dir + "/fingerprint.obk"}} {
		share := 0.0
		for _, of := range []subject{big, b.unrelated()} {
			b.evict(c[1])
			demand(b.resident(c[1]) == 0, "%s stays in the page cache", c[1])
			b.shell("simulate short %s --bases 15000 | obk-query %s >cold.tsv", of.flags, c[1])
			share = max(share, 100*b.resident(c[1])/b.bytes(c[1]))
		}
		b.atMost(c[0]+", 3 G, % read from disk for 100 reads", share, 2, 0.5)
	}
}

// evict drops the files of some folders from the page cache.
func (b *bench) evict(folders ...string) {
	b.shell(`sync; find %s -type f -exec dd if={} iflag=nocache count=0 status=none ';'`, strings.Join(folders, " "))
}

// resident returns the bytes of a folder's files that are in the page cache.
func (b *bench) resident(folder string) float64 {
	return b.number(`find %s -type f -exec fincore --bytes --noheadings --output RES {} + | awk '{ n += $1 } END { printf "%%.0f", n }'`, folder)
}

func repeatsJob(b *bench) {
	copies := subject{"copies", chrx.flags + " --copies 15 --variant 1 --divergence 0.05"}
	base, large := b.queryPair("chrx", b.presence(chrx), chrx, 300e6), b.queryPair("copies", b.presence(copies), copies, 300e6)
	b.race(base.own, base.other, large.own, large.other)
	b.checkPair(base, b.presence(chrx), chrx)
	b.checkPair(large, b.presence(copies), copies)
	b.ratios(large, base, 3, 1.5)
	b.note("copies, millions of k-mers", b.kmers(b.presence(copies))/1e6)
	b.note("copies, bits per k-mer", b.bitsPerKmer(b.presence(copies)))
}
