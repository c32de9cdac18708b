package view

import (
	"context"
	"fmt"
	"io"

	"obikmer/lib/internal/input/kff"
	"obikmer/lib/internal/run/schedule"
	"obikmer/lib/internal/stats/spectrum"
)

// writeKFF writes a section for each sorted run, as kmc_tools needs them ordered.
func writeKFF(ctx context.Context, s *source, out io.Writer, o Options) error {
	if err := s.needKmers(); err != nil {
		return err
	}
	if len(s.Samples) > 1 {
		return fmt.Errorf("%s has %d samples and KFF holds one count per k-mer; pick a sample with obk-set filter --samples", s.name, len(s.Samples))
	}
	sorter := newSorter(s, o.Common)
	defer sorter.close()
	if err := sorter.fill(ctx); err != nil {
		return err
	}
	w, err := kff.NewWriter(out, s.K, sorter.maxCount())
	if err != nil {
		return err
	}
	var written uint64
	err = sorter.drain(ctx, out, func() runFunc {
		var blocks []byte
		return func(job *schedule.Job, run []entry) error {
			blocks = blocks[:0]
			var kmers uint64
			for i, e := range run {
				if i == 0 || run[i-1].kmer != e.kmer {
					blocks, kmers = w.AppendBlock(blocks, e.kmer, e.count), kmers+1
				}
			}
			return job.InTurn([][]byte{blocks}, func(parts [][]byte) error {
				written += kmers
				return w.WriteSection(parts[0])
			})
		}
	})
	if err != nil {
		return err
	}
	s.summary.Line = "wrote " + spectrum.Commas(written) + " k-mers as KFF"
	return w.Finish()
}
