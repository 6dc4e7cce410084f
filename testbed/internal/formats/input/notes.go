package input

import (
	"fmt"
	"strconv"
	"strings"
)

// Notes tell the user what was found in a file and what was done about it.
type Notes []string

// Add adds a note.
func (n *Notes) Add(format string, args ...any) {
	*n = append(*n, fmt.Sprintf(format, args...))
}

// If adds a note when found is true.
func (n *Notes) If(found bool, format string, args ...any) {
	if found {
		n.Add(format, args...)
	}
}

// Count returns a phrase such as "1 packet" or "2 addresses".
func Count[N int | int64](n N, noun string) string {
	switch {
	case n == 1:
	case strings.HasSuffix(noun, "s"):
		noun += "es"
	default:
		noun += "s"
	}
	return strconv.FormatInt(int64(n), 10) + " " + noun
}
