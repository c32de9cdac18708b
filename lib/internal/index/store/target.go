package store

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"golang.org/x/sys/unix"

	"obikmer/lib/internal/contract"
	"obikmer/lib/internal/sys/outfile"
)

// Target says where a Writer's work goes.
type Target struct {
	Dir   string
	Part  bool // write only the part, into Dir, in place of one that starts at the same partition
	Force bool // replace a collection at Dir, or with Part make it unfinished again
}

// Check refuses a target that Commit would not be allowed, or able, to write.
func (t Target) Check() error {
	if err := t.checkContents(); err != nil {
		return err
	}
	if t.Part {
		// The folder is made with all that is missing above it.
		dir := t.Dir
		err := unix.Access(dir, unix.W_OK|unix.X_OK)
		for err == unix.ENOENT && dir != filepath.Dir(dir) {
			dir = filepath.Dir(dir)
			err = unix.Access(dir, unix.W_OK|unix.X_OK)
		}
		if err != nil {
			return fmt.Errorf("cannot write %s: %w", t.Dir, err)
		}
		return nil
	}
	trial, err := outfile.CreateDir(t.Dir)
	if err == nil {
		trial.Discard()
	}
	return err
}

// checkContents refuses a target that holds what is not ours to replace.
func (t Target) checkContents() error {
	entries, err := os.ReadDir(t.Dir)
	entries = slices.DeleteFunc(entries, func(entry fs.DirEntry) bool { return isLitter(entry.Name()) || isFixture(entry.Name()) })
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
		return fmt.Errorf("%s exists and is not a collection: it holds %s; choose another name, or an empty folder", t.Dir, foreign)
	case !t.Force:
		return fmt.Errorf("%s holds an unfinished collection; give --force to replace it", t.Dir)
	}
	return nil
}

var (
	partPattern = regexp.MustCompile(`^part_\d{4,5}$`)
	// What a killed job leaves, as package outfile names it.
	leftoverPattern = regexp.MustCompile(`^\.(part_\d+|metadata\.toml|` + outfile.Inside + `)\.[0-9a-f]{16}\.tmp~?$`)
)

// isLitter reports whether a name is one that a killed job, a desktop, a network
// file system or a workflow leaves in any folder. It goes with the collection.
func isLitter(name string) bool {
	return leftoverPattern.MatchString(name) || matchesAny(name,
		".ds_store", "._*", ".localized", "icon\r", ".appledouble", "__macosx", ".directory", ".hidden", "@eadir",
		"thumbs.db", "ehthumbs*.db", "desktop.ini", "*zone.identifier",
		".nfs[0-9a-f.]*", ".fuse_hidden*", ".smbdelete*", ".__afs*", ".panfs.*", ".snakemake_timestamp")
}

// isFixture reports whether a name is one that belongs to a volume, or holds a
// folder's place in a repository. It stays, and the collection goes beside it.
func isFixture(name string) bool {
	return matchesAny(name,
		"lost+found", ".snapshot", ".snapshots", ".zfs", ".trash", ".trash-*", ".trashes", "$recycle.bin", "system volume information",
		".fseventsd", ".spotlight-v100", ".temporaryitems", ".ipynb_checkpoints", ".gitkeep", ".keep")
}

func matchesAny(name string, patterns ...string) bool {
	return slices.ContainsFunc(patterns, func(pattern string) bool {
		matched, _ := filepath.Match(pattern, strings.ToLower(name))
		return matched
	})
}

// foreignEntry returns something in dir that obk-mphf did not write, or "".
func foreignEntry(dir string, entries []fs.DirEntry, whole bool) (string, error) {
	ours := partFileNames()
	for _, entry := range entries {
		name := entry.Name()
		if whole && name == metadataName {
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
			if !isLitter(file.Name()) && (file.IsDir() || !slices.Contains(ours, file.Name())) {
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
	d.root, d.part, d.dir.Seal = d.dir.Path, d.dir.Path, indexName
	if !t.Part {
		d.dir.Seal, d.dir.Keep = metadataName, isFixture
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
	if err := t.checkContents(); err != nil || !t.Part {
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
	if err := d.dir.Commit(t.Part || t.Force); err != nil {
		return err
	}
	if !t.Part {
		_ = removeLeftovers(t.Dir) // the collection is whole with them too
	}
	return nil
}

// discard drops the output. After commit it does nothing.
func (d *draft) discard() { d.dir.Discard() }
