// Package internal holds what the stages are made of. A folder imports only
// those above it in this list, and itself.
//
//	sys/      CPU levels, memory, panics, output files
//	contract  the options, summaries and errors that all stages share
//	dna/      packed bases, entropy, the super-k-mer scan, shapes; with lib/kmer
//	wire/     a stream's framing, and the records in its blocks
//	input/    FASTA and FASTQ, inflate, count tables, KFF
//	run/      the scheduler, spills, the key table, sorting, summing records
//	index/    a collection's files, its layouts, BBHash, bit vectors
//	stats/    spectra, distances, the report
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
// obk-unitig joins what is left to its neighbours.
//
// In obk-mphf, index/layout makes the partition searchable, with index/bbhash,
// and index/store writes its files. obk-query scans a read as obk-scatter did,
// so it meets the same minimizer, and looks only in that partition.
package internal
