package main

import (
	"fmt"
	"os"
	"strings"

	"obikmer/lib/collection"
)

// smallData stands in for the sets of make-data, under their names.
const smallData = `
cd data
test -f chrx.fa && exit
mkdir -p genomes
for i in {0..15}; do simulate genome --length 50k --seed $((i / 4)) --variant $((i %% 4)) >genomes/g$i.fa; done
for i in 0 1 2; do simulate short --length 50k --seed $i --bases 1M --fastq; done >meta.fq
gzip -1 -c meta.fq >meta.fq.gz
for i in 2 3; do simulate short --length 50k --seed $i --variant 1 --bases 300k --fastq; done >probe.fq
simulate genome --length 1M >chrx.fa`

func makeData(b *bench) {
	if b.Small {
		b.shell(smallData)
		return
	}
	progress("making the data sets that %s lacks", b.Data)
	b.shell("make-data data")
}

// scaled returns a number of bases, or far fewer with --small.
func (b *bench) scaled(bases int64) int64 {
	if b.Small {
		return bases / 200
	}
	return bases
}

// cached returns the folder cache/name. Unless it holds what the same script
// made before, the script is run to fill $out.
func (b *bench) cached(name, format string, args ...any) string {
	script, dir := fmt.Sprintf(format, args...), "cache/"+name
	if made, _ := os.ReadFile(b.path(dir + "/recipe")); string(made) != script {
		progress("preparing %s", name)
		b.shell("out=%s; rm -rf $out; mkdir -p $out\n%s", dir, script)
		must(os.WriteFile(b.path(dir+"/recipe"), []byte(script), 0o644))
	}
	return dir
}

// keep moves files into cache/name, as if cached had run the script that makes them.
func (b *bench) keep(name, script string, files ...string) {
	b.shell("out=cache/%s; rm -rf $out; mkdir $out; mv %s $out", name, strings.Join(files, " "))
	must(os.WriteFile(b.path("cache/"+name+"/recipe"), []byte(script), 0o644))
}

// built is cached for what our programs make.
func (b *bench) built(name, format string, args ...any) string {
	return b.cached("obk-"+name, "%s", b.recipe(fmt.Sprintf(format, args...)))
}

// recipe marks a script so that it counts as another when our programs no
// longer write the same bytes for a small input.
func (b *bench) recipe(script string) string {
	if b.formats == "" {
		b.formats = b.shell(`{ simulate short --length 200k --bases 2M; head -c 1000000 data/chrx.fa; } >canary.fa
			for layout in refs compact; do obk-build -p 2 --layout $layout -o canary.$layout canary.fa; done
			find canary.*/ -type f | sort | xargs cat | cksum`)
	}
	return fmt.Sprintf("# %s\n%s", b.formats, script)
}

// warm reads files, and all files in folders, into the page cache, so that
// the first entrant does not pay for the disk.
func (b *bench) warm(files ...string) {
	b.shell("find -H %s -type f -exec cat {} + >/dev/null", strings.Join(files, " "))
}

// kmc is KMC at the settings that are fastest on two cores.
const kmc = "kmc -hp -t2 -sf1 -sp2 -sr2 -m2 -cs65535"

func (b *bench) kmcMeta() string {
	return b.cached("kmc-meta", kmc+" -k31 -ci2 data/meta.fq $out/db tmp") + "/db"
}

func (b *bench) kmcProbe() string {
	return b.cached("kmc-probe", kmc+" -k31 -ci1 data/probe.fq $out/db tmp") + "/db"
}

func (b *bench) raptorIndex() string {
	return b.cached("raptor", "ls data/genomes/*.fa >bins.txt; raptor build --kmer 31 --window 31 --size %dk --threads 2 --output $out/index bins.txt",
		b.scaled(256<<10)) + "/index"
}

func (b *bench) longReads() string {
	return b.cached("long", "simulate long --length %d --bases %d --errors 0.1 --fastq >$out/long.fq", b.scaled(10e6), b.scaled(300e6)) + "/long.fq"
}

func prepareInputs(b *bench) {
	b.releaseBin()
	b.genome(bigGenome)
	b.genome(bigGenome / 10)
	b.kmcMeta()
	b.kmcProbe()
	b.raptorIndex()
	b.longReads()
	b.metaCollections()
	b.chrxCollections()
	b.probe()
	b.samples()
	for _, shape := range []string{"consecutive", minimizer, gapped} {
		b.genomes(shape)
	}
}

func (b *bench) metaCollections() (refs, compact string) {
	return b.collections("meta", "data/meta.fq", 2)
}

func (b *bench) chrxCollections() (refs, compact string) {
	return b.collections("chrx", "data/chrx.fa", 1)
}

// collections builds a data set in both exact layouts, and returns their paths.
func (b *bench) collections(name, file string, minCount int) (refs, compact string) {
	dir := b.built(name, "%s", collectionsScript(file, minCount))
	return dir + "/refs.obk", dir + "/compact.obk"
}

func collectionsScript(file string, minCount int) string {
	return counting(file, minCount) + ` | obk-compact | obk-unitig >unitigs
		for layout in refs compact; do obk-mphf --layout $layout -o $out/$layout.obk unitigs; done; rm unitigs`
}

// counting returns the pipe as far as the counted stream.
func counting(scatter string, minCount int) string {
	return fmt.Sprintf("obk-scatter %s | obk-derep | obk-quorum -q %d", scatter, minCount)
}

// indexing returns an entrant that builds a collection.
func indexing(name, output, scatter string, minCount int, mphf ...string) *entrant {
	last := strings.Join(append([]string{"obk-mphf -o", output}, mphf...), " ")
	return &entrant{name: name, output: output, pipe: counting(scatter, minCount) + " | obk-compact | obk-unitig | " + last}
}

// bytes returns the size of a file, or of all files in a folder.
func (b *bench) bytes(path string) float64 {
	return b.number(`find %s -type f -printf '%%s\n' | awk '{ n += $1 } END { printf "%%.0f", n }'`, path)
}

func (b *bench) bitsPerKmer(dir string) float64 {
	return 8 * b.bytes(dir) / b.kmers(dir)
}

// kmers returns the number of distinct k-mers in a collection.
func (b *bench) kmers(dir string) float64 {
	c, err := collection.Open(b.path(dir))
	must(err)
	defer c.Close()
	demand(c.Len() > 0, "%s is empty", dir)
	return float64(c.Len())
}
