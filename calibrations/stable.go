package calibrations

import (
	"context"
	"errors"
	"fmt"

	"github.com/ponbench/ponbench/drivers"
	"github.com/ponbench/ponbench/testbed/rig"
)

// Light is stable once it has lasted for leastDwell, and for one dwellShare of the time that it took to come.
const (
	leastDwell = drivers.Millisecond
	dwellShare = 4
)

// A detectState follows one receiver's signal-detect, from a time when it was dark.
type detectState struct {
	receiver int
	lit      bool
	// changed is the time of the last edge, and rises counts the rising ones.
	changed drivers.Time
	rises   int
}

func (d *detectState) see(e drivers.Edge) {
	if e.Receiver != d.receiver || e.Rising == d.lit {
		return
	}
	d.lit = e.Rising
	d.changed = e.At
	if e.Rising {
		d.rises++
	}
}

// bounces is how often light came and went again.
func (d *detectState) bounces() int { return max(d.rises-1, 0) }

// readEdges brings d up to date from the timestamper.
func (c *calibrator) readEdges(d *detectState) (err error) {
	c.edges, err = c.rig.Edges(c.edges[:0])
	for _, e := range c.edges {
		d.see(e)
	}
	// Light that bounces can flicker faster than a timestamper follows.
	if errors.Is(err, drivers.ErrLostEdges) {
		d.rises++
		return nil
	}
	return err
}

// awaitStable waits until a receiver has stayed lit, or dark, for long enough
// to outlast a bounce of whatever was commanded at since.
func (c *calibrator) awaitStable(ctx context.Context, d *detectState, lit bool, since drivers.Time) error {
	limit := c.config.Timing.LightLimit
	began := c.now()
	for {
		now := c.now()
		if err := c.readEdges(d); err != nil {
			return err
		}
		from := max(d.changed, since)
		lookAgain := from + max(leastDwell, (from-since)/dwellShare) + c.limits.Latency
		switch {
		case d.lit == lit && now >= lookAgain:
			return nil
		case d.lit == lit && from-began <= limit:
			// It came in time, and has yet to last.
		case now-began <= limit+c.limits.Latency:
			lookAgain = now + max((now-since)/dwellShare, leastDwell/4)
		case lit:
			return c.errUnstable(d.receiver)
		default:
			return c.rig.Stuck(d.receiver)
		}
		if err := c.rig.Sleep(ctx, lookAgain-c.now()); err != nil {
			return err
		}
	}
}

func (c *calibrator) errUnstable(receiver int) error {
	return fmt.Errorf("%w that stays on receiver %d within %v: if the path is only slow, raise timing.light_limit",
		rig.ErrDark, receiver, c.config.Timing.LightLimit)
}

// An arrival is when stable light came to a receiver, on the host's clock.
type arrival struct {
	earliest, latest drivers.Time
	bounces          int
}

// awaitStableInCaptures is awaitStable at line rate, for a laser that the host
// has commanded at since. The path is known to have been dark until darkUntil.
//
// A capture's first marker comes after the host has asked for it, and its last
// before the host has it. So the markers tie each edge to the host's clock, to
// within the time that loading and reading take.
func (c *calibrator) awaitStableInCaptures(
	ctx context.Context, onu, receiver int, since, darkUntil drivers.Time,
) (arrival, error) {
	delay := c.profile.Schedule.Delays[onu][receiver]
	for {
		asked := c.now()
		span := min(delay+max(2*leastDwell, (asked-since)/2), c.rig.Player.Limits().Span)
		pattern := rig.Pattern{Actions: []rig.Action{{Kind: rig.GateOn, ONU: onu}}, End: span}
		playback, err := c.rig.Player.Play(ctx, pattern)
		if err != nil {
			return arrival{}, err
		}
		latestStart := max(c.now()-span, asked)

		d := detectState{receiver: receiver}
		for _, e := range playback.Edges {
			// The gate closes at the end.
			if e.At < span-c.tolerance() {
				d.see(e)
			}
		}
		switch {
		case !d.lit:
			darkUntil = asked + span
		case d.changed > delay+c.tolerance():
			darkUntil = asked + d.changed
		}
		if d.lit && span-d.changed >= leastDwell {
			latest := latestStart + d.changed
			return arrival{earliest: min(darkUntil, latest), latest: latest, bounces: d.bounces()}, nil
		}
		if asked-since > c.config.Timing.LightLimit {
			return arrival{}, c.errUnstable(receiver)
		}
	}
}

// rest lets the receivers of a dark bench recover, for as long as configured.
func (c *calibrator) rest(ctx context.Context) error {
	return c.rig.Sleep(ctx, c.config.Timing.Receiver)
}

// withLight opens an ONU's gate for the length of f, and leaves the bench dark.
func (c *calibrator) withLight(ctx context.Context, onu int, f func() error) error {
	gate := c.rig.ONUs[onu].Gate
	err := gate.Set(true)
	if err == nil {
		err = f()
	}
	if err := errors.Join(err, gate.Set(false)); err != nil {
		return err
	}
	return c.rig.AwaitDark(ctx)
}
