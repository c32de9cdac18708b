package main

import (
	"bytes"
	"fmt"
	"io"
	"io/fs"
	"math"
	"os"
	"slices"
	"strconv"
	"strings"

	"obikmer/lib/cli"
	"obikmer/lib/stage"
	"obikmer/lib/stream"
)

const stdinName = "standard input"

// streamMagic opens every stream. No file of sequences has its first byte.
const streamMagic = "\x89OBS\r\n\x1a\n"

// source is the input, and the step that takes it.
type source struct {
	first      step
	operands   []string
	feed       feed
	hasSamples bool
}

// openSource looks at the input to see which steps are left.
func (b *build) openSource() (source, error) {
	in := source{first: scatter, operands: b.File, feed: plainStdin, hasSamples: b.Each || b.Sheet != ""}
	if b.unlisted || b.Counts || in.hasSamples {
		return in, nil
	}
	name, header, err := b.sniff(&in)
	if header == nil || err != nil {
		return in, err
	}
	in.first, in.hasSamples = readers[header.Kind], header.Samples != nil
	if len(b.inputs) > 1 {
		if in.first > quorum {
			return in, misuse("%s is a %s stream, which cannot be pooled with other inputs; build each, and combine them with obk-set", name, header.Kind)
		}
		in.first = derep
	}
	if in.feed.file == os.Stdin && in.feed.head == nil {
		in.operands = b.inputs
	}
	return in, b.checkStream(name, header)
}

// sniff returns the header of an input that is a stream, or nil for sequences.
// If it has to open a pipe or take bytes from it, that becomes the source's feed.
func (b *build) sniff(in *source) (name string, _ *stream.Header, err error) {
	i := slices.IndexFunc(b.inputs, isRegular)
	if i < 0 && len(b.inputs) > 1 {
		// Opening one of several named pipes could wait for a writer that waits
		// for another, so only those that are open already are looked at.
		if first, ok := peek(descriptors(b.inputs)...); ok && first == streamMagic[:1] {
			return "the input", &stream.Header{Kind: "scattered"}, nil
		}
		return "", nil, nil
	}
	name, file := b.inputs[max(i, 0)], os.Stdin
	switch {
	case name == "-" || name == "/dev/stdin":
		name = stdinName
	case i < 0 && len(b.lists) > 0: // obk-scatter will open it by the name in the list
		return "", nil, nil
	default:
		if file, err = os.Open(name); err != nil {
			return "", nil, fmt.Errorf("%s: %w", name, cause(err))
		}
	}
	info, err := file.Stat()
	if err != nil {
		return "", nil, fmt.Errorf("%s: %w", name, cause(err))
	}
	if info.Mode()&(fs.ModeNamedPipe|fs.ModeSocket) != 0 {
		in.operands, in.feed.file = nil, file
		header, err := in.feed.sniff(name)
		return name, header, err
	}
	if file != os.Stdin {
		defer file.Close()
	}
	offset, err := file.Seek(0, io.SeekCurrent)
	if err != nil || !info.Mode().IsRegular() {
		return "", nil, nil // obk-scatter knows what to say of it
	}
	header, err := readHeader(name, io.NewSectionReader(file, offset, math.MaxInt64-offset))
	return name, header, err
}

// sniff takes nothing from a pipe of sequences, if the system can help it.
func (f *feed) sniff(name string) (*stream.Header, error) {
	first, peeked := peek(int(f.file.Fd()))
	if peeked && first != "" && first != streamMagic[:1] {
		return nil, nil
	}
	var head bytes.Buffer
	header, err := readHeader(name, io.TeeReader(f.file, &head))
	if head.Len() == 0 && cli.WriterFailed(f.file) {
		return nil, fmt.Errorf("%s is empty, because the program that writes it failed", name)
	}
	if head.Len() > 0 {
		f.head, f.isStream = head.Bytes(), header != nil
	}
	return header, err
}

// readHeader returns nil, having read only a few bytes, if r is no stream.
func readHeader(name string, r io.Reader) (*stream.Header, error) {
	start := make([]byte, len(streamMagic))
	n, err := io.ReadFull(r, start)
	if err != nil && err != io.EOF && err != io.ErrUnexpectedEOF {
		return nil, fmt.Errorf("%s: %w", name, cause(err))
	}
	if n == 0 || !strings.HasPrefix(streamMagic, string(start[:n])) {
		return nil, nil
	}
	whole := io.NopCloser(io.MultiReader(bytes.NewReader(start[:n]), r))
	reader, err := stream.Open(stage.Input{Name: name, Open: func() (io.ReadCloser, error) { return whole, nil }}, nil)
	if err != nil {
		return nil, err
	}
	return &reader.Header, reader.Close()
}

// descriptors returns those that the paths name, as <(...) gives them.
func descriptors(paths []string) (fds []int) {
	for _, path := range paths {
		if fd, err := strconv.Atoi(strings.TrimPrefix(path, "/dev/fd/")); err == nil && path[0] == '/' {
			fds = append(fds, fd)
		}
	}
	return fds
}

// checkStream refuses what the steps that are left could not carry out.
func (b *build) checkStream(name string, h *stream.Header) error {
	has, want := h.Params, b.ScatterSettings.Options(b.job.Common).Params
	if all := (stage.Range{Last: 1<<has.P - 1}); h.Partitions != all {
		return fmt.Errorf("%s holds only partitions %s of %s; see obk-cluster(7) for how to build in parts", name, h.Partitions, all)
	}
	// Flags that say what the stream already is do no harm.
	holds := map[string]bool{
		"--kmer-size": has.K == want.K, "--minimizer-size": has.M == want.M, "--partition-bits": has.P == want.P,
		"--entropy": has.Entropy == want.Entropy, "--entropy-word": has.EntropyWord == want.EntropyWord, "--shape": has.Shape == want.Shape,
		"--files": true,
	}
	for s := range readers[h.Kind] {
		for _, flag := range b.settings(s) {
			if !holds[flagName(flag)] {
				return misuse("%s is for %s, but %s is a %s stream, which is past that step", flag, s.program(), name, h.Kind)
			}
		}
	}
	return nil
}
