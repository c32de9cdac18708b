package guard

import (
	"go/ast"
	"go/parser"
	"go/token"
	"io/fs"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

// unguarded returns where the files of one package start a goroutine that could
// end the program with a stack trace. A goroutine is guarded if its function
// uses this package, or is one of the package's that does.
func unguarded(files []*ast.File) (places []token.Pos) {
	guarded := map[string]bool{}
	for _, file := range files {
		for _, declaration := range file.Decls {
			if f, ok := declaration.(*ast.FuncDecl); ok && f.Body != nil && isGuarded(f.Body, nil) {
				guarded[f.Name.Name] = true
			}
		}
	}
	for _, file := range files {
		ast.Inspect(file, func(n ast.Node) bool {
			if started := startedBy(n); started != nil && !isGuarded(started, guarded) {
				places = append(places, n.Pos())
			}
			return true
		})
	}
	return places
}

// startedBy returns the function that a go statement or a group starts.
func startedBy(n ast.Node) ast.Expr {
	switch n := n.(type) {
	case *ast.GoStmt:
		return n.Call.Fun
	case *ast.CallExpr:
		if f, ok := n.Fun.(*ast.SelectorExpr); ok && slices.Contains([]string{"Go", "TryGo"}, f.Sel.Name) && len(n.Args) == 1 {
			return n.Args[0]
		}
	}
	return nil
}

func isGuarded(function ast.Node, guarded map[string]bool) (found bool) {
	ast.Inspect(function, func(n ast.Node) bool {
		switch n := n.(type) {
		case *ast.SelectorExpr:
			from, _ := n.X.(*ast.Ident)
			found = found || from != nil && from.Name == "guard"
		case *ast.Ident:
			found = found || guarded[n.Name]
		}
		return startedBy(n) == nil // the guard of another goroutine is none for this one
	})
	return found
}

func TestUnguardedGoroutinesAreFound(t *testing.T) {
	for body, want := range map[string]int{
		"go func() {}()":                        1,
		"go bare()":                             1,
		"group.Go(w.bare)":                      1,
		"go func() { g.Go(guard.Func(f)) }()":   1,
		"go safe()":                             0,
		"group.Go(guard.Func(bare))":            0,
		"go func() { defer guard.Recover() }()": 0,
	} {
		file, err := parser.ParseFile(token.NewFileSet(), "", "package p; func bare() {}; func safe() { defer guard.Recover(&err) }; func main() {"+body+"}", 0)
		if err != nil {
			t.Fatal(err)
		}
		if got := len(unguarded([]*ast.File{file})); got != want {
			t.Errorf("%s: %d found, want %d", body, got, want)
		}
	}
}

func TestEveryGoroutineHasAGuard(t *testing.T) {
	positions, packages := token.NewFileSet(), map[string][]*ast.File{}
	for _, top := range []string{"lib", "cmd"} {
		err := filepath.WalkDir(filepath.Join("../../../..", top), func(path string, _ fs.DirEntry, err error) error {
			if err != nil || !strings.HasSuffix(path, ".go") || strings.HasSuffix(path, "_test.go") {
				return err
			}
			file, err := parser.ParseFile(positions, path, nil, 0)
			packages[filepath.Dir(path)] = append(packages[filepath.Dir(path)], file)
			return err
		})
		if err != nil {
			t.Fatal(err)
		}
	}
	for _, files := range packages {
		for _, place := range unguarded(files) {
			t.Errorf("%v: the goroutine has no panic guard", positions.Position(place))
		}
	}
}
