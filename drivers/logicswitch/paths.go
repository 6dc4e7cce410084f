package logicswitch

import (
	"fmt"
	"math/bits"
	"strings"
)

// Path is one row of a switch's pin map.
type Path struct {
	Input, Output int
	// Select has one character per select line, in the lines' order: 1 for
	// on, 0 for off, and - for a line that has no say in this path.
	Select string
}

// Binary returns the map of one 1xN switch per input. Each has select lines of
// its own, which carry the output's number, low bit first.
func Binary(inputs, outputs int) []Path {
	var paths []Path
	width := bits.Len(uint(outputs - 1))
	for input := range inputs {
		for output := range outputs {
			levels := []byte(strings.Repeat("-", inputs*width))
			for bit := range width {
				levels[input*width+bit] = "01"[output>>bit&1]
			}
			paths = append(paths, Path{input, output, string(levels)})
		}
	}
	return paths
}

type route struct{ input, output int }

// pattern is the lines that matter to a path, and which of them are on.
type pattern struct{ mask, on uint64 }

// compile checks a pin map for the given number of lines.
func compile(paths []Path, lines int) (map[route]pattern, error) {
	patterns := make(map[route]pattern, len(paths))
	for i, path := range paths {
		r := route{path.Input, path.Output}
		if _, twice := patterns[r]; twice || min(r.input, r.output) < 0 {
			return nil, fmt.Errorf("input %d to output %d is negative or listed twice", r.input, r.output)
		}
		if len(path.Select) != lines || strings.Trim(path.Select, "01-") != "" {
			return nil, fmt.Errorf("input %d to output %d selects %q: write 0, 1 or - for each of the %d lines",
				r.input, r.output, path.Select, lines)
		}
		p := parse(path.Select)
		for _, earlier := range paths[:i] {
			q := patterns[route{earlier.Input, earlier.Output}]
			distinguishing := (p.on ^ q.on) & p.mask & q.mask // matter to both paths, and differ
			if earlier.Input == r.input && distinguishing == 0 {
				return nil, fmt.Errorf("no line tells outputs %d and %d of input %d apart",
					earlier.Output, r.output, r.input)
			}
		}
		patterns[r] = p
	}
	return patterns, nil
}

func parse(levels string) (p pattern) {
	for i, level := range levels {
		if level != '-' {
			p.mask |= 1 << i
			p.on |= uint64(level-'0') << i
		}
	}
	return p
}
