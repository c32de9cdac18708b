package hashsort

// Starts is the middle step of a counting sort. It replaces the number of items
// of each class by the place of the class's first item. Once the items are
// dealt, each to the next place of its class, the numbers say where classes end.
func Starts[T ~uint16 | ~uint32 | ~int](counts []T) {
	var start T
	for class, n := range counts {
		counts[class], start = start, start+n
	}
}
