// Package controller runs an experiment: it joins the core to a backend, and
// the outcomes to the record.
package controller

import (
	"context"
	"time"

	"github.com/ponbench/ponbench/drivers"
	"github.com/ponbench/ponbench/testbed/config"
	"github.com/ponbench/ponbench/testbed/internal/engine/backend"
	"github.com/ponbench/ponbench/testbed/internal/engine/core"
	"github.com/ponbench/ponbench/testbed/internal/engine/ledger"
	"github.com/ponbench/ponbench/testbed/internal/engine/schedulers"
	"github.com/ponbench/ponbench/testbed/internal/engine/traffic"
	"github.com/ponbench/ponbench/testbed/internal/recorder"
	"github.com/ponbench/ponbench/testbed/record"
	"github.com/ponbench/ponbench/testbed/rig"
)

const (
	checkpointEvery = 500 * time.Millisecond
	// turnsPerCheck is how many turns may pass between two looks at the context
	// and the recorder. A backend that waits looks at the context itself.
	turnsPerCheck = 16
)

// Controller is the report and grant loop.
type Controller struct {
	bench     bench
	terms     *record.Terms
	scheduler schedulers.Scheduler
	core      *core.Core
	ledger    *ledger.Ledger
	duration  drivers.Time

	recorder       *recorder.Recorder
	progress       func(*record.Summary)
	lastCheckpoint time.Time
}

// New lights and ranges a bench, and resolves c by what it finds. The rig is nil
// for the ideal backend. A Duration of zero lasts until the arrivals are
// delivered. The caller must Close the controller, and halt the rig whether or
// not New fails.
func New(
	ctx context.Context, r *rig.Rig, c *config.Config, arrivals traffic.Source, rec *recorder.Recorder,
) (*Controller, error) {
	b, terms, err := openBench(ctx, r, c, rec)
	if err != nil {
		return nil, err
	}
	sequenced, looksAhead := b.(*lineRate)
	s, err := schedulers.Open(c, core.Network(c, terms), looksAhead)
	if err != nil {
		b.Close()
		return nil, err
	}
	modelled := r == nil || !r.RealTime
	// A sequencer has to play through a silence to see it.
	skipIdle := c.SkipIdle && modelled && !looksAhead
	ctl := &Controller{
		bench:     b,
		terms:     terms,
		scheduler: s,
		core:      core.New(c, core.NewPlanner(c, terms, s), arrivals, skipIdle),
		ledger:    ledger.New(c, rec, b, modelled),
		duration:  c.Duration,
		recorder:  rec,
	}
	if looksAhead {
		sequenced.Follow(ctl.core)
	}
	return ctl, nil
}

// Terms returns what was derived from the configuration and the bench.
func (c *Controller) Terms() *record.Terms { return c.terms }

// Close abandons any command that a device has not finished, and ends the
// scheduler. A nil Controller has neither.
func (c *Controller) Close() error {
	if c == nil {
		return nil
	}
	c.bench.Close()
	return c.scheduler.Close()
}

// Run plays the experiment, once. It calls progress, which must not wait, at
// each checkpoint. After an error the summary holds what was done until then.
func (c *Controller) Run(ctx context.Context, progress func(*record.Summary)) (record.Summary, error) {
	c.progress = progress
	c.lastCheckpoint = time.Now()
	err := c.bench.Perform(ctx, c.loop)
	end := c.core.Now()
	c.ledger.CloseWindow(min(end, c.ledger.WindowEnd()))
	return c.summary(end), err
}

func (c *Controller) loop(ctx context.Context, b backend.Backend) error {
	for turn := 0; ; turn++ {
		if turn%turnsPerCheck == 0 {
			if ctx.Err() != nil {
				return context.Cause(ctx)
			}
			if err := c.recorder.Err(); err != nil {
				return err
			}
		}
		at, onu := c.core.Next()
		if at == drivers.Never {
			c.ledger.BeginBatches(c.duration, c.core)
			c.core.Finish()
			return c.core.Err()
		}
		if at > c.ledger.WindowEnd() {
			if err := c.turnWindow(at); err != nil {
				return err
			}
		}
		if at > c.ledger.NextBatch() {
			c.ledger.BeginBatches(at, c.core)
		}
		if err := backend.Turn(ctx, c.core, onu, b, c.ledger); err != nil {
			return err
		}
	}
}

// turnWindow moves on to the window that holds at. Checkpoints fall between
// windows, so that their totals are those of the rows before them.
func (c *Controller) turnWindow(at drivers.Time) error {
	end := c.ledger.WindowEnd()
	c.ledger.CloseWindow(end)
	c.ledger.OpenWindow(at)
	if time.Since(c.lastCheckpoint) >= checkpointEvery {
		c.lastCheckpoint = time.Now()
		s := c.summary(end)
		c.recorder.Checkpoint(&s)
		c.progress(&s)
	}
	return c.core.Err()
}

func (c *Controller) summary(at drivers.Time) record.Summary {
	s := c.ledger.Summary(at, c.core.Queues(), c.bench)
	c.core.Describe(&s)
	c.bench.Describe(&s)
	if note := c.ledger.DamageNote(&s); note != "" {
		s.Notes = append(s.Notes, note)
	}
	return s
}
