package cli

import (
	"slices"
	"strings"

	"github.com/alecthomas/kong"
)

// completeFlag, as the first argument, asks for what could finish the last of
// the others. scripts/completion.bash does so.
const completeFlag = "--complete"

// complete returns the subcommands, flags or values that start with the last
// word. A flag's values are its enum, or else its tag choices. Where there are
// none, the shell offers file names.
func complete(node *kong.Node, words []string) []string {
	if len(words) == 0 {
		words = []string{""}
	}
	before, word := words[:len(words)-1], words[len(words)-1]
	var awaiting *kong.Flag // the one whose value comes next
	for _, w := range before {
		i := slices.IndexFunc(node.Children, func(n *kong.Node) bool { return n.Name == w })
		switch flag := findFlag(node, w); {
		case w == "--":
			return nil
		case w == "=": // bash makes three words of --flag=value
		case awaiting != nil:
			awaiting = nil
		case flag != nil && !flag.IsBool():
			awaiting = flag
		case i >= 0:
			node = node.Children[i]
		}
	}

	var offers []string
	switch {
	case awaiting != nil:
		offers, word = strings.Split(awaiting.Enum+","+awaiting.Tag.Get("choices"), ","), strings.TrimPrefix(word, "=")
	case strings.HasPrefix(word, "-"):
		for _, flag := range slices.Concat(node.AllFlags(true)...) {
			offers = append(offers, "--"+flag.Name)
		}
	default:
		for _, child := range node.Children {
			if !child.Hidden {
				offers = append(offers, child.Name)
			}
		}
	}
	return slices.DeleteFunc(offers, func(offer string) bool { return offer == "" || !strings.HasPrefix(offer, word) })
}
