package replay

import (
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"slices"

	"github.com/ponbench/ponbench/testbed"
	"github.com/ponbench/ponbench/testbed/config"
	"github.com/ponbench/ponbench/testbed/internal/recorder"
	"github.com/ponbench/ponbench/testbed/record"
	"github.com/ponbench/ponbench/testbed/trace"
)

// Options say how the simulations of a trace or a what-if are run.
type Options struct {
	// Out is a new or empty folder for the records. It is required.
	Out string
	// ID names the replay. Several runs get it with their scheduler's name added.
	ID string
	// Schedulers each get one run. The default is the configured one.
	Schedulers []string
	// Calibration is the profile that was applied to the configuration.
	Calibration json.RawMessage
	// Run, if not nil, is called in place of testbed.Run.
	Run func(context.Context, config.Config, testbed.Options) (record.Summary, error)
}

// An arrivalsFunc opens the arrivals anew for each run. Its done closes them, and returns their notes.
type arrivalsFunc func() (next func() (trace.Packet, error), done func() []string, err error)

// Simulated puts the twin of a real-time bench in its place. Call it before a
// profile is applied. It refuses a real-time backend that a setting asked for.
func Simulated(c config.Config) (config.Config, error) {
	if c.Backend != config.Sim && !c.Overridden("backend") {
		c.Model, c.Backend = plantOf(&c, false), config.Sim
	}
	return c, checkSimulated(&c)
}

func checkSimulated(c *config.Config) error {
	if c.Backend != config.Sim {
		return c.Errorf("backend", "a replay is always simulated: for %s, use 'ponbench run'", c.Backend)
	}
	return nil
}

// check returns the schedulers under their proper names.
func (o *Options) check(c *config.Config) ([]string, error) {
	var names []string
	for _, name := range o.Schedulers {
		with, err := c.With(config.Setting{Key: "scheduler", Value: name, Source: "--scheduler"})
		if err != nil {
			return nil, err
		}
		if slices.Contains(names, with.Scheduler) {
			return nil, config.Invalid(fmt.Errorf("--scheduler names %s twice", with.Scheduler))
		}
		names = append(names, with.Scheduler)
	}
	if len(names) == 0 {
		names = []string{c.Scheduler}
	}
	return names, cmp.Or(checkSimulated(c), CheckOut(o.Out))
}

// CheckOut returns a config.ErrInvalid unless dir can take a replay: it must be new or empty.
func CheckOut(dir string) error {
	if dir == "" {
		return config.Invalid(fmt.Errorf("--out is empty: name a folder for %s", File))
	}
	return recorder.Vacant(dir)
}

// simulate adds a run for each scheduler. If arrivals is nil, c says what they are.
func (r *Result) simulate(ctx context.Context, c config.Config, schedulers []string, arrivals arrivalsFunc, o *Options) error {
	for _, c.Scheduler = range schedulers {
		run, options := Run{Folder: "."}, testbed.Options{ID: o.ID, Calibration: o.Calibration}
		if len(schedulers) > 1 {
			run.Folder, options.ID = c.Scheduler, ""
			if o.ID != "" {
				options.ID = o.ID + "-" + c.Scheduler
			}
		}
		options.Out = filepath.Join(o.Out, run.Folder)
		var err error
		if run.Summary, err = o.runOne(ctx, &c, options, arrivals); err != nil {
			return err
		}
		r.Runs = append(r.Runs, run)
		for _, note := range run.Notes {
			if !slices.Contains(r.Notes, note) {
				r.Notes = append(r.Notes, note)
			}
		}
	}
	if len(r.Runs) == 1 {
		r.Summary = &r.Runs[0].Summary
	}
	return nil
}

func (o *Options) runOne(ctx context.Context, c *config.Config, options testbed.Options, arrivals arrivalsFunc) (s record.Summary, err error) {
	if arrivals != nil {
		var done func() []string
		if options.Arrivals, done, err = arrivals(); err != nil {
			return s, config.Invalid(err)
		}
		defer func() { s.Notes = append(done(), s.Notes...) }()
	}
	if o.Run != nil {
		return o.Run(ctx, *c, options)
	}
	return testbed.Run(ctx, *c, options)
}

// Save writes the result into a folder that does not hold one yet.
func (r *Result) Save(dir string) error {
	text, err := json.MarshalIndent(r, "", "  ")
	if err != nil {
		return err
	}
	if err := os.MkdirAll(dir, 0o777); err != nil {
		return config.Invalid(fmt.Errorf("--out: %w", err))
	}
	f, err := os.OpenFile(filepath.Join(dir, File), os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666)
	if err != nil {
		return config.Invalid(fmt.Errorf("--out: %w", err))
	}
	_, err = f.Write(append(text, '\n'))
	return cmp.Or(err, f.Close())
}
