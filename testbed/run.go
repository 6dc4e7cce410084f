// Package testbed runs upstream-scheduling experiments on a bench.
//
// One controller serves every backend:
//
//	traffic -> report -> scheduler -> grant -> timed actions -> devices
//	        -> light -> edges -> verdict -> record
//
// Package config describes what to run, package rig opens the devices, and
// package record reads the results back.
package testbed

import (
	"cmp"
	"context"
	"crypto/rand"
	"encoding/json"
	"errors"
	"io"
	"strings"
	"time"

	"github.com/ponbench/ponbench/drivers"
	"github.com/ponbench/ponbench/testbed/config"
	"github.com/ponbench/ponbench/testbed/internal/engine/controller"
	"github.com/ponbench/ponbench/testbed/internal/recorder"
	"github.com/ponbench/ponbench/testbed/record"
	"github.com/ponbench/ponbench/testbed/rig"
	"github.com/ponbench/ponbench/testbed/trace"
)

// Options adjust a run without changing what it measures. The zero value keeps no record.
type Options struct {
	// Out is a new or empty folder for the record.
	Out string
	// ID names the run in its record. It defaults to NewID.
	ID string
	// Calibration is the profile that was applied to the configuration, for the record.
	Calibration json.RawMessage
	// Arrivals, if not nil, replaces the configured traffic. It gives packets
	// in time order, and then io.EOF.
	Arrivals func() (trace.Packet, error)
	// Rig, if not nil, is used in place of opening the configured bench. Run
	// halts it, and leaves it open. The ideal backend uses none.
	Rig *rig.Rig
	// WireLog, if not nil, receives every exchange with an instrument.
	WireLog io.Writer

	// Started, if not nil, is called once the bench is ranged and the record
	// begun, before the first burst.
	Started func(record.Manifest)
	// Progress, if not nil, is called about twice a second from another
	// goroutine. A slow call misses summaries and delays nothing.
	Progress func(record.Summary)
}

// NewID returns a name for a run that begins now, such as 20261220-061500-cevf-k3qx.
func NewID(c *config.Config) string {
	return time.Now().UTC().Format("20060102-150405-") + c.Scheduler + "-" + strings.ToLower(rand.Text()[:4])
}

// Run plays one experiment. However it ends, even in a panic, the lasers are
// halted first. Collisions are a result and no error. A run that fails or is
// cancelled on its way still returns, and records, what it measured until then.
func Run(ctx context.Context, c config.Config, o Options) (record.Summary, error) {
	if err := c.Validate(); err != nil {
		return record.Summary{}, err
	}
	if o.Out != "" {
		if err := recorder.Vacant(o.Out); err != nil {
			return record.Summary{}, err
		}
	}
	in, err := openInput(&c, o.Arrivals)
	if err != nil {
		return record.Summary{}, err
	}
	defer in.close()

	if c.Backend == config.Ideal {
		return runOn(ctx, nil, &c, in, &o)
	}
	if o.Rig != nil {
		return runOn(ctx, o.Rig, &c, in, &o)
	}
	var summary record.Summary
	err = rig.Use(ctx, &c, rig.Options{WireLog: o.WireLog}, func(ctx context.Context, r *rig.Rig) (err error) {
		summary, err = runOn(ctx, r, &c, in, &o)
		return err
	})
	return summary, err
}

// Resolve replaces each Auto of a valid configuration as a run would, but for
// the peak rate and the warm-up, and derives the terms of judgement. c.Timing.RTT must hold the
// round trips. Resolving again changes nothing.
func Resolve(c *config.Config, limits drivers.EdgeLimits) (record.Terms, error) {
	return controller.Resolve(c, limits)
}

// An experiment is one run on an open bench.
type experiment struct {
	*Options
	// rig is nil on the ideal backend.
	rig      *rig.Rig
	input    *input
	manifest record.Manifest
	recorder *recorder.Recorder
	summary  record.Summary
}

func runOn(ctx context.Context, r *rig.Rig, c *config.Config, in *input, o *Options) (_ record.Summary, err error) {
	e := &experiment{Options: o, rig: r, input: in, summary: record.NewSummary(c)}
	e.manifest = record.Manifest{
		Format:      record.Format,
		ID:          cmp.Or(o.ID, NewID(c)),
		Version:     Version(),
		Started:     time.Now().UTC(),
		Seed:        c.Seed,
		Ending:      record.Ending{State: record.Running},
		Instruments: map[string]drivers.Identity{},
		PeakRate:    in.peakRate(c),
		Config:      *c,
		Calibration: o.Calibration,
	}
	if r != nil {
		e.manifest.Instruments = r.Instruments
		e.manifest.Sequenced = r.Player != nil
	}
	if o.Out != "" {
		e.recorder, err = recorder.Create(o.Out, &e.manifest)
		if err != nil {
			return record.Summary{}, err
		}
	}
	err = e.play(ctx)
	e.manifest.Ending = endingOf(err)
	e.summary.State = e.manifest.Ending.State
	e.summary.Notes = append(in.notes(), e.summary.Notes...)
	closeErr := e.recorder.Close(&e.manifest, &e.summary)
	if closeErr != nil && !errors.Is(err, closeErr) {
		err = errors.Join(err, closeErr)
		e.summary.State = record.Failed
	}
	return e.summary, err
}

// play lights the bench, and darkens it before it returns.
func (e *experiment) play(ctx context.Context) (err error) {
	var ctl *controller.Controller
	progress := startProgress(e.Progress)
	defer func() {
		// The halt goes first, as the other two can be kept waiting.
		if e.rig != nil {
			err = errors.Join(err, e.rig.Halt())
		}
		err = errors.Join(err, ctl.Close())
		progress.stop()
	}()

	c := &e.manifest.Config
	if e.input.isStream() && c.Duration == config.Auto {
		c.Duration = 0
	}
	ctl, err = controller.New(ctx, e.rig, c, e.input.source(c, e.recorder), e.recorder)
	if err != nil {
		return err
	}

	e.manifest.Terms = ctl.Terms()
	if err := e.recorder.Manifest(&e.manifest); err != nil {
		return err
	}
	if e.Started != nil {
		e.Started(e.manifest)
	}
	e.summary, err = ctl.Run(ctx, progress.offer)
	return err
}

func endingOf(err error) record.Ending {
	e := record.Ending{State: record.Complete, At: time.Now().UTC()}
	switch {
	case errors.Is(err, context.Canceled):
		e.State, e.Error = record.Interrupted, err.Error()
	case err != nil:
		e.State, e.Error = record.Failed, err.Error()
	}
	return e
}
