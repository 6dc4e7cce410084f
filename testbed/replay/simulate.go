package replay

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"path/filepath"
	"slices"

	"github.com/ponbench/ponbench/testbed"
	"github.com/ponbench/ponbench/testbed/config"
	"github.com/ponbench/ponbench/testbed/record"
	"github.com/ponbench/ponbench/testbed/trace"
)

// Options say how the simulations of a trace or a what-if are run.
type Options struct {
	// Out is a new or empty folder for the result and the records. It is required.
	Out string
	// ID names the replay. Several runs get it with their scheduler's name added.
	ID string
	// Schedulers each get one run. The default is the configured one.
	Schedulers []string
	// Calibrate, if not nil, applies a profile to the configuration that is
	// about to be simulated, and returns it for the records.
	Calibrate func(*config.Config) (json.RawMessage, error)
	// Run, if not nil, is called in place of testbed.Run.
	Run func(context.Context, config.Config, testbed.Options) (record.Summary, error)

	// profile is what Calibrate returned.
	profile json.RawMessage
}

// An arrivalsFunc opens the arrivals anew for each run. Its done closes them, and returns their notes.
type arrivalsFunc func() (next func() (trace.Packet, error), done func() []string, err error)

// simulated puts the twin of a real-time bench in its place. It refuses a
// real-time backend that a setting asked for.
func simulated(c config.Config) (config.Config, error) {
	if c.Backend.RealTime() && !c.Overridden("backend") {
		c.Model, c.Backend = plantOf(&c, false), config.Sim
	}
	return c, checkSimulated(&c)
}

func checkSimulated(c *config.Config) error {
	if c.Backend.RealTime() {
		return c.Errorf("backend", "a replay is always simulated: for %s, use 'ponbench run'", c.Backend)
	}
	return nil
}

// prepare checks the options and calibrates c, whose backend must be sim. It
// returns the schedulers under their proper names.
func (o *Options) prepare(c *config.Config) (names []string, err error) {
	if o.Out == "" {
		return nil, config.Invalid(errors.New("a simulated replay needs a folder for its records"))
	}
	if o.Calibrate != nil {
		o.profile, err = o.Calibrate(c)
		if err != nil {
			return nil, err
		}
	}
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
	return names, nil
}

// simulate adds a run for each scheduler. If arrivals is nil, c says what they are.
func (r *Result) simulate(
	ctx context.Context, c config.Config, schedulers []string, arrivals arrivalsFunc, o *Options,
) error {
	for _, name := range schedulers {
		c.Scheduler = name
		run := Run{Folder: "."}
		options := testbed.Options{ID: o.ID, Calibration: o.profile}
		if len(schedulers) > 1 {
			run.Folder = name
			if o.ID != "" {
				options.ID += "-" + name
			}
		}
		options.Out = filepath.Join(o.Out, run.Folder)
		var err error
		run.Summary, err = o.runOne(ctx, &c, options, arrivals)
		if err != nil {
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

func (o *Options) runOne(
	ctx context.Context, c *config.Config, options testbed.Options, arrivals arrivalsFunc,
) (s record.Summary, err error) {
	if arrivals != nil {
		var done func() []string
		options.Arrivals, done, err = arrivals()
		if err != nil {
			return s, config.Invalid(err)
		}
		defer func() { s.Notes = append(done(), s.Notes...) }()
	}
	if o.Run != nil {
		return o.Run(ctx, *c, options)
	}
	return testbed.Run(ctx, *c, options)
}
