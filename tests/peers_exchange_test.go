//go:build peers

package tests

import (
	"fmt"
	"testing"
)

func TestPeerExchangeOfDatabases(t *testing.T) {
	for _, k := range []int{31, 17} {
		t.Run(fmt.Sprint("k=", k), func(t *testing.T) {
			s := beeReads(t)
			s.run(`kmc="kmc -hp -t2 -m2 -k%d -ci1 -cs1000000"
				$kmc bee.fq kmc tmp
				$kmc -okff bee.fq theirs tmp
				$kmc -okff -b bee.fq stranded tmp
				kmc_tools -hp transform kmc dump -s kmc.dump
				jellyfish count -C -t 2 -s 4M -m %[1]d -o jellyfish bee.fq
				jellyfish dump jellyfish >jellyfish.fa
				jellyfish dump -c jellyfish | gzip -1 >jellyfish.gz
				obk-build -k %[1]d --entropy 0 -o ours.obk bee.fq`, k)
			want := s.read("kmc.dump")
			sameText(t, "sorted dump", s.run("obk-view dump --sorted --memory 64M ours.obk"), want)

			s.run("obk-view kff -o ours.kff ours.obk")
			sameText(t, "our KFF read by KMC", s.run("kmc_tools -hp transform ours.kff dump -s back >&2; cat back"), want)
			sameText(t, "our KFF against KMC's database", s.run(`kmc_tools -hp simple ours.kff kmc intersect both -ocmin -cs1000000 >&2
				kmc_tools -hp transform both dump -s back >&2; cat back`), want)

			for _, table := range []string{"theirs.kff", "stranded.kff", "kmc.dump", "jellyfish.fa", "jellyfish.gz"} {
				got := s.run("obk-scatter -k %d --entropy 0 --counts %s | obk-derep | obk-quorum | obk-view dump --sorted", k, table)
				sameText(t, table, got, want)
			}
		})
	}
}

func TestPeerReadsAnEmptyKFF(t *testing.T) {
	got := newSandbox(t).run(`obk-build -o empty.obk /dev/null; obk-view kff -o empty.kff empty.obk
		kmc_tools -hp transform empty.kff dump -s dump >&2; cat dump`)
	sameText(t, "dump", got, "")
}
