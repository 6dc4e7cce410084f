package executor

import (
	"context"
	"fmt"
	"slices"

	"github.com/ponbench/ponbench/drivers"
	"github.com/ponbench/ponbench/testbed/verdict"
)

const (
	// firstSuspicion is how many bursts in a row must go missing before their path is probed.
	firstSuspicion = 3
	// shortestProbe is the least time for which a probe waits for light.
	shortestProbe = 300 * drivers.Millisecond
	// probePulse is the length of one pulse of a probe, beyond the time that its light needs.
	probePulse = 10 * drivers.Millisecond
	probePoll  = 100 * drivers.Microsecond
)

// darkPaths finds, during a run in real time, the paths that have failed. Bursts
// also go missing under a bad schedule, so only a probe with steady light tells.
type darkPaths struct {
	// These count the bursts in a row that went missing.
	byONU, byReceiver []int
	byPath            [][]int // by ONU, then by receiver
	// suspicion doubles with each probe that finds light, since a probe makes some bursts late.
	suspicion int
	// lastLit is, by receiver, the physical time at which it was last lit, or Never while it is.
	lastLit []drivers.Time
}

func newDarkPaths(onus, receivers int) *darkPaths {
	d := &darkPaths{
		byONU:      make([]int, onus),
		byReceiver: make([]int, receivers),
		suspicion:  firstSuspicion,
		lastLit:    slices.Repeat([]drivers.Time{-drivers.Never}, receivers),
	}
	for range onus {
		d.byPath = append(d.byPath, make([]int, receivers))
	}
	return d
}

func (d *darkPaths) streaks(b *burst) [3]*int {
	return [...]*int{&d.byONU[b.onu], &d.byReceiver[b.Receiver], &d.byPath[b.onu][b.Receiver]}
}

// see takes an edge in physical time.
func (d *darkPaths) see(e drivers.Edge) {
	d.lastLit[e.Receiver] = e.At
	if e.Rising {
		d.lastLit[e.Receiver] = drivers.Never
	}
}

func (d *darkPaths) judged(b *burst) {
	for _, streak := range d.streaks(b) {
		switch {
		case b.SeenStart != verdict.Unseen:
			*streak = 0
		case b.Verdict != verdict.Late:
			*streak++
		}
	}
}

func (d *darkPaths) suspects(b *burst) bool {
	streaks := d.streaks(b)
	return max(*streaks[0], *streaks[1], *streaks[2]) >= d.suspicion
}

// probe keeps a burst's gate pulsing until its receiver sees light, and fails if
// that does not happen. Nothing else is played meanwhile, as if the host had
// stalled, so the route stays as it is.
func (e *Executor) probe(ctx context.Context, b *burst) error {
	gate := e.rig.ONUs[b.onu].Gate
	limit := max(shortestProbe, 2*e.rig.SlowestRoute())
	pulse := probePulse + b.Delay + e.bench.Timing.StartOf(b.onu) + e.latency
	deadline := e.rig.Clock.Now() + limit
	for e.rig.Clock.Now() < deadline {
		lit, err := e.awaitLight(ctx, b, e.rig.Clock.Now()+pulse)
		if err != nil {
			return err
		}
		if lit {
			e.darkPaths.suspicion *= 2
			return nil
		}
		// One pulse may be lost by chance.
		for _, on := range []bool{false, true} {
			if err := gate.Set(on); err != nil {
				return err
			}
		}
	}
	if err := gate.Set(false); err != nil {
		return err
	}
	return fmt.Errorf("the bench failed during the run: %w", e.rig.DarkPath(b.onu, b.Receiver, limit))
}

// awaitLight reports whether a burst's receiver is lit at some time between the burst's opening and until.
func (e *Executor) awaitLight(ctx context.Context, b *burst, until drivers.Time) (bool, error) {
	for {
		now := e.rig.Clock.Now()
		if err := e.collect(); err != nil {
			return false, err
		}
		if e.darkPaths.lastLit[b.Receiver] > b.opened+b.Delay {
			return true, nil
		}
		if now >= until {
			return false, nil
		}
		if err := e.sleepUntil(ctx, now+probePoll); err != nil {
			return false, err
		}
	}
}
