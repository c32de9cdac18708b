// Command simulate writes seeded genomes and reads to standard output.
//
//	simulate genome --length 5M --seed 1 [--variant 2 --divergence 0.01]
//	simulate short  --length 5M --seed 1 --bases 100M [--errors 0.002] [--fastq]
//	simulate long   --length 5M --seed 1 --bases 100M [--errors 0.1] [--fastq]
//
// With --from FASTA [--copies N], the genome is a real one in place of a random one.
// The same genome flags give the same genome in all three, on any machine.
package main

import (
	"errors"
	"fmt"
	"os"
	"strconv"

	"github.com/alecthomas/kong"
)

// bases is a number of bases, written plainly or with k, M or G.
type bases int64

func (b *bases) UnmarshalText(text []byte) error {
	digits, unit := string(text), 1.0
	if n := len(digits) - 1; n > 0 {
		if u, ok := map[byte]float64{'k': 1e3, 'M': 1e6, 'G': 1e9}[digits[n]]; ok {
			digits, unit = digits[:n], u
		}
	}
	v, err := strconv.ParseFloat(digits, 64)
	if err != nil || !(v >= 0 && v*unit < 1e18) {
		return fmt.Errorf("%q is not a number of bases such as 150, 20k or 1.5G", text)
	}
	*b = bases(v*unit + 0.5)
	return nil
}

type readFlags struct {
	Bases    bases  `default:"1M" help:"Bases of reads to write."`
	ReadSeed uint64 `default:"1" help:"Seed of the reads' positions and errors."`
	Fastq    bool   `help:"Write FASTQ instead of FASTA."`
}

type flags struct {
	Length     bases   `default:"100k" help:"Length of the genome."`
	Seed       uint64  `default:"1" help:"Seed of the genome."`
	From       string  `type:"existingfile" help:"Take the bases of this FASTA file, joined, as the genome."`
	Copies     int     `default:"1" help:"With --from, so many copies of them end to end."`
	Variant    uint64  `help:"Use this relative of the genome; 0 is the genome itself."`
	Divergence float64 `default:"0.01" help:"Substitutions per base between the genome and a relative."`

	Genome struct{} `cmd:"" help:"Write the genome as FASTA."`
	Short  struct {
		readFlags
		ReadLength bases   `default:"150" help:"Length of a read."`
		Errors     float64 `default:"0.002" help:"Substitutions per base."`
	} `cmd:"" help:"Write reads of one length from both strands, with substitutions."`
	Long struct {
		readFlags
		ReadLength bases   `default:"10k" help:"Mean length of a read."`
		Errors     float64 `default:"0.1" help:"Errors per base: substitutions, insertions and deletions in equal parts."`
	} `cmd:"" help:"Write reads of mixed length from both strands, with substitutions and indels."`
}

func main() {
	var f flags
	command := kong.Parse(&f, kong.Name("simulate"), kong.Description("Write seeded genomes and reads.")).Command()
	if err := run(command, &f); err != nil {
		fmt.Fprintln(os.Stderr, "simulate:", err)
		os.Exit(1)
	}
}

func run(command string, f *flags) error {
	for _, rate := range []float64{f.Divergence, f.Short.Errors, f.Long.Errors} {
		if !(rate >= 0 && rate <= 0.5) {
			return errors.New("--divergence and --errors must be from 0 to 0.5")
		}
	}
	g := newGenome(int(f.Length), f.Seed)
	if f.From != "" {
		var err error
		if g, err = readGenome(f.From, f.Copies); err != nil {
			return err
		}
		f.Length = bases(g.length)
	}
	if f.Variant > 0 {
		g.mutate(f.Divergence, newRandom(f.Seed, f.Variant))
	}
	switch command {
	case "short":
		if n := f.Short.ReadLength; n < 1 || n > f.Length {
			return errors.New("--read-length must be from 1 to --length")
		}
		return shortReads(newWriter(os.Stdout, f.Short.Fastq), g, f.Short.readFlags, int(f.Short.ReadLength), f.Short.Errors)
	case "long":
		if n := f.Long.ReadLength; n < 1 || n > f.Length {
			return errors.New("--read-length must be from 1 to --length")
		}
		return longReads(newWriter(os.Stdout, f.Long.Fastq), g, f.Long.readFlags, int(f.Long.ReadLength), f.Long.Errors)
	}
	return g.write(os.Stdout, fmt.Sprintf("genome_%d_%d", f.Seed, f.Variant))
}
