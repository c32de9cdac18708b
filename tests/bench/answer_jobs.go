package main

import (
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"os"
	"path/filepath"

	"obikmer/tests/diploid"
)

func init() {
	register(job{"assess", "QV and completeness of genomes against reads, beside their intersection", assessJob})
	register(job{"genome", "Genome size and heterozygosity from reads simulated of real genomes", genomeJob})
}

// One genome is the harder race, as the intersection then has little to write.
func assessJob(b *bench) {
	reads, _ := b.metaCollections()
	b.shell("obk-build -o all.obk data/genomes/*.fa; set -- data/genomes/*.fa; obk-build -o one.obk $1")
	b.warm(reads, "all.obk", "one.obk")
	for _, of := range []struct{ name, path string }{{"16 genomes pooled", "all.obk"}, {"one genome", "one.obk"}} {
		both := reads + " " + of.path
		intersect := &entrant{name: "intersect, " + of.name, output: "out.obs", repeat: 1, pipe: "obk-set intersect --counts first " + of.path + " " + reads + " >out.obs"}
		assess := &entrant{name: "assess, " + of.name, output: "out.tsv", repeat: 1, pipe: "obk-set assess --solid 2 " + both + " >out.tsv"}
		b.race(intersect, assess)
		// The intersection has the assembly's counts: its k-mers are the solid ones found, and their sum those not missing.
		want := b.shell(`obk-view histo out.obs | awk '{ n += $2; sum += $1 * $2 } END { printf "%%.0f %%.0f", n, sum }'`)
		got := b.shell(`awk 'NR == 2 { printf "%%.0f %%.0f", $6, $3 - $2 }' out.tsv`)
		demand(got == want, "assess found %s distinct k-mers and occurrences, and intersect %s", got, want)
		b.ratio(assess, intersect, 1, 0)
	}
}

// The genomes, the rates of errors and k take turns, so that each meets all
// parts of the grid. One is 2 Mbases of chromosome X, for its repeats.
func genomeJob(b *bench) {
	b.shell(`{ echo '>x'; head -c %d data/chrx.fa | tail -c %d | tail -n +2; } >chrx.fa`, b.scaled(40e6), b.scaled(2e6)+20e3)
	files := []string{"chrx.fa", "data/genomes/Puno120.fa", "data/genomes/RF122.fa"}
	if b.Small {
		files = []string{"chrx.fa", "data/genomes/g0.fa"}
	}
	var rows [][]string
	var worstSize, worstHeterozygosity, worstHomozygous float64
	for _, heterozygosity := range []float64{0, 0.001, 0.003, 0.012, 0.02, 0.03, 0.04} {
		for _, coverage := range []float64{12, 20, 30, 50} {
			n := len(rows)
			library := diploid.Library{Heterozygosity: heterozygosity, Coverage: coverage, Errors: []float64{0.002, 0.005, 0.01, 0.003, 0.007}[n%5], Seed: uint64(n)}
			file, k := files[n%len(files)], []int{21, 31}[(n+n/4)%2]
			size := b.sequence(file, library)
			var got struct {
				Size           float64 `json:"genome_size"`
				Heterozygosity float64
				Alternative    *struct{}
			}
			must(json.Unmarshal([]byte(b.shell("%s | obk-view genome --json", counting(fmt.Sprint("reads.fa -k ", k), 1))), &got))
			worstSize = max(worstSize, math.Abs(got.Size/size-1))
			if heterozygosity > 0 {
				worstHeterozygosity = max(worstHeterozygosity, math.Abs(got.Heterozygosity/heterozygosity-1))
			} else {
				worstHomozygous = max(worstHomozygous, got.Heterozygosity)
			}
			readings := "one"
			if got.Alternative != nil {
				readings = "two"
			}
			rows = append(rows, []string{
				filepath.Base(file), fmt.Sprint(k), fmt.Sprintf("%.1f%%", 100*library.Errors), fmt.Sprint(coverage, "×"), fmt.Sprintf("%.1f%%", 100*heterozygosity),
				fmt.Sprintf("%.3f%%", 100*got.Heterozygosity), fmt.Sprintf("%+.2f%%", 100*(got.Size/size-1)), readings,
			})
		}
	}
	printTable([]string{"genome", "k", "read errors", "coverage a haplotype", "heterozygosity", "estimated", "error of size", "readings"}, rows)
	b.atMost("worst error of size, %", 100*worstSize, 3, 0)
	b.atMost("worst error of heterozygosity, % of the truth", 100*worstHeterozygosity, 20, 0)
	b.atMost("highest heterozygosity where there is none, %", 100*worstHomozygous, 0.02, 0)
}

// sequence writes reads.fa, and returns the size of the genome.
func (b *bench) sequence(file string, library diploid.Library) float64 {
	fasta, err := os.ReadFile(b.path(file))
	must(err)
	genome := diploid.Bases(fasta)
	reads, err := os.Create(b.path("reads.fa"))
	must(err)
	must(errors.Join(library.Write(reads, genome), reads.Close()))
	return float64(len(genome))
}
