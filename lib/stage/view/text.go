package view

import (
	"io"
	"strconv"

	"obikmer/lib/internal/run/schedule"
)

// appendColumn appends a tab and a number.
func appendColumn(dst []byte, n uint32) []byte {
	switch {
	case n < 10:
		return append(dst, '\t', '0'+byte(n))
	case n < 100:
		return append(dst, '\t', '0'+byte(n/10), '0'+byte(n%10))
	}
	return strconv.AppendUint(append(dst, '\t'), uint64(n), 10)
}

// orderedText is a worker's output, which it writes only in its job's turn.
type orderedText struct {
	out  io.Writer
	text []byte
}

// spare writes the text if it has grown past what the job should hold.
func (t *orderedText) spare(job *schedule.Job) error {
	if int64(len(t.text)) < job.Memory/16 {
		return nil
	}
	return t.flush(job)
}

func (t *orderedText) flush(job *schedule.Job) error {
	if len(t.text) == 0 {
		return nil
	}
	if err := job.Turn(); err != nil {
		return err
	}
	_, err := t.out.Write(t.text)
	t.text = t.text[:0]
	return err
}
