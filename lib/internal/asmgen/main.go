// Asmgen writes the assembly kernels of the packages under lib. It is a module
// of its own so that building the programs does not need avo. Run it in this
// folder, or with `make generate`.
package main

import (
	"fmt"
	"os"
	"path/filepath"

	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/pass"
	"github.com/mmcloughlin/avo/printer"
)

// kernels holds what generates each kernels_amd64.s, by its package's folder below lib.
var kernels = map[string][]func(gen){}

// register adds kernels to a package. Each file calls it for those that it defines.
func register(folder string, generators ...func(gen)) {
	kernels[folder] = append(kernels[folder], generators...)
}

// gen is the file being generated.
type gen struct {
	*build.Context
	assumed *assumptions
}

func main() {
	for pkg, generators := range kernels {
		if err := generate(pkg, generators); err != nil {
			fmt.Fprintf(os.Stderr, "asmgen: %s: %v\n", pkg, err)
			os.Exit(1)
		}
	}
}

func generate(pkg string, generators []func(gen)) error {
	g := gen{build.NewContext(), &assumptions{values: named{}}}
	for _, generator := range generators {
		generator(g)
	}
	file, err := g.Result()
	if err != nil {
		return err
	}
	if err := pass.Compile.Execute(file); err != nil {
		return err
	}
	config := printer.Config{Name: "lib/internal/asmgen", Pkg: filepath.Base(pkg)}
	files := map[string][]byte{}
	for name, p := range map[string]printer.Printer{"kernels_amd64.s": printer.NewGoAsm(config), "kernels_amd64.go": printer.NewStubs(config)} {
		if files[name], err = p.Print(file); err != nil {
			return err
		}
	}
	if len(g.assumed.values) > 0 {
		if files["assumed_amd64.go"], err = g.assumed.source(config.Pkg); err != nil {
			return err
		}
	}
	for name, text := range files {
		if err := os.WriteFile(filepath.Join("..", "..", pkg, name), text, 0o644); err != nil {
			return err
		}
	}
	return nil
}
