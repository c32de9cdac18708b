// Package internal holds what the stages are made of. A folder imports only
// those above it in this list, and itself.
//
//	sys/      CPU levels, memory, checksums, panics, output files
//	contract  the options, summaries and errors that all stages share
//	dna/      packed bases, entropy, the super-k-mer scan, shapes; with lib/kmer
//	wire/     a stream's framing, and the records in its blocks
//	input/    FASTA, FASTQ and BAM, inflate, pipes, sheets, count tables, KFF
//	run/      the scheduler, spills, key tables, sorting, summing records, unitigs
//	index/    a collection's files, a package for each layout, and their parts
//	stats/    spectra, the genome model, QV, distances, the report
//
// On these stand the stages in lib/stage, which never import each other, and on
// those lib/cli and cmd. The module asmgen writes the assembly kernels.
//
// # The way of one super-k-mer
//
// In obk-scatter, input/seqio parses a read. dna/scan packs it, has dna/entropy
// drop its dull k-mers, and finds a run of k-mers with one minimizer: our
// super-k-mer. wire/record spells it as a record, and wire/frame sends that off
// in a block of the partition that the minimizer's hash names.
//
// obk-derep keeps the block on a tape of run/spill until the input ends. Then
// run/recordsum adds the record to its copies. From here on, run/schedule hands
// each partition to a worker and writes the results in order.
//
// obk-quorum numbers the record's k-mers with run/intern, sums their counts and
// attaches them. obk-compact cuts the record at the k-mers that failed, and
// obk-unitig asks run/overlap whether what is left touches another record. If
// so, run/debruijn joins them.
//
// In obk-mphf a layout, such as index/refs or index/compact, makes the partition
// searchable, and index/store writes its files. obk-query scans a read as
// obk-scatter did, so it meets the same minimizer, and looks only in that partition.
package internal
