// Package compact removes the k-mers that failed the quorum.
//
// It reads a counted stream and writes a compacted one, partition by partition:
// super-k-mers are split at marked k-mers and the pieces dereplicated. Memory:
// one partition's distinct pieces per worker, or the temporary file.
package compact

import (
	"context"
	"fmt"
	"io"

	"obikmer/lib/internal/dedup"
	"obikmer/lib/internal/frame"
	"obikmer/lib/internal/mem"
	"obikmer/lib/internal/pipeline"
	"obikmer/lib/internal/record"
	"obikmer/lib/stage"
)

// Options are those of obk-compact.
type Options struct {
	stage.Common
}

// Run reads one counted stream and writes a compacted one.
func Run(ctx context.Context, in []stage.Input, out io.Writer, o Options) (stage.Summary, error) {
	reader, err := pipeline.OpenOne(in, o.Common, frame.Counted)
	if err != nil {
		return stage.Summary{}, err
	}
	defer reader.Close()

	header := reader.Header
	header.Kind = frame.Compacted
	plan := pipeline.Plan{Common: o.Common, NewWorker: func() pipeline.Worker {
		if header.MinCount <= 1 && header.MaxCount == 0 {
			return copyAll
		}
		return (&splitter{k: header.K}).split
	}}
	return pipeline.Transform(ctx, reader, out, header, plan, func(s *stage.Stats) (string, error) {
		s.Stage = "compact"
		return fmt.Sprintf("%d super-k-mers became %d", s.RecordsIn, s.RecordsOut), nil
	})
}

// copyAll serves a stream without count bounds: nothing is marked, and its
// records are distinct and in order already.
func copyAll(job *pipeline.Job) error {
	if err := job.Sink.CopyRows(); err != nil {
		return err
	}
	return job.Each(func(b *record.Batch) error {
		job.Sink.Encoded(b.Data, b.Records)
		return job.Sink.Err()
	})
}

type splitter struct {
	k      int
	summer *dedup.Summer
	ratio  pipeline.Ratio
	whole  []record.Ref
	pieces record.Builder
}

func (s *splitter) split(job *pipeline.Job) error {
	if s.summer == nil {
		s.summer = dedup.New(frame.Counted, s.k, job.Memory, job.Spill)
	}
	if err := job.Sink.CopyRows(); err != nil {
		return err
	}
	s.summer.Begin(s.ratio.Guess(job.Records))
	if err := job.Each(s.add); err != nil {
		return err
	}
	distinct := int64(0)
	defer func() { s.ratio.Learn(distinct, job.Records) }()
	return s.summer.Finish(job.Context(), true, func(data []byte, records []record.Ref) error {
		distinct += int64(len(records))
		job.Sink.Encoded(data, records)
		return job.Sink.Err()
	})
}

func (s *splitter) add(b *record.Batch) error {
	s.pieces.Reset()
	s.whole = s.whole[:0]
	values := b.Values()
	for _, r := range b.Records {
		own := values[:r.Kmers]
		values = values[r.Kmers:]
		marked := 0
		for _, v := range own {
			marked += mem.Bit(v == 0)
		}
		if marked == 0 {
			s.whole = append(s.whole, r)
			continue
		}
		for start := 0; marked < len(own) && start < len(own); start++ {
			end := start
			for end < len(own) && own[end] != 0 {
				end++
			}
			if end > start {
				s.pieces.AddCanonical(b.Bases(r), start, end-start, s.k, r.Count, own[start:end])
				start = end
			}
		}
	}
	if err := s.summer.Add(b.Data, s.whole); err != nil {
		return err
	}
	return s.summer.Add(s.pieces.Data, s.pieces.Records)
}
