package internal

import (
	"go/ast"
	"go/parser"
	"go/token"
	"io/fs"
	"os"
	"path"
	"slices"
	"strconv"
	"strings"
	"testing"
)

// source is what the tests know of a package's files, for all platforms.
type source struct {
	imports   []string // of the module's own packages, as folders; not those of its tests
	unchecked bool     // has assembly, or calls mem.Unchecked
	guarded   bool     // has a test that imports guardpage
}

// packages reads lib and cmd, by folder.
func packages(t *testing.T) map[string]*source {
	all, module := map[string]*source{}, os.DirFS("../..")
	read := func(name string, entry fs.DirEntry, err error) error {
		if err != nil || entry.IsDir() {
			all[name] = new(source)
			return err
		}
		s := all[path.Dir(name)]
		isTest := strings.HasSuffix(name, "_test.go") || strings.HasSuffix(path.Dir(name), "test")
		if path.Ext(name) != ".go" {
			s.unchecked = s.unchecked || path.Ext(name) == ".s"
			return nil
		}
		file, err := parser.ParseFile(token.NewFileSet(), "../../"+name, nil, parser.SkipObjectResolution)
		if err == nil {
			s.add(file, isTest)
		}
		return err
	}
	for _, top := range []string{"lib", "cmd"} {
		if err := fs.WalkDir(module, top, read); err != nil {
			t.Fatal(err)
		}
	}
	return all
}

func (s *source) add(file *ast.File, isTest bool) {
	for _, spec := range file.Imports {
		imported, _ := strconv.Unquote(spec.Path.Value)
		if folder, ours := strings.CutPrefix(imported, "obikmer/"); isTest {
			s.guarded = s.guarded || folder == "tests/guardpage"
		} else if ours && !slices.Contains(s.imports, folder) {
			s.imports = append(s.imports, folder)
		}
	}
	for node := range ast.Preorder(file) {
		if call, ok := node.(*ast.SelectorExpr); ok && !isTest && strings.HasPrefix(call.Sel.Name, "Unchecked") {
			s.unchecked = true
		}
	}
}

// layers lists patterns of folders, lowest first.
var layers = [][]string{
	{"lib/internal/sys/*", "lib/internal/contract"},
	{"lib/internal/dna/*", "lib/kmer"},
	{"lib/internal/wire/*"},
	{"lib/internal/input/*"},
	{"lib/internal/run/*"},
	{"lib/internal/index/*"},
	{"lib/internal/stats/*"},
	{"lib/stage", "lib/stream", "lib/collection"},
	{"lib/stage/*"},
	{"lib/cli"},
	{"cmd/*"},
}

// place returns the layer of a folder, and the folder at or above it that the layer names.
func place(folder string) (layer int, top string) {
	for top = folder; top != "."; top = path.Dir(top) {
		for layer, patterns := range layers {
			if slices.Contains(patterns, top) || slices.Contains(patterns, path.Dir(top)+"/*") {
				return layer, top
			}
		}
	}
	return -1, ""
}

func TestImportsPointDown(t *testing.T) {
	stages, _ := place("lib/stage/scatter")
	all := packages(t)
	if len(all["lib/stage/scatter"].imports) == 0 {
		t.Fatal("no imports were found")
	}
	for folder, s := range all {
		for _, imported := range s.imports {
			from, fromTop := place(folder)
			switch to, toTop := place(imported); {
			case from < 0 || to < 0:
				t.Errorf("%s imports %s, and one of them has no layer", folder, imported)
			case to > from:
				t.Errorf("%s imports %s, which stands above it", folder, imported)
			case to == stages && from == stages && fromTop != toTop:
				t.Errorf("%s imports %s, another stage", folder, imported)
			}
		}
	}
}

func TestUncheckedCodeIsTestedAgainstGuardPages(t *testing.T) {
	all := packages(t)
	if !all["lib/internal/dna/scan"].unchecked {
		t.Fatal("no unchecked code was found")
	}
	for folder, s := range all {
		if s.unchecked && !s.guarded {
			t.Errorf("%s has kernels or uses mem.Unchecked, but no test there uses tests/guardpage", folder)
		}
	}
}
