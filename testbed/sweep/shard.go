package sweep

import (
	"errors"
	"fmt"
	"strconv"
	"strings"
)

// Shard is every Count-th run of a grid. An Index of 0 is the same shard as
// Count, so that a job array may count from 0 or from 1. The zero value is the
// whole grid.
type Shard struct{ Index, Count int }

// MarshalText writes I/N, or nothing for the zero value.
func (s Shard) MarshalText() ([]byte, error) {
	if s == (Shard{}) {
		return nil, nil
	}
	return fmt.Appendf(nil, "%d/%d", s.Index, s.Count), nil
}

// UnmarshalText reads I/N.
func (s *Shard) UnmarshalText(text []byte) error {
	index, count, _ := strings.Cut(string(text), "/")
	i, errIndex := strconv.Atoi(index)
	n, errCount := strconv.Atoi(count)
	if errIndex != nil || errCount != nil || n < 1 || i < 0 || i > n {
		return errors.New("write I/N, such as 2/8, with I from 1 to N or from 0 to N-1")
	}
	*s = Shard{i, n}
	return nil
}

// jobs lists a shard's runs, a whole seed at a time: an interrupted sweep then
// has a point for every cell, and a bench's drift is spread over all cells.
func (s Shard) jobs(g *Grid) []job {
	var jobs []job
	for i, seed := range g.Seeds {
		for cell := range g.cells() {
			if s.holds(cell*len(g.Seeds) + i + 1) {
				jobs = append(jobs, job{cell, seed})
			}
		}
	}
	return jobs
}

// holds takes the number of a run, counted from 1 with the seed changing fastest.
func (s Shard) holds(run int) bool { return s.Count == 0 || run%s.Count == s.Index%s.Count }
