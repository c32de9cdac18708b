package cli

// Version returns the programs' version, for outputs that name it.
func Version() string { return version }
