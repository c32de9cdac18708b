package store

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"slices"

	"obikmer/lib/internal/contract"
	"obikmer/lib/internal/sys/outfile"
)

// Target says where a Writer's work goes.
type Target struct {
	Dir   string
	Part  bool // write only the part, into Dir, in place of one that starts at the same partition
	Force bool // replace a collection at Dir, or with Part make it unfinished again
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
	ours := partFileNames()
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

// draft is the hidden folder in which a target is written.
type draft struct {
	root, part string // where the metadata goes, and the part's files

	target Target
	covers contract.Range
	dir    *outfile.Dir
}

// begin makes the folders for the part that covers the given partitions.
func (t Target) begin(covers contract.Range) (_ *draft, err error) {
	d := &draft{target: t, covers: covers}
	if err := d.check(); err != nil {
		return nil, err
	}
	name := t.Dir
	if t.Part {
		if err := os.MkdirAll(t.Dir, 0o777); err != nil {
			return nil, err
		}
		name = filepath.Join(t.Dir, partName(covers))
	}
	if d.dir, err = outfile.CreateDir(name); err != nil {
		return nil, err
	}
	if d.root, d.part = d.dir.Path, d.dir.Path; !t.Part {
		d.part = filepath.Join(d.root, partName(covers))
		if err := os.Mkdir(d.part, 0o777); err != nil {
			d.discard()
			return nil, err
		}
	}
	return d, nil
}

// check makes sure that all that commit would remove is ours to remove.
func (d *draft) check() error {
	t := d.target
	if err := t.Check(); err != nil || !t.Part {
		return err
	}
	info, err := os.Lstat(filepath.Join(t.Dir, partName(d.covers)))
	if err != nil {
		return nil // nothing to remove, or CreateDir will say why not
	}
	foreign, err := foreignEntry(t.Dir, []fs.DirEntry{fs.FileInfoToDirEntry(info)}, false)
	if foreign != "" {
		return fmt.Errorf("%s holds %s, which is no part of a collection and would be lost; move it, or choose another name", t.Dir, foreign)
	}
	return err
}

// commit stores everything, and gives the output its name.
func (d *draft) commit() error {
	// A build takes long: what is at the target now may not be what was there.
	if err := d.check(); err != nil {
		return err
	}
	t := d.target
	if t.Part && t.Force && IsCollection(t.Dir) {
		if err := os.Remove(filepath.Join(t.Dir, metadataName)); err != nil && !errors.Is(err, fs.ErrNotExist) {
			return err
		}
	}
	return d.dir.Commit(t.Part || t.Force)
}

// discard drops the output. After commit it does nothing.
func (d *draft) discard() { d.dir.Discard() }
