package seqio

func copyBases(dst, src []byte) int { return copyBasesGeneric(dst, src) }

func spanAbove(src []byte, floor byte) int { return spanAboveGeneric(src, floor) }
