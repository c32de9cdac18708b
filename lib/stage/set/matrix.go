package set

import (
	"bufio"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"obikmer/lib/internal/stats/distance"
	"obikmer/lib/internal/wire/frame"
)

const (
	relaxedPhylip = "phylip"
	strictPhylip  = "phylip-strict"

	// PHYLIP takes so many bytes as the name, and refuses the punctuation of trees in it.
	phylipWidth       = 10
	phylipPunctuation = "():;,[]"
)

func (o DistanceOptions) checkFormat() error {
	switch {
	case !slices.Contains([]string{"", "tsv", relaxedPhylip, strictPhylip}, o.Format):
		return misuse("--format must be tsv, phylip or phylip-strict, not %q", o.Format)
	case o.Format == strictPhylip && o.Names == nil:
		return misuse("--format phylip-strict gives the samples short names; give --names FILE for the table of them")
	case o.Format != strictPhylip && o.Names != nil:
		return misuse("--names needs --format phylip-strict")
	}
	return nil
}

func (o DistanceOptions) isPhylip() bool {
	return o.Format == relaxedPhylip || o.Format == strictPhylip
}

// labels returns the samples' names in the matrix, and writes their table if they are made up.
func (o DistanceOptions) labels(samples []frame.Sample) ([]string, error) {
	const remedy = "give --format phylip-strict --names FILE"
	warn := o.WithDefaults().Warn
	if o.isPhylip() && o.Metric == "containment" {
		warn("containment is not symmetric, and PHYLIP's neighbor refuses such a matrix")
	}
	var labels, unreadable []string
	table := []byte("name\tsample\n")
	for i, sample := range samples {
		label := sample.Name
		switch {
		case o.Format == strictPhylip:
			// All of one length, so that none starts another when they are replaced in a tree.
			label = fmt.Sprintf("S%05d", i+1)
			table = fmt.Appendf(table, "%s\t%s\n", label, sample.Name)
		case o.Format != relaxedPhylip:
		case strings.ContainsFunc(label, unicode.IsSpace):
			return nil, misuse("PHYLIP names cannot hold spaces, as %q does; rename it with NAME=PATH, or %s", label, remedy)
		case len(label) > phylipWidth || strings.ContainsAny(label, phylipPunctuation):
			unreadable = append(unreadable, label)
		}
		labels = append(labels, label)
	}
	if len(unreadable) > 0 {
		warn(fmt.Sprintf("PHYLIP itself cannot read %d of the names, such as %q: it takes at most %d bytes and none of %s; for it, %s",
			len(unreadable), unreadable[0], phylipWidth, phylipPunctuation, remedy))
	}
	if o.Names == nil {
		return labels, nil
	}
	_, err := o.Names.Write(table)
	return labels, err
}

func (o DistanceOptions) writeMatrix(out io.Writer, labels []string, sums *distance.Sums, k int) error {
	w, width, separator := bufio.NewWriter(out), 0, byte('\t')
	if o.isPhylip() {
		width, separator = phylipWidth, ' '
		fmt.Fprint(w, len(labels))
	} else {
		w.WriteString("sample\t" + strings.Join(labels, "\t"))
	}
	for a, label := range labels {
		fmt.Fprintf(w, "\n%-*s", width, label)
		for b := range labels {
			w.Write(strconv.AppendFloat(append(w.AvailableBuffer(), separator), sums.Between(a, b, k), 'f', 9, 64))
		}
	}
	w.WriteByte('\n')
	return w.Flush()
}
