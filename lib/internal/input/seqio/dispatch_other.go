//go:build !amd64

package seqio

func copyBases(dst, src []byte) int { return copyBasesGo(dst, src) }

func spanAbove(src []byte, floor byte) int { return spanAboveGo(src, floor) }
