package view

import (
	"bufio"
	"bytes"
	"cmp"
	"context"
	"fmt"
	"io"
	"strconv"

	"golang.org/x/sync/errgroup"

	"obikmer/lib/internal/dna/packed"
	"obikmer/lib/internal/input/seqio"
	"obikmer/lib/internal/sys/guard"
	"obikmer/lib/kmer"
	"obikmer/lib/stage"
)

// scoreChunk is the k-mers that are worth a goroutine.
const scoreChunk = 4096

type word struct {
	kmer uint64
	k    int
}

// writeEntropy scores the first word of each line, so that a dump can be piped in.
func writeEntropy(ctx context.Context, in stage.Input, out io.Writer, o Options) error {
	params := kmer.DefaultParams(31)
	params.EntropyWord = cmp.Or(o.EntropyWord, params.EntropyWord)
	if err := params.Validate(); err != nil {
		return stage.UsageError{Err: err}
	}
	file, err := in.Open()
	if err != nil {
		return err
	}
	defer file.Close()
	content, err := seqio.Decompress(file, o.Memory)
	if err != nil {
		return fmt.Errorf("%s: %w", in.Name, err)
	}
	defer content.Close()

	s := scorer{out: out, wordSize: params.EntropyWord, texts: make([][]byte, o.Threads)}
	lines := bufio.NewScanner(content)
	lines.Buffer(nil, 16<<20) // a dump of many samples has long lines
	for number := 1; lines.Scan(); number++ {
		line := bytes.TrimSpace(bytes.TrimPrefix(lines.Bytes(), []byte("\ufeff")))
		if end := bytes.IndexAny(line, " \t"); end >= 0 {
			line = line[:end]
		}
		if len(line) == 0 || number == 1 && string(line) == "kmer" {
			continue
		}
		x, err := kmer.Parse(line)
		if err == nil && len(line) <= s.wordSize {
			err = fmt.Errorf("%d bases are too few for words of %d", len(line), s.wordSize)
		}
		if err != nil {
			return fmt.Errorf("%s: line %d: %w; give one k-mer to a line", in.Name, number, err)
		}
		if s.words = append(s.words, word{x, len(line)}); len(s.words) == scoreChunk*len(s.texts) {
			if err := cmp.Or(s.flush(), ctx.Err()); err != nil {
				return err
			}
		}
	}
	if err := lines.Err(); err != nil {
		return fmt.Errorf("%s: %w", in.Name, err)
	}
	return s.flush()
}

type scorer struct {
	out      io.Writer
	wordSize int
	words    []word
	texts    [][]byte // one for each thread
}

func (s *scorer) flush() error {
	var group errgroup.Group
	chunks := (len(s.words) + scoreChunk - 1) / scoreChunk
	for i := range chunks {
		group.Go(guard.Func(func() error {
			text := s.texts[i][:0]
			for _, w := range s.words[i*scoreChunk : min(len(s.words), (i+1)*scoreChunk)] {
				text = append(packed.AppendKmer(text, kmer.Canonical(w.kmer, w.k), w.k), '\t')
				text = append(strconv.AppendFloat(text, kmer.Entropy(w.kmer, w.k, s.wordSize), 'f', 9, 64), '\n')
			}
			s.texts[i] = text
			return nil
		}))
	}
	if err := group.Wait(); err != nil {
		return err
	}
	s.words = s.words[:0]
	for _, text := range s.texts[:chunks] {
		if _, err := s.out.Write(text); err != nil {
			return err
		}
	}
	return nil
}
