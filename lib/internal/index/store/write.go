package store

import (
	"cmp"
	"encoding/binary"
	"fmt"
	"os"
	"path/filepath"
	"slices"

	"github.com/pelletier/go-toml/v2"
	"golang.org/x/sync/errgroup"

	"obikmer/lib/internal/contract"
	"obikmer/lib/internal/index/layout"
	"obikmer/lib/internal/index/rows"
	"obikmer/lib/internal/sys/crc"
	"obikmer/lib/internal/sys/guard"
)

// Writer writes a collection or a part of one, out of sight until Commit.
type Writer struct {
	target   Target
	settings Settings
	dir      *draft
	kinds    []layout.File
	files    []*segmentFile
	index    index
	next     int // partition
	rows     rows.Dictionary
}

// Create starts the part that covers the given partitions. Unless the target
// is a part, they must be all.
func Create(t Target, s Settings, covers contract.Range) (_ *Writer, err error) {
	if err := s.Validate(); err != nil {
		return nil, err
	}
	s.Version = version
	w := &Writer{target: t, settings: s, kinds: filesOf(&s), next: covers.First}
	w.index = index{Range: covers, version: version, pageBits: pageBits, files: len(w.kinds)}
	if w.dir, err = t.begin(covers); err != nil {
		return nil, err
	}
	defer func() {
		if err != nil {
			w.Discard()
		}
	}()
	for _, kind := range w.kinds {
		f, err := createSegmentFile(filepath.Join(w.dir.part, kind.String()))
		if err != nil {
			return nil, w.failed(err)
		}
		w.files = append(w.files, f)
	}
	return w, nil
}

// failed names the output in place of the hidden file that an error is about.
func (w *Writer) failed(err error) error {
	return fmt.Errorf("writing %s: %w", w.target.Dir, guard.Cause(err))
}

// Append writes a partition. They must come one at a time in ascending order;
// those left out are empty.
func (w *Writer) Append(partition int, s *layout.Stored, occurrences uint64) error {
	if w.skipTo(partition); w.settings.Rows && s.Kmers > 0 {
		w.rows.Place(s)
	}
	if err := w.appendSegments(s); err != nil {
		return w.failed(err)
	}
	w.addEntry(s)
	w.index.Add(Totals{s.Kmers, s.Sequences, occurrences})
	return nil
}

// appendSegments writes the files side by side, as the system lets only one
// thread write to each. The caller's goroutine takes the longest.
func (w *Writer) appendSegments(s *layout.Stored) error {
	longest := slices.MaxFunc(w.kinds, func(a, b layout.File) int { return len(s.Segments[a]) - len(s.Segments[b]) })
	var others errgroup.Group
	for i, kind := range w.kinds {
		if kind != longest && w.files[i].fills(s.Segments[kind]) {
			others.Go(guard.Func(func() error { return w.files[i].append(s.Segments[kind]) }))
		} else if kind != longest {
			w.files[i].hold(s.Segments[kind])
		}
	}
	err := w.files[slices.Index(w.kinds, longest)].append(s.Segments[longest])
	return cmp.Or(err, others.Wait())
}

func (w *Writer) skipTo(partition int) {
	for w.next < partition {
		w.addEntry(&layout.Stored{})
	}
}

func (w *Writer) addEntry(s *layout.Stored) {
	entries := binary.LittleEndian.AppendUint64(w.index.entries, s.Kmers|s.Sequences<<32)
	for i := range w.kinds {
		entries = binary.LittleEndian.AppendUint64(entries, uint64(w.files[i].size))
	}
	w.index.entries = entries
	w.next++
}

// Totals returns those of the partitions written so far.
func (w *Writer) Totals() Totals { return w.index.Totals }

// Commit writes the index and the metadata, stores everything, and gives the
// output its name. It returns the bytes of the part.
func (w *Writer) Commit(stats []contract.Stats) (size int64, err error) {
	w.skipTo(w.index.Last + 1)
	stats = slices.Clone(stats)
	for i := range stats {
		// These depend on the strand of the input, and a collection must not.
		stats[i].RecordsIn, stats[i].RecordsOut = 0, 0
	}
	if w.index.settings, err = toml.Marshal(textOf(&w.settings)); err != nil {
		return 0, err
	}
	if w.index.stats, err = toml.Marshal(statsText{stats}); err != nil {
		return 0, err
	}
	if len(w.index.settings) > maxText/2 || len(w.index.stats) > maxText {
		return 0, fmt.Errorf("the sample names or the statistics pass the limit of %d MiB", maxText>>21)
	}
	size, err = w.finishFiles()
	data := w.index.encode()
	if size += int64(len(data)); err == nil {
		err = os.WriteFile(filepath.Join(w.dir.part, indexName), data, 0o666)
	}
	if err == nil && !w.target.Part {
		if data, err = encodeMetadata(&w.settings, []*part{{index: w.index}}); err == nil {
			err = os.WriteFile(filepath.Join(w.dir.root, metadataName), data, 0o666)
		}
	}
	if err != nil {
		return 0, w.failed(err)
	}
	return size, w.dir.commit()
}

// finishFiles closes the files, writes the checksums of their pages, and returns the bytes of all.
func (w *Writer) finishFiles() (size int64, err error) {
	var checksums []byte
	for _, f := range w.files {
		if err := f.finish(); err != nil {
			return 0, err
		}
		size += f.size
		for _, sum := range f.checksums {
			checksums = binary.LittleEndian.AppendUint32(checksums, sum)
		}
	}
	w.index.digest = crc.Sum(checksums)
	for sum := range slices.Chunk(checksums, 4) {
		binary.LittleEndian.PutUint32(sum, binary.LittleEndian.Uint32(sum)^w.index.digest)
	}
	return size + int64(len(checksums)), os.WriteFile(filepath.Join(w.dir.part, checksumsName), checksums, 0o666)
}

// Discard drops the output. After Commit it does nothing.
func (w *Writer) Discard() {
	for _, f := range w.files {
		f.file.Close()
	}
	w.dir.discard()
}
