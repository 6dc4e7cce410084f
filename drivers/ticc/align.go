package ticc

import (
	"fmt"

	"github.com/ponbench/ponbench/drivers"
	"github.com/ponbench/ponbench/drivers/serialport"
)

const (
	// maxDrift is the inverse of the most that the host's clock is taken to
	// run fast against the TICC's reference: 100 ppm.
	maxDrift = 10_000
	// maxSpan, in seconds, is well inside drivers.Time.
	maxSpan = 100 * 24 * 3600
)

// An alignment ties the TICC's time scale to a clock of the host. No line
// arrives before its edge, so the quickest line gives the best offset. The zero
// value knows nothing.
type alignment struct {
	known    bool
	anchor   Reading      // the latest line,
	anchorAt drivers.Time // and its place on the host's clock
}

// place returns the latest time at which the edge of r can have been, and by
// how much r shows earlier lines to have been placed late. More than latency
// is an error, after which the alignment starts afresh.
func (a *alignment) place(r Reading, arrived, latency drivers.Time) (at, correction drivers.Time, err error) {
	if !a.known {
		*a = alignment{true, r, arrived}
	}
	seconds := r.Seconds - a.anchor.Seconds
	elapsed := r.Sub(a.anchor)
	// A line that arrives sooner than the anchor predicts shows that the anchor was placed too late.
	drift := elapsed / maxDrift
	correction = max(a.anchorAt+elapsed-arrived, 0)
	if max(seconds, -seconds) > maxSpan || correction-max(drift, 0) > latency {
		*a = alignment{}
		return 0, 0, fmt.Errorf("%w: a timestamp lies in the future, or an earlier line took over %v",
			serialport.ErrGarbled, latency)
	}
	a.anchor = r
	a.anchorAt = min(a.anchorAt+elapsed+drift, arrived)
	return a.anchorAt, correction, nil
}
