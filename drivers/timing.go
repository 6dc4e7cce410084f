package drivers

import (
	"context"
	"errors"
	"fmt"
)

// ErrLostEdges reports that a timestamper missed edges, so that what it
// returned is not all the light there was.
var ErrLostEdges = errors.New("edges were lost")

// GlitchError is the ErrLostEdges of pulses, or gaps, that were too short to
// be stamped at both ends. Each is among the edges returned, with a length of
// zero. So a caller that does not measure lengths can go on.
type GlitchError struct {
	// Count is the number of glitches. Receiver and At are those of the first.
	Count    int
	Receiver int
	At       Time
}

func (e *GlitchError) Error() string {
	const format = "receiver %d: %v: a pulse at %v was too short for the host"
	return fmt.Sprintf(format, e.Receiver, ErrLostEdges, e.At.Brief())
}

// Unwrap returns ErrLostEdges.
func (*GlitchError) Unwrap() error { return ErrLostEdges }

// ErrNoStop reports an interval measurement that started and saw no stop.
var ErrNoStop = errors.New("no stop edge")

// Clock is a bench's physical timeline, virtual or real. It starts near zero.
type Clock interface {
	Now() Time
	// SleepUntil returns at t or as soon after as it can, and at once if t
	// has passed. It cannot be interrupted: take long waits in steps.
	SleepUntil(t Time)
}

// Edge is a change of one receiver's signal-detect.
type Edge struct {
	At       Time
	Receiver int
	// Rising is true when light appears, whatever the pin's polarity.
	Rising bool
}

// EdgeLimits says what a Timestamper can resolve.
type EdgeLimits struct {
	// Resolution bounds the error of one timestamp on the bench's Clock.
	Resolution Time
	// Spacing is the shortest time between two edges of one receiver at
	// which both are stamped.
	Spacing Time
	// Latency is the longest that an edge takes to show in Edges.
	Latency Time
}

// Timestamper stamps signal-detect edges on the bench's Clock.
type Timestamper interface {
	Device
	// Edges appends the edges not yet returned to dst, without waiting. Each
	// receiver's edges are in time order, and a receiver that is lit when the
	// timestamper opens begins with a rising edge.
	Edges(dst []Edge) ([]Edge, error)
	Limits() EdgeLimits
}

// IntervalTimer measures one start-to-stop interval at a time, more finely
// than a Timestamper. For ranging, the gates are wired to its start and
// signal-detect to its stop.
type IntervalTimer interface {
	Device
	// Arm discards any earlier result and readies the timer for a start.
	Arm(ctx context.Context) error
	// Interval waits a bounded time for the armed measurement.
	Interval(ctx context.Context) (Time, error)
	// Resolution is the step of its results.
	Resolution() Time
}
