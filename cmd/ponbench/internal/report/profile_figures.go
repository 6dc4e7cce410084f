package report

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"slices"
	"strconv"

	"github.com/ponbench/ponbench/calibrations"
	"github.com/ponbench/ponbench/cmd/ponbench/internal/figure"
	"github.com/ponbench/ponbench/cmd/ponbench/internal/term"
	"github.com/ponbench/ponbench/drivers"
)

// profileSource is the small print of a profile's figures.
func profileSource(p *calibrations.Profile) string {
	return fmt.Sprintf("Bench %s (%s)", p.Bench, term.Provenance(p.Backend))
}

// errorRateCurve draws a search, and the series that confirmed its result.
func errorRateCurve(p *calibrations.Profile, kind string, s *calibrations.Search) []picture {
	if s == nil || len(s.Curve) == 0 {
		return nil
	}
	unit := unitFor(s.Gap)
	add := func(series *figure.Series, points ...calibrations.Point) {
		for _, point := range points {
			if point.Trials > 0 {
				drawn := figure.Point{X: unit.of(point.Gap), Y: point.Rate()}
				drawn.Low, drawn.High = point.Interval()
				series.Points = append(series.Points, drawn)
			}
		}
	}
	search := figure.Series{Name: "search"}
	add(&search, nearKnee(s)...)
	confirmation := figure.Series{Name: "at the scheduled times", Shape: figure.Scatter}
	add(&confirmation, s.Earlier...)
	add(&confirmation, s.Confirmed)
	chart := figure.Chart{
		X: unit.axis("Gap between bursts"), Y: figure.Axis{Label: "Error rate", Log: true},
		Series: []figure.Series{search, confirmation}, Source: profileSource(p),
	}
	if s.Confirmed.Trials > 0 && s.Confirmed.Failed == 0 {
		// This leaves room for the arrow below the lowest limit.
		lowest := slices.MinFunc(slices.Concat(search.Points, confirmation.Points), func(a, b figure.Point) int {
			return cmp.Compare(a.High, b.High)
		})
		chart.Y.Min, chart.Y.Max = lowest.High/10, 1
	}

	caption := "No trial failed at any gap that was tried, so the least gap is at most " + brief(s.Gap) + "."
	if s.Failed() {
		chart.XMarks = []figure.Tick{{At: unit.of(s.Gap), Label: brief(s.Gap)}}
		caption = "No trial failed from " + brief(s.Gap) + " up."
	}
	caption += " Bars are 95 % intervals, and arrows are upper limits where no trial failed."
	if done := s.Confirmed; done.Trials > 0 {
		caption += fmt.Sprintf(" At the scheduled %s, %s of %s failed, so the mean rate over the paths is below %.2g.",
			brief(done.Gap), term.Count(done.Failed), term.Counted(done.Trials, "trial"), done.Bound)
	}
	title := "Error rate against guard, " + kind
	return []picture{{name: "guard-" + slug(kind), figure: chart, Title: title, Caption: caption}}
}

// nearKnee leaves out the first gaps of a search, which would squeeze those at which the rate falls.
func nearKnee(s *calibrations.Search) []calibrations.Point {
	if !s.Failed() {
		return s.Curve
	}
	reach := 2 * max(s.Confirmed.Gap-s.Gap, s.Gap/10)
	return slices.DeleteFunc(slices.Clone(s.Curve), func(p calibrations.Point) bool {
		certain := p.Failed == 0 || p.Failed == p.Trials
		return certain && max(p.Gap-s.Gap, s.Gap-p.Gap) > max(reach, s.Uncertainty)
	})
}

