package store

import (
	"encoding/binary"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"slices"

	"github.com/pelletier/go-toml/v2"

	"obikmer/lib/internal/contract"
	"obikmer/lib/internal/index/layout"
	"obikmer/lib/internal/sys/outfile"
)

// Target says where a Writer's work goes.
type Target struct {
	Dir   string
	Part  bool // write only the part, into Dir, in place of one that starts at the same partition
	Force bool // replace a collection at Dir, or with Part make it unfinished again
}

// Writer writes a collection or a part of one, out of sight until Commit.
type Writer struct {
	target   Target
	settings Settings
	dir      *outfile.Dir
	partDir  string
	kinds    []layout.File
	files    []*sectionFile
	index    index
	next     int // partition
}

// Check refuses a target that Commit would not be allowed to write.
func (t Target) Check() error {
	entries, err := os.ReadDir(t.Dir)
	if errors.Is(err, fs.ErrNotExist) || err == nil && len(entries) == 0 {
		return nil
	}
	if info, statErr := os.Stat(t.Dir); statErr == nil && !info.IsDir() {
		return fmt.Errorf("%s exists and is not a collection; choose another name", t.Dir)
	} else if err != nil {
		return err
	}
	whole := IsCollection(t.Dir)
	if whole && !t.Force {
		return fmt.Errorf("%s already exists; give --force to replace it", t.Dir)
	}
	if t.Part {
		return nil // it removes nothing but a collection's metadata and its own part
	}
	foreign, err := foreignEntry(t.Dir, entries, whole)
	switch {
	case err != nil:
		return err
	case foreign != "" && whole:
		return fmt.Errorf("%s holds %s, which is no part of a collection and would be lost; move it, or choose another name", t.Dir, foreign)
	case foreign != "":
		return fmt.Errorf("%s exists and is not a collection; choose another name", t.Dir)
	case !t.Force:
		return fmt.Errorf("%s holds an unfinished collection; give --force to replace it", t.Dir)
	}
	return nil
}

var (
	partPattern = regexp.MustCompile(`^part_\d{4,5}$`)
	// What a killed job leaves, as package outfile names it.
	leftoverPattern = regexp.MustCompile(`^\.(part_\d+|metadata\.toml)\.[0-9a-f]{16}\.tmp$`)
	// What desktops and workflows put in any folder.
	litterPattern = regexp.MustCompile(`^\.(DS_Store|snakemake_timestamp)$`)
)

// foreignEntry returns something in dir that obk-mphf did not write, or "".
func foreignEntry(dir string, entries []fs.DirEntry, whole bool) (string, error) {
	ours := []string{indexName}
	for file := range layout.FileCount {
		ours = append(ours, file.String())
	}
	for _, entry := range entries {
		name := entry.Name()
		if whole && name == metadataName || leftoverPattern.MatchString(name) || litterPattern.MatchString(name) {
			continue
		}
		if !entry.IsDir() || !partPattern.MatchString(name) {
			return name, nil
		}
		files, err := os.ReadDir(filepath.Join(dir, name))
		if err != nil {
			return "", err
		}
		for _, file := range files {
			if file.IsDir() || !slices.Contains(ours, file.Name()) && !litterPattern.MatchString(file.Name()) {
				return filepath.Join(name, file.Name()), nil
			}
		}
	}
	return "", nil
}

// Create starts the part that covers the given partitions. Unless the target
// is a part, they must be all.
func Create(t Target, s Settings, covers contract.Range) (_ *Writer, err error) {
	if err := s.Validate(); err != nil {
		return nil, err
	}
	w := &Writer{target: t, settings: s, kinds: s.Spec().Files(), next: covers.First}
	w.index = index{Range: covers, files: len(w.kinds)}
	if err := w.check(); err != nil {
		return nil, err
	}
	defer func() {
		if err != nil {
			w.Discard()
		}
	}()
	name := filepath.Join(t.Dir, partName(covers))
	if t.Part {
		if err = os.MkdirAll(t.Dir, 0o777); err != nil {
			return nil, err
		}
		if w.dir, err = outfile.CreateDir(name); err != nil {
			return nil, err
		}
		w.partDir = w.dir.Path
	} else {
		if w.dir, err = outfile.CreateDir(t.Dir); err != nil {
			return nil, err
		}
		w.partDir = filepath.Join(w.dir.Path, partName(covers))
		if err = os.Mkdir(w.partDir, 0o777); err != nil {
			return nil, err
		}
	}
	for _, kind := range w.kinds {
		f, err := createSectionFile(filepath.Join(w.partDir, kind.String()))
		if err != nil {
			return nil, w.failed(err)
		}
		w.files = append(w.files, f)
	}
	return w, nil
}

