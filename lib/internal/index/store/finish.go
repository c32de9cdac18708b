package store

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"

	"github.com/pelletier/go-toml/v2"

	"obikmer/lib/internal/contract"
	"obikmer/lib/internal/sys/outfile"
)

func partNames(dir string) ([]string, error) {
	entries, err := os.ReadDir(dir)
	var names []string
	for _, entry := range entries {
		if partPattern.MatchString(entry.Name()) {
			names = append(names, entry.Name())
		}
	}
	return names, err
}

func encodeMetadata(s *Settings, parts []*part) ([]byte, error) {
	m := metadata{settingsText: textOf(s)}
	for _, p := range parts {
		m.Parts = append(m.Parts, partText{Name: partName(p.Range), First: p.First, Last: p.Last, Checksum: p.checksum})
		m.Totals.Add(p.Totals)
	}
	return toml.Marshal(m)
}

// Finish writes the metadata that makes a collection of the parts in dir. They
// must agree in settings and inputs, and cover every partition once.
func Finish(dir string) error {
	names, err := partNames(dir)
	if err != nil {
		return err
	}
	if len(names) == 0 {
		return fmt.Errorf("%s has no parts; build them with obk-mphf --part", dir)
	}
	path := filepath.Join(dir, metadataName)
	if _, err := os.Lstat(path); err == nil && !IsCollection(dir) {
		return fmt.Errorf("%s is not the metadata of a collection; move it away", path)
	}
	var parts []*part
	var first Settings
	defer func() {
		for _, p := range parts {
			p.close()
		}
	}()
	for i, name := range names {
		p, settings, err := openPart(filepath.Join(dir, name), nil)
		if err != nil {
			return err
		}
		if parts = append(parts, p); i == 0 {
			first = settings
		}
		if first.Version != settings.Version {
			return fmt.Errorf("%s: %s has format version %d but %s has version %d; build again the parts of the older", dir, names[0], first.Version, name, settings.Version)
		}
		if difference := difference(&first, &settings); difference != "" {
			return fmt.Errorf("%s: %s and %s were built differently: %s", dir, names[0], name, difference)
		}
		if name != partName(p.Range) {
			return fmt.Errorf("%s holds partitions %s; name it %s", p.dir, p.Range, partName(p.Range))
		}
	}
	slices.SortFunc(parts, func(a, b *part) int { return a.First - b.First })
	if err := checkCover(dir, parts, 1<<first.P); err != nil {
		return err
	}
	if _, err := mergeStats(parts); err != nil {
		return err
	}
	text, err := encodeMetadata(&first, parts)
	if err != nil {
		return err
	}
	out, err := outfile.Create(path)
	if err != nil {
		return err
	}
	defer out.Discard()
	if _, err := out.Write(text); err != nil {
		return err
	}
	if err := out.Commit(); err != nil {
		return err
	}
	return removeLeftovers(dir)
}

// removeLeftovers removes the unfinished parts of jobs that were killed.
func removeLeftovers(dir string) error {
	entries, err := os.ReadDir(dir)
	for _, entry := range entries {
		if err == nil && leftoverPattern.MatchString(entry.Name()) {
			err = os.RemoveAll(filepath.Join(dir, entry.Name()))
		}
	}
	return err
}

func checkCover(dir string, parts []*part, partitions int) error {
	next := 0
	gap := func(end int) error {
		missing := contract.Range{First: next, Last: end - 1}
		return fmt.Errorf("%s: no part holds partitions %s; build it with --partitions %s and obk-mphf --part", dir, missing, missing)
	}
	for i, p := range parts {
		if p.First > next {
			return gap(p.First)
		}
		if p.First < next {
			return fmt.Errorf("%s: %s and %s both hold partition %d; remove the one that is out of date", dir, partName(parts[i-1].Range), partName(p.Range), p.First)
		}
		next = p.Last + 1
	}
	if next < partitions {
		return gap(partitions)
	}
	return nil
}
