package seqio

// What a byte means in a sequence line.
const (
	illegal = iota
	base    // what copyBases takes
	cut     // any other code that nucleotide sequences use
	foreign // a letter that they do not use, which cuts as well
	blank
	digit
	lineEnd
)

var classes = func() (table [256]uint8) {
	for class, members := range [...]string{
		base: "ACGTUNacgtun", cut: "RYSWKMBDHVXryswkmbdhvx-.*?~", foreign: "EFIJLOPQZefijlopqz",
		blank: " \t\v\f", digit: "0123456789", lineEnd: "\r\n",
	} {
		for _, c := range []byte(members) {
			table[c] = uint8(class)
		}
	}
	return table
}()

func isLineEnd(c byte) bool { return c == '\n' || c == '\r' }

// lineLength returns how many bytes come before the first CR or LF.
func lineLength(text []byte) int {
	n := spanAbove(text, '\r')
	for n < len(text) && !isLineEnd(text[n]) {
		n += 1 + spanAbove(text[n+1:], '\r')
	}
	return n
}

func startsComment(c byte) bool { return c == ';' || c == '#' }

// nameLength returns the length of a header's first word, or of all of a title.
func nameLength(header []byte, title bool) int {
	if title {
		return len(header)
	}
	for n, c := range header {
		if c == ' ' || c == '\t' {
			return n
		}
	}
	return len(header)
}
