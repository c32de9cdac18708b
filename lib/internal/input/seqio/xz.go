package seqio

import (
	"bufio"
	"io"

	"github.com/mikelolasagasti/xz"
)

// maxXZWindow is the largest dictionary that xz itself writes.
const maxXZWindow = 1536 << 20

// xzReader tells sound data that it cannot read from damaged data.
type xzReader struct{ decoder *xz.Reader }

func newXZReader(r io.Reader) (io.Reader, error) {
	// The decoder drops later streams if their bytes come with io.EOF, which
	// they never do from a buffer that is larger than its own.
	decoder, err := xz.NewReader(bufio.NewReaderSize(r, 64<<10), maxXZWindow)
	return xzReader{decoder}, explainXZ(err)
}

func (x xzReader) Read(p []byte) (int, error) {
	n, err := x.decoder.Read(p)
	return n, explainXZ(err)
}

func explainXZ(err error) error {
	switch err {
	case xz.ErrOptions, xz.ErrUnsupportedCheck, xz.ErrMemlimit:
		return damage("the xz data uses a filter or an option that is not supported; pipe it through `xz -dc`")
	case xz.ErrBuf:
		return io.ErrUnexpectedEOF
	}
	return err
}
