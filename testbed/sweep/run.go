package sweep

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"path/filepath"
	"runtime"
	"slices"
	"sync"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/ponbench/ponbench/testbed"
	"github.com/ponbench/ponbench/testbed/config"
	"github.com/ponbench/ponbench/testbed/record"
)

// Options adjust how a plan is run, and change none of its numbers. The zero
// value runs all of it, on every core, and keeps nothing.
type Options struct {
	// Out is a new or empty folder, or one that holds the same grid. Runs that
	// it already holds are not repeated.
	Out string
	// Records keeps each run's own record too, under Out.
	Records bool
	// Workers is how many runs go at once; zero is one for each core. In real
	// time there is always one.
	Workers int
	Shard   Shard
	// WireLog, if not nil, receives every exchange with an instrument.
	WireLog io.Writer

	// Progress, if not nil, is called at the start, after each run, and now and
	// then during a long one. Started, if not nil, is called as a run begins,
	// with its name. No two calls overlap.
	Progress func(Progress)
	Started  func(name string, m record.Manifest)
}

// Progress counts the runs of a shard.
type Progress struct {
	// Done includes Resumed, the runs that were found finished at the start.
	Done, Resumed, Failed, Total int
	// Workers is how many go at once.
	Workers int
}

// Run does the runs of the plan that remain. Once the folder holds them all,
// it writes the tables.
//
// A failed run ends a sweep in real time. In simulation the others go on, and
// the error comes at the end. However Run ends, the finished runs are kept, and
// if the folder could be opened the Result holds them.
func (p *Plan) Run(ctx context.Context, o Options) (*Result, error) {
	if o.Workers < 0 {
		return nil, config.Invalid(fmt.Errorf("workers: %d is negative", o.Workers))
	}
	f, err := openFolder(o.Out, &p.Grid)
	if err != nil {
		return nil, err
	}
	jobs := o.Shard.jobs(&p.Grid)
	r := &runner{Plan: p, Options: o, inTurn: p.realTime(), folder: f, progress: Progress{Total: len(jobs)}}
	jobs = slices.DeleteFunc(jobs, f.holds)
	r.progress.Resumed = r.progress.Total - len(jobs)
	r.progress.Done = r.progress.Resumed
	r.progress.Workers = max(1, min(cmp.Or(o.Workers, runtime.GOMAXPROCS(0)), len(jobs)))
	if r.inTurn {
		r.progress.Workers = 1
	}

	err = r.runAll(ctx, jobs)
	result, closeErr := f.close()
	if closeErr == nil && result.Complete() {
		closeErr = f.writeTables(result)
	}
	return result, errors.Join(err, closeErr)
}

// A runner is one call of Plan.Run.
type runner struct {
	*Plan
	Options
	inTurn bool

	mu       sync.Mutex
	folder   *folder
	progress Progress
	// failure is that of the first run to fail.
	failure error
}

func (r *runner) runAll(ctx context.Context, jobs []job) error {
	r.showProgress()
	group, running := errgroup.WithContext(ctx)
	group.SetLimit(r.progress.Workers)
	for _, j := range jobs {
		if running.Err() != nil {
			break
		}
		group.Go(func() error { return r.run(running, j) })
	}
	err := cmp.Or(group.Wait(), context.Cause(ctx))
	if r.progress.Failed > 1 {
		r.failure = fmt.Errorf("%d runs failed; the first was %w", r.progress.Failed, r.failure)
	}
	return errors.Join(err, r.failure)
}

// run does one job. It returns an error only if the sweep must stop.
func (r *runner) run(ctx context.Context, j job) error {
	if ctx.Err() != nil {
		return context.Cause(ctx)
	}
	c, o := r.configure(j)
	s, err := testbed.Run(ctx, c, o)
	if err != nil {
		err = fmt.Errorf("%s: %w", r.Grid.name(j), err)
		if r.inTurn || ctx.Err() != nil {
			return err
		}
	}

	defer r.showProgress()
	r.mu.Lock()
	defer r.mu.Unlock()
	if err != nil {
		r.progress.Failed++
		r.failure = cmp.Or(r.failure, err)
		return nil
	}
	r.progress.Done++
	return r.folder.keep(entry{Grid: r.Grid.ID, Cell: j.cell, Run: runOf(&s), Ended: time.Now().UTC()})
}

func (r *runner) configure(j job) (config.Config, testbed.Options) {
	setup := &r.setups[j.cell]
	c := setup.Config
	c.Seed = j.seed
	o := testbed.Options{ID: testbed.NewID(&c), Calibration: setup.Calibration, WireLog: r.WireLog}
	o.Progress = func(record.Summary) { r.showProgress() }
	if r.Started != nil {
		o.Started = func(m record.Manifest) {
			r.mu.Lock()
			defer r.mu.Unlock()
			r.Started(r.Grid.name(j), m)
		}
	}
	if r.Records && r.Out != "" {
		o.Out = filepath.Join(r.Out, "records", fmt.Sprintf("cell%d-seed%d-%s", j.cell, j.seed, o.ID))
	}
	return c, o
}

func (r *runner) showProgress() {
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.Progress != nil {
		r.Progress(r.progress)
	}
}
