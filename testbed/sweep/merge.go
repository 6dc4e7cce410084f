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
	jobs := Shard{}.jobs(g)
	for _, j := range jobs {
		if _, done := finished[j]; !done && !partial {
			return nil, config.Invalid(fmt.Errorf("the sweep is incomplete, with %d of %d runs, and without %s: "+
				"name every shard's folder, finish the shards, or pass --partial", len(finished), g.Size(), g.name(j)))
		}
	}

	f, err := openFolder(out, g)
	if err != nil {
		return nil, err
	}
	err = f.addLacking(jobs, finished)
	result, closeErr := f.close()
	if err := cmp.Or(err, closeErr); err != nil {
		return nil, err
	}
	return result, f.writeTables(result)
}

// addLacking adds the finished runs that the folder does not hold yet, in the order of jobs.
func (f *folder) addLacking(jobs []job, finished map[job]entry) error {
	for _, j := range jobs {
		e, done := finished[j]
		if !done || f.holds(j) {
			continue
		}
		if err := f.add(e); err != nil {
			return err
		}
	}
	return nil
}
