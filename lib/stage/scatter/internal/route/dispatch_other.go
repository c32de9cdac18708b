//go:build !amd64

package route

import "obikmer/lib/internal/dna/scan"

func addShort(job *shortJob, runs []scan.Run) (left int, full bool) { return addShortGo(job, runs) }