// check makes sure that all that Commit would remove is ours to remove.
func (w *Writer) check() error {
	if err := w.target.Check(); err != nil || !w.target.Part {
		return err
	}
	path := filepath.Join(w.target.Dir, partName(w.index.Range))
	info, err := os.Lstat(path)
	if err != nil {
		return nil // nothing to remove, or CreateDir will say why not
	}
	foreign, err := foreignEntry(w.target.Dir, []fs.DirEntry{fs.FileInfoToDirEntry(info)}, false)
	if foreign != "" {
		return fmt.Errorf("%s holds %s, which is no part of a collection and would be lost; move it, or choose another name", w.target.Dir, foreign)
	}
	return err
}

// failed names the output in place of the hidden file that an error is about.
func (w *Writer) failed(err error) error {
	if path, ok := errors.AsType[*fs.PathError](err); ok {
		err = path.Err
	}
	return fmt.Errorf("writing %s: %w", w.target.Dir, err)
}

// Sums are the checksums of a partition's sections.
type Sums [layout.FileCount]uint32

// Sum returns the checksums. Workers take them side by side, before their turn.
func Sum(s *layout.Stored) (sums Sums) {
	for file, section := range s.Sections {
		sums[file] = checksum(section)
	}
	return sums
}

// Append writes a partition. They must come one at a time in ascending order;
// those left out are empty.
func (w *Writer) Append(partition int, s *layout.Stored, sums Sums, occurrences uint64) error {
	w.skipTo(partition)
	for i, kind := range w.kinds {
		if err := w.files[i].append(s.Sections[kind]); err != nil {
			return w.failed(err)
		}
	}
	w.addEntry(s, sums)
	w.index.Add(Totals{s.Kmers, s.Sequences, occurrences})
	return nil
}

func (w *Writer) skipTo(partition int) {
	for w.next < partition {
		w.addEntry(&layout.Stored{}, Sums{})
	}
}

func (w *Writer) addEntry(s *layout.Stored, sums Sums) {
	entries := binary.LittleEndian.AppendUint64(w.index.entries, s.Kmers|s.Sequences<<32)
	for i, kind := range w.kinds {
		entries = binary.LittleEndian.AppendUint64(entries, uint64(w.files[i].size))
		entries = binary.LittleEndian.AppendUint32(entries, sums[kind])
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
	if w.index.settings, err = toml.Marshal(w.settings.text()); err != nil {
		return 0, err
	}
	if w.index.stats, err = toml.Marshal(statsText{stats}); err != nil {
		return 0, err
	}
	if len(w.index.settings) > maxText/2 || len(w.index.stats) > maxText {
		return 0, fmt.Errorf("the sample names or the statistics pass the limit of %d MiB", maxText>>21)
	}
	data := w.index.encode()
	size, err = int64(len(data)), os.WriteFile(filepath.Join(w.partDir, indexName), data, 0o666)
	for _, f := range w.files {
		size += f.size
		if closing := f.finish(); err == nil {
			err = closing
		}
	}
	if err == nil && !w.target.Part {
		if data, err = encodeMetadata(&w.settings, []*part{{index: w.index}}); err == nil {
			err = os.WriteFile(filepath.Join(w.dir.Path, metadataName), data, 0o666)
		}
	}
	if err != nil {
		return 0, w.failed(err)
	}
	// A build takes long: what is at the target now may not be what was there.
	if err := w.check(); err != nil {
		return 0, err
	}
	if w.target.Part && w.target.Force && IsCollection(w.target.Dir) {
		if err := os.Remove(filepath.Join(w.target.Dir, metadataName)); err != nil && !errors.Is(err, fs.ErrNotExist) {
			return 0, err
		}
	}
	return size, w.dir.Commit(w.target.Part || w.target.Force)
}

// Discard drops the output. After Commit it does nothing.
func (w *Writer) Discard() {
	for _, f := range w.files {
		f.file.Close()
	}
	if w.dir != nil {
		w.dir.Discard()
	}
}
