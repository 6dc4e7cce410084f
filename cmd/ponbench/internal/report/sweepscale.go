package report

import (
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/ponbench/ponbench/cmd/ponbench/internal/figure"
	"github.com/ponbench/ponbench/drivers"
	"github.com/ponbench/ponbench/testbed/sweep"
)

// A scale lays out the points of a grid's axis along a chart's.
type scale struct {
	figure.Axis
	// at holds the place of each point.
	at      []float64
	numeric bool
}

// scaleOf goes by one of the keys that change together along an axis.
func scaleOf(a sweep.Axis, key int) scale {
	texts := make([]string, len(a.Points))
	for i, p := range a.Points {
		texts[i] = p[key]
	}
	values, unit := quantities(texts)
	if values == nil {
		return categoryScale(a)
	}
	s := scale{Axis: figure.Axis{Label: a.Keys[key], Unit: unit}, at: values, numeric: true}
	s.Log = slices.Min(values) > 0 && slices.Max(values) > 30*slices.Min(values)
	return s
}

func categoryScale(a sweep.Axis) scale {
	s := scale{Axis: figure.Axis{Label: strings.Join(a.Keys, ", "), Min: -0.5, Max: float64(len(a.Points)) - 0.5}}
	for i, p := range a.Points {
		s.at = append(s.at, float64(i))
		s.Ticks = append(s.Ticks, figure.Tick{At: float64(i), Label: strings.Join(p, ", ")})
	}
	return s
}

// quantities reads texts as numbers of some unit, or returns nil if they are not all of one kind.
func quantities(texts []string) (values []float64, unit string) {
	if times := parseAll(texts, parseQuantity[drivers.Time]); times != nil {
		u := unitFor(drivers.Time(slices.Max(times)))
		return divide(times, float64(u.size)), u.name
	}
	if rates := parseAll(texts, parseQuantity[drivers.Rate]); rates != nil {
		return divide(rates, float64(drivers.Mbps)), "Mb/s"
	}
	if numbers := parseAll(texts, parseNumber); numbers != nil {
		return numbers, ""
	}
	return parseAll(texts, parseQuantity[drivers.Bytes]), "B"
}

func parseAll(texts []string, parse func(string) (float64, error)) (values []float64) {
	for _, text := range texts {
		value, err := parse(text)
		if err != nil {
			return nil
		}
		values = append(values, value)
	}
	return values
}

func parseNumber(text string) (float64, error) { return strconv.ParseFloat(text, 64) }

func parseQuantity[T ~int64, P interface {
	*T
	UnmarshalText([]byte) error
}](text string) (float64, error) {
	var quantity T
	err := P(&quantity).UnmarshalText([]byte(text))
	return float64(quantity), err
}

func divide(values []float64, by float64) []float64 {
	for i := range values {
		values[i] /= by
	}
	return values
}

// bestAcross chooses the grid's axis that runs across the charts: the load, or
// else the longest of numbers, or else the longest.
func bestAcross(axes []sweep.Axis) (best int) {
	merit := func(a sweep.Axis) int {
		switch {
		case len(a.Points) > 1 && a.Keys[0] == "load":
			return math.MaxInt
		case len(a.Points) > 1 && scaleOf(a, 0).numeric:
			return math.MaxInt/2 + len(a.Points)
		}
		return len(a.Points)
	}
	for i, a := range axes {
		if merit(a) > merit(axes[best]) {
			best = i
		}
	}
	return best
}
