package figure

import (
	"math"
	"strconv"
	"strings"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/vg/draw"
)

// Axis says what is measured along one side of a figure.
type Axis struct {
	// Label and Unit are shown as "Label (Unit)".
	Label, Unit string
	// Log makes the scale logarithmic. Values of zero or less are then left out.
	Log bool
	// Min and Max fix the range, if Min < Max. Otherwise it fits the data.
	Min, Max float64
	// FromZero makes a fitted linear range take in zero.
	FromZero bool
	// Ticks, if any, replace the usual round numbers.
	Ticks []Tick
}

// Tick is a labelled place on an axis. With no Label it shows its value.
type Tick struct {
	At    float64
	Label string
}

func (a Axis) caption() string {
	if a.Unit == "" {
		return plain(a.Label)
	}
	return plain(a.Label + " (" + a.Unit + ")")
}

// shows is false for NaN too. Its limits keep the arithmetic on ranges finite.
func (a Axis) shows(v float64) bool { return math.Abs(v) < 1e100 && (!a.Log || v > 1e-100) }

// span returns a range that is never empty.
func (a Axis) span(values []float64) (low, high float64) {
	if a.Min < a.Max && a.shows(a.Min) && a.shows(a.Max) {
		return a.Min, a.Max
	}
	low, high = math.Inf(1), math.Inf(-1)
	for _, v := range values {
		if a.shows(v) {
			low, high = min(low, v), max(high, v)
		}
	}
	// The data stay this share of their range clear of the frame.
	const clearance = 0.04
	switch {
	case low > high && a.Log:
		return 1, 10
	case low > high:
		return 0, 1
	case a.Log:
		factor := max(math.Pow(high/low, clearance), 1.1)
		return low / factor, high * factor
	case a.FromZero:
		low, high = min(low, 0), max(high, 0)
	}
	room := (high - low) * clearance
	switch {
	case low == 0 && high == 0:
		room = 1
	case room <= math.Abs(high)*1e-9: // the values are equal, but for rounding
		room = max(math.Abs(high)/10, 1e-9)
	}
	if a.FromZero && low == 0 {
		return 0, high + room
	}
	return low - room, high + room
}

// apply sets up one of gonum's axes to show values.
func (a Axis) apply(to *plot.Axis, values []float64) {
	to.Min, to.Max = a.span(values)
	to.Label.Text = a.caption()
	to.Label.Padding = 4
	to.Label.TextStyle = lettering(textSize, to.Label.TextStyle.XAlign, to.Label.TextStyle.YAlign)
	to.Tick.Label = lettering(smallSize, to.Tick.Label.XAlign, to.Tick.Label.YAlign)
	to.LineStyle = draw.LineStyle{Color: muted, Width: 0.6}
	to.Padding = 0
	to.Tick.LineStyle = to.LineStyle
	to.Tick.Length = 3
	to.Tick.Marker = plot.ConstantTicks(a.ticks(to.Min, to.Max))
	if a.Log {
		to.Scale = plot.LogScale{}
	}
}

func (a Axis) ticks(low, high float64) []plot.Tick {
	switch {
	case len(a.Ticks) > 0:
		return a.givenTicks(low, high)
	case a.Log && high/low > 5:
		return logTicks(low, high)
	}
	return linearTicks(low, high)
}

func (a Axis) givenTicks(low, high float64) (ticks []plot.Tick) {
	for _, t := range a.Ticks {
		if t.Label == "" {
			t.Label = number(t.At)
		}
		if low <= t.At && t.At <= high {
			ticks = append(ticks, plot.Tick{Value: t.At, Label: plain(t.Label)})
		}
	}
	return ticks
}

// linearTicks steps by 1, 2 or 5 times a power of ten.
func linearTicks(low, high float64) (ticks []plot.Tick) {
	const most = 8
	step := math.Pow(10, math.Floor(math.Log10((high-low)/most)))
	for _, factor := range []float64{2, 2.5, 2} {
		if (high-low)/step >= most {
			step *= factor
		}
	}
	// A billionth of a step is allowed for rounding, so that a tick at either end stays.
	first := math.Ceil(low/step - 1e-9)
	for i := range most + 1 {
		v := (first + float64(i)) * step
		if v <= high+step*1e-9 {
			ticks = append(ticks, plot.Tick{Value: min(max(v, low), high), Label: number(v)})
		}
	}
	return ticks
}

// logTicks labels up to eight decades, and in a narrow range the twos and fives too.
func logTicks(low, high float64) (ticks []plot.Tick) {
	decades := math.Log10(high / low)
	every := int(decades/8) + 1
	for power := int(math.Floor(math.Log10(low))); math.Pow10(power) <= high; power++ {
		for digit := 1; digit <= 9; digit++ {
			t := plot.Tick{Value: float64(digit) * math.Pow10(power)}
			if digit == 1 && power%every == 0 || decades < 2.5 && (digit == 2 || digit == 5) {
				t.Label = number(t.Value)
			}
			if low <= t.Value && t.Value <= high && (digit == 1 || decades < 6) {
				ticks = append(ticks, t)
			}
		}
	}
	return ticks
}

// number prints a value without the noise of its last bits.
func number(v float64) string { return rounded(v, 12) }

func rounded(v float64, digits int) string {
	short := strconv.FormatFloat(v, 'g', digits, 64)
	v, _ = strconv.ParseFloat(short, 64)
	size := math.Abs(v)
	switch {
	case size == 0:
		return "0"
	case size < 1e-4 || size >= 1e7:
		return strings.NewReplacer("e+0", "e", "e+", "e", "e-0", "e-").Replace(strconv.FormatFloat(v, 'e', -1, 64))
	}
	return strconv.FormatFloat(v, 'f', -1, 64)
}
