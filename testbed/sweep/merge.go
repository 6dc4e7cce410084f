package sweep

import (
	"cmp"
	"fmt"

	"github.com/ponbench/ponbench/testbed/config"
)

// Merge gathers the runs of shards' folders into out, and writes the tables
// there. Out is a new or empty folder, or any of the same grid.
//
// Unless partial is set, it writes nothing while runs are missing.
// That, like every fault of the folders, is a config.ErrInvalid.
func Merge(out string, shards []string, partial bool) (*Result, error) {
	if gridFile.In(out) || len(shards) == 0 {
		shards = append([]string{out}, shards...)
	}
	g, finished, err := gather(shards)
	if err != nil {
		return nil, err
	}
	var whole Shard
	for _, j := range whole.jobs(g) {
		if _, done := finished[j]; !done && !partial {
			return nil, config.Invalid(fmt.Errorf("the sweep is incomplete, with %d of %d runs, and without %s: name every shard's folder, finish the shards, or pass --partial",
				len(finished), g.Size(), g.name(j)))
		}
	}

	f, err := openFolder(out, g)
	if err != nil {
		return nil, err
	}
	for _, j := range whole.jobs(g) {
		if run, done := finished[j]; done && !f.holds(j) && err == nil {
			err = f.add(j, run)
		}
	}
	result, closeErr := f.close()
	if err := cmp.Or(err, closeErr); err != nil {
		return nil, err
	}
	return result, f.writeTables(result)
}
