package calibrations

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/ponbench/ponbench/drivers"
)

const (
	confidence = 0.95
	// leastErrorRate takes 300 million trials to rule out.
	leastErrorRate = 1e-8
	// outlier is how many standard deviations from the median a sample is
	// rejected. They are reckoned from the median deviation, which outliers do not move.
	outlier         = 5
	sigmaPerMedDev  = 1.4826
	fewestToReject  = 5
	medianPerMeanSE = 1.2533
)

// samples are repeated measurements of one time.
type samples []drivers.Time

func (s samples) sorted() []float64 {
	values := make([]float64, len(s))
	for i, t := range s {
		values[i] = float64(t)
	}
	slices.Sort(values)
	return values
}

func (s samples) quantile(p float64) drivers.Time {
	return drivers.Time(stat.Quantile(p, stat.Empirical, s.sorted(), nil))
}

func (s samples) median() drivers.Time { return s.quantile(0.5) }

// figure sums up at least one sample. They were read in steps of resolution,
// and may all be wrong by up to bias.
func (s samples) figure(resolution, bias drivers.Time) Figure {
	kept := s.withoutOutliers(resolution)
	f := Figure{Median: kept.median(), Samples: len(kept), Rejected: len(s) - len(kept)}
	var interval float64
	if n := float64(len(kept)); n > 1 {
		sigma := stat.StdDev(kept.sorted(), nil)
		f.Spread = roundUp(drivers.Time(sigma), 2)
		if sigma > 0 {
			t := distuv.StudentsT{Sigma: 1, Nu: n - 1}.Quantile((1 + confidence) / 2)
			interval = t * medianPerMeanSE * sigma / math.Sqrt(n)
		}
	}
	f.Uncertainty = roundUp(drivers.Time(interval)+resolution+bias, 2)
	return f
}

func (s samples) withoutOutliers(resolution drivers.Time) samples {
	if len(s) < fewestToReject {
		return s
	}
	centre, deviations := s.median(), make(samples, len(s))
	for i, t := range s {
		deviations[i] = abs(t - centre)
	}
	// Samples that mostly share one step of the instrument show no deviation.
	limit := drivers.Time(outlier * sigmaPerMedDev * float64(cmp.Or(deviations.median(), resolution)))
	return slices.DeleteFunc(slices.Clone(s), func(t drivers.Time) bool { return abs(t-centre) > limit })
}

// trialsFor returns how many trials without a failure rule out an error rate.
func trialsFor(rate float64) int { return int(math.Ceil(math.Log(1-confidence) / math.Log1p(-rate))) }

// errorBound is the one-sided Clopper-Pearson limit, rounded up to three digits.
func errorBound(failed, trials int) float64 {
	if failed >= trials {
		return 1
	}
	bound := distuv.Beta{Alpha: float64(failed + 1), Beta: float64(trials - failed)}.Quantile(confidence)
	shift := math.Pow(10, 2-math.Floor(math.Log10(bound)))
	return math.Ceil(bound*shift) / shift
}

// roundUp rounds a time that is not negative up to so many significant digits.
func roundUp(t drivers.Time, digits int) drivers.Time {
	step, limit := drivers.Time(1), drivers.Time(math.Pow10(digits))
	for t/step >= limit {
		step *= 10
	}
	return (t + step - 1) / step * step
}

// withMargin adds a twentieth, for what drifts between a calibration and a run.
func withMargin(t drivers.Time) drivers.Time { return roundUp(t+t/20, 3) }

// together adds two uncertainties that have nothing to do with each other.
func together(a, b drivers.Time) drivers.Time {
	return roundUp(drivers.Time(math.Ceil(math.Hypot(float64(a), float64(b)))), 2)
}

func abs(t drivers.Time) drivers.Time { return max(t, -t) }

// valueOr returns what an optional time holds.
func valueOr(t *drivers.Time, otherwise drivers.Time) drivers.Time {
	if t == nil {
		return otherwise
	}
	return *t
}
