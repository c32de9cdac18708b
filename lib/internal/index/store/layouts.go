package store

import (
	"obikmer/lib/internal/index/compact"
	"obikmer/lib/internal/index/compactv1"
	"obikmer/lib/internal/index/fingerprint"
	"obikmer/lib/internal/index/layout"
	"obikmer/lib/internal/index/refs"
)

// LayoutOf returns the layout that valid settings name, as it is written today.
func LayoutOf(s *Settings) layout.Layout {
	switch s.Layout {
	case layout.Compact:
		return compact.New(s)
	case layout.Fingerprint:
		return fingerprint.Layout{Settings: s}
	}
	return refs.Layout{Settings: s}
}

// readerOf is LayoutOf for any version.
func readerOf(s *Settings) layout.Reader {
	if s.Version == 1 && s.Layout == layout.Compact {
		return compactv1.New(s)
	}
	return LayoutOf(s)
}

// filesOf lists the files of a part that have segments, in the order of its index.
func filesOf(s *Settings) []layout.File {
	files := readerOf(s).Files()
	if s.Rows && s.Version > 1 {
		files = append(files, layout.RowListsFile)
	}
	if s.Rows {
		files = append(files, layout.RowsFile)
	}
	return files
}

// partFileNames lists every file that a part of any layout may have.
func partFileNames() []string {
	names := []string{indexName, checksumsName}
	for file := range layout.FileCount {
		names = append(names, file.String())
	}
	return names
}
