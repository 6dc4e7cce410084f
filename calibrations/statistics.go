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
	// risk is the chance that an interval misses the truth.
	risk = 1 - confidence
	// leastErrorRate takes 300 million trials to rule out.
	leastErrorRate = 1e-8

	// outlierSigmas is how many standard deviations from the median a sample is
	// rejected. They are reckoned from the median deviation, which outliers do not move.
	outlierSigmas  = 5
	fewestToReject = 5
	// sigmaPerDeviation is a normal distribution's standard deviation over its median deviation.
	sigmaPerDeviation = 1.4826
	// medianScatter is how much more a median of normal samples scatters than their mean, at most.
	medianScatter = 1.2533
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

// median is midway between the two middle samples of an even count.
func (s samples) median() drivers.Time {
	sorted := slices.Sorted(slices.Values(s))
	low, high := sorted[(len(s)-1)/2], sorted[len(s)/2]
	return low + (high-low)/2
}

func (s samples) mean() drivers.Time { return drivers.Time(math.Round(stat.Mean(s.sorted(), nil))) }

func (s samples) deviation() float64 {
	if len(s) < 2 {
		return 0
	}
	return stat.StdDev(s.sorted(), nil)
}

// meanInterval is how far the true mean may lie from that of two samples or more, by Student's t.
func (s samples) meanInterval() float64 {
	n := float64(len(s))
	return studentT(n-1) * s.deviation() / math.Sqrt(n)
}

func studentT(degreesOfFreedom float64) float64 {
	return distuv.StudentsT{Sigma: 1, Nu: degreesOfFreedom}.Quantile(1 - risk/2)
}

// medianInterval is how far the true median may lie from that of two samples or more.
//
// Each sample is below the true median with a chance of one half. So the k-th
// from each end enclose it, whatever the distribution, with a binomial chance.
// Under six samples not even the outermost do, and normal noise is assumed.
func (s samples) medianInterval() float64 {
	below := distuv.Binomial{N: float64(len(s)), P: 0.5}
	k := 0
	for below.CDF(float64(k)) <= risk/2 {
		k++
	}
	if k == 0 {
		return medianScatter * s.meanInterval()
	}
	sorted, median := s.sorted(), float64(s.median())
	return max(median-sorted[k-1], sorted[len(s)-k]-median)
}

func (s samples) withoutOutliers(resolution drivers.Time) samples {
	if len(s) < fewestToReject {
		return s
	}
	centre := s.median()
	deviations := make(samples, len(s))
	for i, t := range s {
		deviations[i] = abs(t - centre)
	}
	// Samples that mostly share one step of the instrument show no deviation.
	typical := cmp.Or(deviations.median(), resolution)
	return s.within(centre, drivers.Time(outlierSigmas*sigmaPerDeviation*float64(typical)))
}

func (s samples) within(centre, reach drivers.Time) samples {
	return slices.DeleteFunc(slices.Clone(s), func(t drivers.Time) bool { return abs(t-centre) > reach })
}

// A gauge is an instrument that reads times one by one.
type gauge struct {
	// resolution bounds an error that may be the same in every sample.
	resolution drivers.Time
	// onHost is true if its times rest on the computer's clock.
	onHost bool
}

// figure sums up two samples or more, which may all be wrong by up to bias.
func (g gauge) figure(s samples, bias drivers.Time) Figure {
	kept := s.withoutOutliers(g.resolution)
	interval, fixed := drivers.Time(math.Ceil(s.medianInterval())), g.resolution+bias
	f := Figure{
		Median: s.median(), Uncertainty: roundUp(interval+fixed, 2), LimitedBy: LimitInstrument,
		Spread: roundUp(drivers.Time(kept.deviation()), 2), Samples: len(kept), Rejected: len(s) - len(kept),
	}
	switch {
	case g.onHost:
		f.LimitedBy = LimitHost
	case interval > fixed:
		f.LimitedBy = LimitOptics
	}
	return f
}

// A captureGauge is a logic analyser, which reads many times in each capture.
type captureGauge struct {
	// resolution bounds the error of one edge, and period is the time between samples.
	resolution, period drivers.Time
	// freeRunning is true if each capture is known to meet the sample clock at another phase.
	freeRunning bool
}

// figure sums up two captures or more, none of them empty.
//
// The edges of a capture fall on different phases of the sample clock, so their
// mean is finer than a sample. But they share the error of the capture's markers.
// So the captures' means are what is independent, and they give the interval.
func (g captureGauge) figure(captures []samples) Figure {
	all := slices.Concat(captures...)
	inliers := all.withoutOutliers(g.period)
	centre := all.median()
	reach := max(centre-slices.Min(inliers), slices.Max(inliers)-centre, 2*g.resolution)

	var kept, means samples
	for _, capture := range captures {
		if near := capture.within(centre, reach); len(near) > 0 {
			kept = append(kept, near...)
			means = append(means, near.mean())
		}
	}
	f := Figure{
		Median: means.mean(), Uncertainty: roundUp(g.resolution, 2), LimitedBy: LimitInstrument,
		Spread: roundUp(drivers.Time(kept.deviation()), 2), Samples: len(kept), Rejected: len(all) - len(kept),
	}
	const agreement = 200
	switch {
	case means.deviation() > float64(g.period)/agreement:
		// Where few captures differ from the rest, their means are far from normal. One
		// more that differed could move the result by half a period over their count.
		least := float64(g.period) / float64(2*len(means))
		f.Uncertainty = roundUp(drivers.Time(math.Ceil(max(means.meanInterval(), least))), 2)
	case g.freeRunning:
		// A time that is a share x of a period from a whole number of samples reads
		// otherwise in that share of the phases. None did in n captures, so x is below 3/n.
		f.Uncertainty = min(f.Uncertainty, roundUp(3*g.period/drivers.Time(len(means)), 2))
	default:
		// The captures may all have met the sample clock at one phase, and then nothing averages out.
	}
	if f.Spread > g.period {
		f.LimitedBy = LimitOptics
	}
	return f
}

// trialsFor returns how many trials without a failure rule out an error rate, at a risk of being wrong.
func trialsFor(rate, risk float64) int { return int(math.Ceil(math.Log(risk) / math.Log1p(-rate))) }

// errorBound is the upper Clopper-Pearson limit, rounded up to three digits.
func errorBound(failed, trials int, risk float64) float64 {
	if failed >= trials {
		return 1
	}
	bound := distuv.Beta{Alpha: float64(failed + 1), Beta: float64(trials - failed)}.Quantile(1 - risk)
	shift := math.Pow(10, 2-math.Floor(math.Log10(bound)))
	return math.Ceil(bound*shift) / shift
}

// errorFloor is the lower Clopper-Pearson limit, for one failure or more.
func errorFloor(failed, trials int, risk float64) float64 {
	return distuv.Beta{Alpha: float64(failed), Beta: float64(trials - failed + 1)}.Quantile(risk)
}

// together adds two uncertainties that have nothing to do with each other.
func together(a, b drivers.Time) drivers.Time {
	return roundUp(drivers.Time(math.Ceil(math.Hypot(float64(a), float64(b)))), 2)
}
