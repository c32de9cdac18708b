package query

import "obikmer/lib/internal/stats/accuracy"

// qvAnswer is the report QV.
type qvAnswer struct {
	*job
	kmers, found int64
}

func (a *qvAnswer) add(_ *output, p *piece) error {
	a.kmers, a.found = a.kmers+p.kmers, a.found+p.found
	return nil
}

func (a *qvAnswer) end(out *output, p *piece) error {
	row := append(appendID(out.text, p), '\t')
	out.text = append(missingOf(a.kmers, a.found).Append(row, a.collection.K), '\n')
	a.kmers, a.found = 0, 0
	return nil
}

func missingOf(kmers, found int64) accuracy.Tally {
	return accuracy.Tally{Missing: uint64(kmers - found), Total: uint64(kmers)}
}

// warnOfBiases says how the collection moves the QV.
func (j *job) warnOfBiases() {
	settings := j.collection.Settings
	settings.Samples = j.collection.Samples
	for _, warning := range accuracy.Biases(j.Collection, &settings) {
		j.Warn(warning)
	}
	if !j.collection.Exact() {
		j.Warn(j.Collection + " finds some k-mers that it lacks, so QV is too high; build it with another --layout")
	}
}
