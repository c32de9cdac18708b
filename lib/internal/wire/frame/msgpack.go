package frame

import (
	"bytes"
	"errors"

	"github.com/vmihailenco/msgpack/v5"
	"github.com/vmihailenco/msgpack/v5/msgpcode"
)

const (
	maxDepth    = 8
	maxElements = 1<<16 - 1 // of one array or map
	maxValues   = 1 << 19   // of a whole document
)

var errMessagePack = errors.New("its MessagePack is malformed or past the limits")

type document interface{ *wireHeader | *wireTrailer }

func marshal[D document](doc D) ([]byte, error) {
	var out bytes.Buffer
	encoder := msgpack.NewEncoder(&out)
	encoder.UseCompactInts(true)
	err := encoder.Encode(doc)
	return out.Bytes(), err
}

// unmarshal walks the document before decoding it, because the decoder
// allocates whatever a length asks for and recurses without limit.
func unmarshal[D document](body []byte, doc D) error {
	w := walker{rest: bytes.NewReader(body)}
	w.decoder = msgpack.NewDecoder(w.rest)
	if w.value(0) != nil || w.rest.Len() > 0 || msgpack.Unmarshal(body, doc) != nil {
		return errMessagePack
	}
	return nil
}

type walker struct {
	rest    *bytes.Reader
	decoder *msgpack.Decoder
	values  int
}

func (w *walker) value(depth int) error {
	code, err := w.decoder.PeekCode()
	if w.values++; err != nil || w.values > maxValues || depth > maxDepth {
		return errMessagePack
	}
	n, perElement := 0, 1
	switch {
	case msgpcode.IsFixedMap(code) || code == msgpcode.Map16 || code == msgpcode.Map32:
		n, err = w.decoder.DecodeMapLen()
		perElement = 2
	case msgpcode.IsFixedArray(code) || code == msgpcode.Array16 || code == msgpcode.Array32:
		n, err = w.decoder.DecodeArrayLen()
	case msgpcode.IsString(code) || msgpcode.IsBin(code):
		if n, err = w.decoder.DecodeBytesLen(); err != nil || n > w.rest.Len() {
			return errMessagePack
		}
		_, err = w.rest.Seek(int64(n), 1)
		return err
	case msgpcode.IsExt(code):
		return errMessagePack
	default:
		return w.decoder.Skip()
	}
	if n > maxElements {
		return errMessagePack
	}
	for i := 0; err == nil && i < n*perElement; i++ {
		err = w.value(depth + 1)
	}
	return err
}
