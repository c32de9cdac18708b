package view

import (
	"context"
	"io"

	"obikmer/lib/internal/dna/packed"
	"obikmer/lib/internal/run/schedule"
)

// writeDump writes a line for each k-mer: its count, or one for each sample.
func writeDump(ctx context.Context, s *source, out io.Writer, o Options) error {
	if err := s.needKmers(); err != nil {
		return err
	}
	if o.Sorted {
		return writeSortedDump(ctx, s, out, o)
	}
	if err := s.writeColumnNames(out); err != nil {
		return err
	}
	plan := s.distinctPlan(o.Common)
	plan.Text = out
	return s.eachPartition(ctx, plan, func() func(*partition) error {
		w, counts := lines{}, make([]uint32, len(s.Samples))
		return func(p *partition) error {
			err := p.eachKmer(func(kmers []uint64, values []uint32) error {
				for i, x := range kmers {
					if !s.Rows {
						counts[0] = values[i]
					} else if cells, err := p.row(values[i]); err != nil {
						return err
					} else {
						for _, cell := range cells {
							counts[cell.Sample] = cell.Count
						}
					}
					w.text = appendLine(w.text, x, s.K, counts)
					if err := w.spare(p.job); err != nil {
						return err
					}
				}
				return nil
			})
			if err != nil {
				return err
			}
			return w.flush(p.job)
		}
	})
}

func writeSortedDump(ctx context.Context, s *source, out io.Writer, o Options) error {
	sorter := newSorter(s, o.Common)
	defer sorter.close()
	if err := sorter.fill(ctx); err != nil {
		return err
	}
	if err := s.writeColumnNames(out); err != nil {
		return err
	}
	return sorter.drain(ctx, out, func() runFunc {
		w, counts := lines{}, make([]uint32, len(s.Samples))
		return func(job *schedule.Job, run []entry) error {
			for i, e := range run {
				if counts[e.sample] = e.count; i+1 < len(run) && run[i+1].kmer == e.kmer {
					continue
				}
				w.text = appendLine(w.text, e.kmer, s.K, counts)
				if err := w.spare(job); err != nil {
					return err
				}
			}
			return w.flush(job)
		}
	})
}

func (s *source) writeColumnNames(out io.Writer) error {
	if len(s.Samples) == 1 {
		return nil
	}
	line := []byte("kmer")
	for _, sample := range s.Samples {
		line = append(append(line, '\t'), sample.Name...)
	}
	_, err := out.Write(append(line, '\n'))
	return err
}

// lines gathers a worker's text until it is worth a call.
type lines struct{ text []byte }

func (l *lines) spare(job *schedule.Job) error {
	if len(l.text) < 16<<10 {
		return nil
	}
	return l.flush(job)
}

func (l *lines) flush(job *schedule.Job) error {
	_, err := job.Write(l.text)
	l.text = l.text[:0]
	return err
}

// appendLine appends a k-mer and its counts, and sets those to 0 for the next.
func appendLine(dst []byte, x uint64, k int, counts []uint32) []byte {
	dst = packed.AppendKmer(dst, x, k)
	for i, count := range counts {
		dst, counts[i] = appendColumn(dst, count), 0
	}
	return append(dst, '\n')
}
