package contract

// Stats is what one stage took in and gave out. A field that does not apply
// is zero. None depends on threads, memory, processor or input order, and only
// RecordsIn and RecordsOut can depend on the strand.
type Stats struct {
	Stage string `json:"stage" msgpack:"stage" toml:"stage"` // "scatter", "derep", ...

	// First and Last bound the partitions that the figures cover.
	First int `json:"first" msgpack:"first" toml:"first"`
	Last  int `json:"last" msgpack:"last" toml:"last"`

	Sequences   uint64 `json:"sequences,omitempty" msgpack:"sequences,omitempty" toml:"sequences,omitempty"`
	Bases       uint64 `json:"bases,omitempty" msgpack:"bases,omitempty" toml:"bases,omitempty"`
	RecordsIn   uint64 `json:"records_in,omitempty" msgpack:"records_in,omitempty" toml:"records_in,omitempty"`
	RecordsOut  uint64 `json:"records_out,omitempty" msgpack:"records_out,omitempty" toml:"records_out,omitempty"`
	KmersIn     uint64 `json:"kmers_in,omitempty" msgpack:"kmers_in,omitempty" toml:"kmers_in,omitempty"`    // occurrences
	KmersOut    uint64 `json:"kmers_out,omitempty" msgpack:"kmers_out,omitempty" toml:"kmers_out,omitempty"` // occurrences
	DistinctIn  uint64 `json:"distinct_in,omitempty" msgpack:"distinct_in,omitempty" toml:"distinct_in,omitempty"`
	DistinctOut uint64 `json:"distinct_out,omitempty" msgpack:"distinct_out,omitempty" toml:"distinct_out,omitempty"`

	// Digest tells runs apart whose figures could agree, such as two operations on the same inputs.
	Digest uint32 `json:"digest,omitempty" msgpack:"digest,omitempty" toml:"digest,omitempty"`

	// Histogram is the spectrum before the count bounds, by ascending count.
	Histogram []Bin `json:"histogram,omitempty" msgpack:"-" toml:"histogram,omitempty,inline"`
}

// Bin says how many distinct k-mers have one count.
type Bin struct {
	Count uint32 `json:"count" msgpack:"count" toml:"count"`
	Kmers uint64 `json:"kmers" msgpack:"kmers" toml:"kmers"`
}

// Summary is the outcome of a run that succeeded.
type Summary struct {
	Line         string  `json:"summary"`       // one line for standard error, without the program's name
	Stages       []Stats `json:"stages"`        // every stage so far, this one last
	SpilledBytes int64   `json:"spilled_bytes"` // the most temporary disk used
}
