package sheet

import (
	"errors"
	"fmt"
	"os"
	"regexp"
	"slices"
	"strings"
	"sync"
)

var (
	// fileTitle matches the titles of columns that are always read.
	fileTitle = sync.OnceValue(func() *regexp.Regexp { return regexp.MustCompile(`^(file|fastq)([ _.-]?[0-9]+)?$`) })

	// readsTitle matches those that are read if they name files, as a column
	// "reads" may as well hold numbers.
	readsTitle = sync.OnceValue(func() *regexp.Regexp {
		return regexp.MustCompile(`^((short|long)[ _.-]?)?(file|filename|path|fastq|fq|fasta|bam|read|mate|r)s?([ _.-]?r?[0-9]+)?$`)
	})
)

// fileColumns returns the columns that hold the samples' files. Any other that
// names files is an error, as it may hold reads or as well a reference genome.
func fileColumns(titles []string, body []row) (columns []int, err error) {
	for column, title := range titles {
		if column == slices.Index(titles, sampleTitle) || strings.HasPrefix(title, "#") {
			continue
		}
		if fileTitle().MatchString(title) {
			columns = append(columns, column)
			continue
		}
		example, found := namesFiles(body, column)
		if !found {
			continue
		}
		if !readsTitle().MatchString(title) {
			return nil, fmt.Errorf("line %d: column %d, %q, names a file, %q; title it file to have it read, or start its title with # to have it left out",
				example.line, column+1, title, example.cell(column))
		}
		columns = append(columns, column)
	}
	if len(columns) == 0 {
		return nil, errors.New("no column names files; " + wantedHeader)
	}
	return columns, nil
}

// namesFiles returns a row that shows that the column names files: one of its
// cells is named as sequence files are, or all of them are files.
func namesFiles(body []row, column int) (example row, found bool) {
	allFiles := true
	for _, r := range body {
		switch cell := r.cell(column); {
		case isAbsent(cell):
		case HasSequenceEnding(cell):
			return r, true
		case allFiles:
			info, err := os.Stat(cell)
			if allFiles = err == nil && !info.IsDir(); !found {
				example, found = r, true
			}
		}
	}
	return example, found && allFiles
}

// isAbsent reports whether a cell is empty, which R spells NA.
func isAbsent(cell string) bool {
	if cell == "NA" {
		_, err := os.Stat(cell)
		return err != nil
	}
	return cell == ""
}
