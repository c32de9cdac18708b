package spill

// Piece is bytes that went to the file all at once. The zero value is empty.
// Any number of goroutines may read it.
type Piece struct {
	file *File
	extent
}

// Store writes data, which is not empty, to the file.
func (f *File) Store(data []byte) (Piece, error) {
	offset, err := f.reserve(int64(len(data)))
	if err != nil {
		return Piece{}, err
	}
	return Piece{f, extent{offset, int64(len(data))}}, f.writeAt(data, offset)
}

// Len returns its bytes.
func (p Piece) Len() int { return int(p.size) }

// Load fills buf from a place in the piece.
func (p Piece) Load(buf []byte, from int) error { return p.file.readAt(buf, p.offset+int64(from)) }

// Free gives its disk space back.
func (p Piece) Free() {
	if p.size > 0 {
		p.file.release(p.extent)
	}
}
