//go:build !amd64

package inflate

func (r *Reader) decode(limit int) int { return r.decodeGo(limit) }
