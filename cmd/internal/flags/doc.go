// Package flags holds the command lines of the six building programs.
//
// The type with a program's name is its whole grammar. The Settings that it
// embeds are the flags that shape its result: obk-build embeds them too, and
// hands each on to the program. So the names of all Settings must differ.
package flags
