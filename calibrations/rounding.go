package calibrations

import (
	"math"

	"github.com/ponbench/ponbench/drivers"
)

// lastDigit returns what the last of so many significant digits of x counts.
func lastDigit[T ~int64](x T, digits int) T {
	step, limit := T(1), T(math.Pow10(digits))
	for x/step >= limit {
		step *= 10
	}
	return step
}

// roundUp rounds a quantity that is not negative up to so many significant digits.
func roundUp[T ~int64](x T, digits int) T { return roundUpTo(x, lastDigit(x, digits)) }

func roundUpTo[T ~int64](x, step T) T { return (x + step - 1) / step * step }

// roundTo rounds to the nearest multiple of step.
func roundTo[T ~int32 | ~int64](x, step T) T {
	if x < 0 {
		return -roundTo(-x, step)
	}
	return (x + step/2) / step * step
}

// withMargin adds a twentieth, for what drifts between a calibration and a run.
func withMargin(t drivers.Time) drivers.Time { return roundUp(t+t/20, 3) }

func abs[T ~int32 | ~int64](x T) T { return max(x, -x) }

// valueOr returns what an optional time holds.
func valueOr(t *drivers.Time, otherwise drivers.Time) drivers.Time {
	if t == nil {
		return otherwise
	}
	return *t
}
