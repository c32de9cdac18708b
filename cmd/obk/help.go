package main

import (
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"

	"obikmer/lib/stage"
)

type entry struct{ name, about string }

// tasks lists the programs.
var tasks = []struct {
	title    string
	commands []entry
}{
	{"Count and index", []entry{
		{"build", "Make a collection from reads or genomes"},
	}},
	{"Search and filter reads", []entry{
		{"query", "Look up k-mers, find their samples, keep, drop or bin reads"},
	}},
	{"Combine, compare and judge", []entry{
		{"set", "Unite, intersect, subtract, merge; distances; assess assemblies"},
	}},
	{"Look and export", []entry{
		{"view", "Totals, spectra, genome size, dumps, a report; check for damage"},
		{"graph", "Write the de Bruijn graph's unitigs and links, as FASTA or GFA"},
	}},
	{"The stages of build, for pipes and clusters", []entry{
		{"scatter", "Cut sequences into super-k-mers and route them to partitions"},
		{"derep", "Sum identical super-k-mers"},
		{"quorum", "Total each k-mer and mark those outside the count bounds"},
		{"compact", "Remove the marked k-mers"},
		{"unitig", "Join the k-mers of each partition"},
		{"mphf", "Index them as a collection"},
	}},
}

// guides lists the pages of section 7.
var guides = []entry{
	{"recipes", "Common tasks, in a few lines each"},
	{"obikmer", "Definitions, and the options that all programs share"},
	{"input", "The files that can be read"},
	{"search", "Searching with errors, and shapes"},
	{"genome", "How a genome is profiled from its reads"},
	{"migrate", "KMC, Jellyfish and Raptor commands in obikmer"},
	{"cluster", "Builds on many machines"},
	{"benchmarks", "Speed and size beside other tools"},
}

func overview() string {
	var text strings.Builder
	list := func(title string, entries []entry) {
		fmt.Fprintf(&text, "\n%s:\n", title)
		for _, e := range entries {
			fmt.Fprintf(&text, "  %-11s %s\n", e.name, e.about)
		}
	}
	text.WriteString("Usage: obk COMMAND [ARGUMENT...]\n       obk help COMMAND|GUIDE\n       obk --version\n\n")
	text.WriteString("Count, index, search and combine DNA k-mers. Each command is also a program:\nobk build runs obk-build.\n")
	for _, task := range tasks {
		list(task.title, task.commands)
	}
	list("Guides", guides)
	return text.String()
}

func commands() (all []entry) {
	for _, task := range tasks {
		all = append(all, task.commands...)
	}
	return all
}

func has(entries []entry, name string) bool {
	return slices.ContainsFunc(entries, func(e entry) bool { return e.name == name })
}

func isListed(name string) bool { return has(commands(), name) }

// help shows the page installed with this program. For a subcommand, and where
// there is no page or no man, a command's --help must do.
func help(name string, subcommand []string) error {
	if name = strings.TrimPrefix(name, "obk-"); name == "help" {
		name = "obk"
	}
	page := "obk-" + name
	if name == "obk" || name == "obikmer" {
		page = name
	}
	if man, err := exec.LookPath("man"); err == nil && len(subcommand) == 0 && commandName.MatchString(name) {
		for _, section := range []string{"1", "7"} {
			if path := filepath.Join(home(), "..", "share", "man", "man"+section, page+"."+section); exists(path) {
				return become(man, path)
			}
		}
		// A packager may have compressed or moved it.
		if exec.Command(man, "-w", page).Run() == nil {
			return become(man, page)
		}
	}
	switch {
	case name == "obk":
		_, err := fmt.Print(overview())
		return err
	case has(guides, name):
		return fmt.Errorf("man cannot show %s(7); run make install, or read man/%s.7.md in the source", page, strings.Replace(page, "obikmer", "obk", 1))
	}
	return run(name, append(subcommand, "--help")...)
}

func exists(path string) bool {
	_, err := os.Stat(path)
	return err == nil
}

// complete prints what could finish the last word, or leaves that to the command.
func complete(words []string) error {
	var offers []entry
	switch {
	case len(words) == 0:
		return stage.UsageError{Err: errors.New("--complete needs the words so far")}
	case len(words) == 1:
		offers = append(commands(), entry{name: "help"}, entry{name: "--help"}, entry{name: "--version"})
	case words[0] != "help":
		return run(words[0], append([]string{"--complete"}, words[1:]...)...)
	case len(words) == 2:
		offers = append(commands(), guides...)
	}
	word := words[len(words)-1]
	for _, e := range offers {
		if strings.HasPrefix(e.name, word) && (word != "" || e.name[0] != '-') {
			fmt.Println(e.name)
		}
	}
	return nil
}
