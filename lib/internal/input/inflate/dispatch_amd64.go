package inflate

import "obikmer/lib/internal/sys/cpu"

func (r *Reader) decode(limit int) (status int) {
	if cpu.Level < cpu.AVX2 {
		return r.decodeGo(limit)
	}
	r.bit, r.write, status = decodeAVX2(&r.literals[0], &r.distances[0], &r.in[0], r.bit, limit, &r.out[0], r.floor, r.write, outputSize)
	return status
}
