// Command strains writes N related genomes, as DIR/strain_0000.fa and on.
//
//	strains DIR N SEED ANCESTOR.fa DONOR.fa...
//
// The first is the ancestor. Each other descends from a random earlier one: it
// gains 2,000 substitutions, takes a stretch of 30 kbases from another strain,
// loses 20 kbases, and gains 20 kbases of the donors. The same arguments give
// the same genomes on any machine, and a smaller N gives the first of them.
package main

import (
	"bytes"
	"fmt"
	"math/bits"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"

	"github.com/alecthomas/kong"
)

const (
	substitutions = 2000
	recombined    = 30_000
	exchanged     = 20_000 // bases lost, and bases gained
)

type arguments struct {
	Dir      string   `arg:"" help:"The folder to write."`
	Count    int      `arg:"" help:"How many genomes."`
	Seed     uint64   `arg:"" help:"Seed of their changes."`
	Ancestor string   `arg:"" help:"FASTA of the first."`
	Donors   []string `arg:"" help:"FASTA of the genomes that they gain bases from."`
}

func main() {
	var a arguments
	kong.Parse(&a, kong.Name("strains"), kong.Description("Write seeded genomes that descend from one."))
	if err := a.write(); err != nil {
		fmt.Fprintln(os.Stderr, "strains:", err)
		os.Exit(1)
	}
}

func (a arguments) write() error {
	genome, err := readBases(a.Ancestor)
	if err != nil {
		return err
	}
	donor, err := readBases(a.Donors...)
	if err != nil {
		return err
	}
	if len(genome) <= recombined || len(donor) <= exchanged {
		return fmt.Errorf("the ancestor needs over %d bases, and the donors over %d", recombined, exchanged)
	}
	if err := os.MkdirAll(a.Dir, 0o755); err != nil {
		return err
	}
	f := family{dir: a.Dir, random: rand.NewPCG(a.Seed, 0), donor: donor}
	for i := range a.Count {
		if i > 0 {
			if err := f.descend(genome, i); err != nil {
				return err
			}
		}
		if err := f.write(i, genome); err != nil {
			return err
		}
	}
	return nil
}

// readBases joins all sequences of FASTA files.
func readBases(paths ...string) (bases []byte, err error) {
	for _, path := range paths {
		text, err := os.ReadFile(path)
		if err != nil {
			return nil, err
		}
		for line := range bytes.Lines(text) {
			if line[0] != '>' {
				bases = append(bases, bytes.ToUpper(bytes.TrimSpace(line))...)
			}
		}
	}
	return bases, nil
}

// family keeps its strains in their files, which all have one length.
type family struct {
	dir    string
	random *rand.PCG
	donor  []byte
}

func name(strain int) string { return fmt.Sprintf("strain_%04d", strain) }

func (f family) path(strain int) string { return filepath.Join(f.dir, name(strain)+".fa") }

func (f family) below(n int) int {
	high, _ := bits.Mul64(f.random.Uint64(), uint64(n))
	return int(high)
}

func (f family) write(strain int, genome []byte) error {
	return os.WriteFile(f.path(strain), slices.Concat([]byte(">"+name(strain)+"\n"), genome, []byte("\n")), 0o644)
}

// read fills bases from a place in a strain.
func (f family) read(strain, at int, bases []byte) error {
	file, err := os.Open(f.path(strain))
	if err != nil {
		return err
	}
	defer file.Close()
	_, err = file.ReadAt(bases, int64(len(">"+name(strain)+"\n")+at))
	return err
}

// descend makes genome a child of one of the strains so far.
func (f family) descend(genome []byte, strains int) error {
	if err := f.read(f.below(strains), 0, genome); err != nil {
		return err
	}
	for range substitutions {
		base := &genome[f.below(len(genome))]
		*base = "ACGT"[(bytes.IndexByte([]byte("ACGT"), *base)+1+f.below(3))%4]
	}
	at := f.below(len(genome) - recombined)
	if err := f.read(f.below(strains), at, genome[at:at+recombined]); err != nil {
		return err
	}
	kept := len(genome) - exchanged
	at = f.below(kept)
	copy(genome[at:], genome[at+exchanged:])
	at = f.below(kept)
	copy(genome[at+exchanged:], genome[at:kept])
	copy(genome[at:], f.donor[f.below(len(f.donor)-exchanged):][:exchanged])
	return nil
}
