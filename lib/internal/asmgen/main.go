// Asmgen writes the assembly kernels of the packages beside it. It is a module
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

// kernels lists, by package, what generates its kernels_amd64.s.
var kernels = map[string][]func(gen){
	"bbhash":  {findAVX2, markAVX2, siftAVX2, siftAVX512},
	"entropy": {spreadAVX2, screenAVX2},
	"inflate": {decodeAVX2},
	"intern":  {placeAVX2, internAVX2, internAVX512},
	"layout":  {locateAVX2, prepareAVX2, matchAVX2("matchAVX2", true), matchAVX2("matchPresenceAVX2", false)},
	"packed":  {prefetch},
	"record":  {expandKmersAVX2, expandValuesAVX2, addValuesAVX2, markedAVX2},
	"route":   {addShortAVX2},
	"scan":    {packAVX2, minimaAVX2, minimaAVX512, loneMinimaAVX2, loneMinimaAVX512},
	"seqio":   {copyBasesAVX2, spanAboveAVX2},
}

// gen is the file being generated.
type gen struct{ *build.Context }

func main() {
	for pkg, generators := range kernels {
		if err := generate(pkg, generators); err != nil {
			fmt.Fprintf(os.Stderr, "asmgen: %s: %v\n", pkg, err)
			os.Exit(1)
		}
	}
}

func generate(pkg string, generators []func(gen)) error {
	g := gen{build.NewContext()}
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
	config := printer.Config{Name: "lib/internal/asmgen", Pkg: pkg}
	for name, p := range map[string]printer.Printer{"kernels_amd64.s": printer.NewGoAsm(config), "kernels_amd64.go": printer.NewStubs(config)} {
		text, err := p.Print(file)
		if err != nil {
			return err
		}
		if err := os.WriteFile(filepath.Join("..", pkg, name), text, 0o644); err != nil {
			return err
		}
	}
	return nil
}