func loudSoftCurve(p *calibrations.Profile) []picture {
	curve := p.Measured.Guard.LoudSoft
	if curve == nil || len(curve.Points) == 0 {
		return nil
	}
	unit := unitFor(curve.Points[len(curve.Points)-1].Guard)
	decibels := func(d drivers.Decibels) float64 { return float64(d) / float64(drivers.DB) }
	least := figure.Series{Name: "least guard"}
	scheduled := figure.Series{Name: "with margin", Shape: figure.Hollow}
	for _, point := range curve.Points {
		x := decibels(point.Ratio)
		found := figure.Around(x, unit.of(point.Least.Median), unit.of(point.Least.Uncertainty))
		if atMost, isBound := point.Least.Bound(); isBound {
			found = figure.Point{X: x, Y: unit.of(atMost), Crossed: true}
		}
		least.Points = append(least.Points, found)
		scheduled.Points = append(scheduled.Points, figure.Point{X: x, Y: unit.of(point.Guard)})
	}
	chart := figure.Chart{
		X: figure.Axis{Label: "Loud/soft ratio", Unit: "dB"}, Y: unit.axis("Guard"),
		Series: []figure.Series{least, scheduled}, Caveat: "upper bound", Source: profileSource(p),
		XMarks: []figure.Tick{{At: decibels(curve.Worst), Label: "this bench"}},
	}
	chart.Y.FromZero = true
	caption := fmt.Sprintf("A burst of ONU %d, then a softer one of ONU %d, on receiver %d. ",
		curve.Loud, curve.Soft, curve.Receiver)
	if curve.PerDB != nil {
		caption += "Each decibel adds " + measured(*curve.PerDB) + ". "
	}
	caption += typeset(term.WorstRatio(curve))
	return []picture{{name: "guard-loud-soft", figure: chart, Title: "Guard against loud/soft ratio", Caption: caption}}
}

// A kindOfMove is the switch's moves or the lasers', and the words for them.
type kindOfMove struct {
	*calibrations.Moves
	profile              *calibrations.Profile
	title, device, place string
	channels             []drivers.Frequency
}

func kindsOfMove(p *calibrations.Profile) []kindOfMove {
	return slices.DeleteFunc([]kindOfMove{
		{p.Measured.Switch, p, "Switch settling", "port", "receiver", nil},
		{p.Measured.Tuning, p, "Laser tuning", "laser", "channel", p.Shape.Channels},
	}, func(k kindOfMove) bool { return k.Moves == nil })
}

// slowestByMove returns, by the place left and reached, the slowest time of any device.
func (k kindOfMove) slowestByMove() (times map[[2]int]drivers.Time, places int) {
	times = map[[2]int]drivers.Time{}
	for _, d := range k.Devices {
		for from, row := range d.Light {
			for to, t := range row {
				move := [2]int{from, to}
				times[move] = max(times[move], t)
				places = max(places, from+1, to+1)
			}
		}
	}
	return times, places
}

// matrix draws each move's time. It draws none that its uncertainty swamps.
func (k kindOfMove) matrix() []picture {
	times, places := k.slowestByMove()
	if _, isBound := k.Slowest.Bound(); isBound || places == 0 {
		return nil
	}
	unit := unitFor(slices.Max(slices.Collect(maps.Values(times))))
	h := figure.HeatMap{
		X: figure.Axis{Label: "To " + k.place}, Y: figure.Axis{Label: "From " + k.place},
		Z: unit.axis("Time to stable light"), Source: profileSource(k.profile),
	}
	h.Z.FromZero = true
	for from := range places {
		name := strconv.Itoa(from)
		if len(k.channels) == places {
			name = strconv.FormatFloat(float64(k.channels[from])/float64(drivers.Terahertz), 'f', -1, 64)
			h.X.Unit, h.Y.Unit = "THz", "THz"
		}
		row := slices.Repeat([]float64{math.NaN()}, places)
		for to := range row {
			if t := times[[2]int{from, to}]; t > k.Slowest.Uncertainty {
				row[to] = unit.of(t)
			}
		}
		h.Rows = append(h.Rows, name)
		h.Values = append(h.Values, row)
	}
	h.Columns = h.Rows
	caption := fmt.Sprintf("Time from the command to stable light, on the %s that is slowest at each move: ± %s, %s.",
		k.device, brief(k.Slowest.Uncertainty), term.LimitedBy(k.profile, k.Slowest))
	if k.channels == nil {
		caption += " The diagonal is for winning a receiver back from another port."
	}
	caption += " A blank is a move that took no time that can be measured."
	return []picture{{name: slug(k.title), figure: h, Title: k.title, Caption: caption}}
}
