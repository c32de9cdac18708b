//go:build releases

package tests

import (
	"fmt"
	"go/ast"
	"go/parser"
	"go/token"
	"path/filepath"
	"strings"
	"testing"
)

// TestReleaseSourcesBuildOnTodaysLibrary also runs what they make: the examples and a pipe.
func TestReleaseSourcesBuildOnTodaysLibrary(t *testing.T) {
	t.Parallel()
	s := newSandbox(t)
	source := s.releaseDir() + "/src"
	for _, folder := range lines(s.run(`cd %q; find lib -name internal -prune -o -name '*.go' -print | sed 's,/[^/]*$,,' | sort -u`, source)) {
		s.write("names/"+folder+"/names.go", useOfEveryName(s, source, folder))
	}
	s.run(`cp -R %[1]q/{cmd,formats} "$ROOT"/{go.mod,go.sum,lib} .
		for example in %[1]q/lib/*/example_test.go; do
			folder=examples/$(basename "$(dirname "$example")")
			mkdir -p "$folder"
			cp "$example" "$folder"
		done
		go build -o bin/ ./cmd/... >&2
		go build ./names/... >&2
		go test -vet=off ./examples/... >&2`, source)

	const pipe = "obk-scatter -p 2 reads.fq | obk-derep | obk-quorum -q 2 | obk-compact | obk-unitig | obk-mphf --force -o r.obk\n" +
		"obk-query r.obk queries.fa; obk-set union r.obk r.obk | obk-view dump --sorted"
	want := s.run("%s", s.byRelease(releaseInputs+pipe))
	sameText(t, "the release's mains on today's library", s.run("PATH=$PWD/bin:$PATH\n%s", pipe), want)
}

// useOfEveryName returns a Go file that names all that a package of the release exports.
func useOfEveryName(s *sandbox, source, folder string) string {
	files, err := filepath.Glob(filepath.Join(source, folder, "*.go"))
	s.check(err)
	var out strings.Builder
	fmt.Fprintf(&out, "package names\n\nimport p %q\n\n", "obikmer/"+folder)
	use := func(format string, names ...*ast.Ident) {
		var args []any
		for _, name := range names {
			if !name.IsExported() {
				return
			}
			args = append(args, name.Name)
		}
		fmt.Fprintf(&out, "var _ "+format+"\n", args...)
	}
	for _, name := range files {
		if strings.HasSuffix(name, "_test.go") {
			continue
		}
		file, err := parser.ParseFile(token.NewFileSet(), name, nil, parser.SkipObjectResolution)
		s.check(err)
		ast.Inspect(file, func(node ast.Node) bool {
			switch node := node.(type) {
			case *ast.FuncDecl:
				if node.Recv == nil {
					use("= p.%s", node.Name)
				} else if receiver := namedType(node.Recv.List[0].Type); receiver != nil {
					use("= (*p.%s).%s", receiver, node.Name)
				}
			case *ast.ValueSpec:
				for _, name := range node.Names {
					use("= p.%s", name)
				}
			case *ast.TypeSpec:
				use("p.%s", node.Name)
				if structure, ok := node.Type.(*ast.StructType); ok {
					for _, field := range structure.Fields.List {
						for _, name := range field.Names {
							use("= &new(p.%s).%s", node.Name, name)
						}
					}
				}
			default:
				return true
			}
			return false
		})
	}
	return out.String()
}

// namedType returns the T of T or *T.
func namedType(expression ast.Expr) *ast.Ident {
	if pointer, ok := expression.(*ast.StarExpr); ok {
		expression = pointer.X
	}
	name, _ := expression.(*ast.Ident)
	return name
}
