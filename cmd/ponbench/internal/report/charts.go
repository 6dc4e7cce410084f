package report

import (
	"math"
	"slices"

	"github.com/ponbench/ponbench/cmd/ponbench/internal/figure"
	"github.com/ponbench/ponbench/drivers"
	"github.com/ponbench/ponbench/testbed/config"
)

// mostMarked is how many points of a line over time can have markers. A few
// markers among more would look like events.
const mostMarked = 30

// charts returns the figures that have something to show for these runs.
func charts(runs []*run) []picture {
	pictures := []picture{throughputChart(runs), delayChart(runs)}
	if slices.ContainsFunc(runs, func(r *run) bool { return r.Summary.Bursts.Delivered < r.Summary.Bursts.Granted }) {
		pictures = append(pictures, lossChart(runs))
	}
	if slices.ContainsFunc(runs, func(r *run) bool { return r.Config.Backend != config.Sim }) {
		pictures = append(pictures, slackChart(runs))
	}
	return pictures
}

// overTime is a chart against the protocol time of some runs.
type overTime struct {
	figure.Chart
	unit timeUnit
}

func newOverTime(runs []*run, y figure.Axis) overTime {
	var longest drivers.Time
	for _, r := range runs {
		longest = max(longest, r.duration())
	}
	c := overTime{unit: unitFor(longest)}
	c.X, c.Y = c.unit.axis("Protocol time"), y
	c.X.Max = c.unit.of(longest)
	return c
}

// add draws a figure of each bin, at the bin's middle.
func (c *overTime) add(s figure.Series, h history, value func(*bin) float64) {
	if len(h) > mostMarked && s.Shape == figure.Marked {
		s.Shape = figure.Line
	}
	for i := range h {
		s.Points = append(s.Points, figure.Point{X: c.unit.of(h[i].start/2 + h[i].end/2), Y: value(&h[i])})
	}
	c.Series = append(c.Series, s)
}

func throughputChart(runs []*run) picture {
	c := newOverTime(runs, figure.Axis{Label: "Throughput", Unit: "% of capacity", FromZero: true})
	for _, r := range runs {
		c.add(figure.Series{Name: r.label}, r.history, func(b *bin) float64 { return b.percent(b.bytes, r.Config.Capacity()) })
	}
	first := runs[0]
	if len(runs) == 1 && first.Summary.Bytes.Lost > 0 {
		c.Series[0].Name = "delivered"
		c.add(figure.Series{Name: "lost"}, first.history, func(b *bin) float64 { return b.percent(b.lost, first.Config.Capacity()) })
	}
	offered := first.Summary.OfferedPct
	if offered > 0 && !slices.ContainsFunc(runs, func(r *run) bool { return math.Abs(r.Summary.OfferedPct-offered) > 0.005*offered }) {
		c.Series = append(c.Series, level("mean offered", c.X, offered))
	}
	caption := "Payload of the bursts seen intact, over the capacity of all receivers."
	if len(runs) == 1 && len(first.history) > 0 {
		caption += " A point covers the bursts that ended within " + brief(first.history[0].end) + "."
	}
	return picture{"throughput", c.Chart, "Throughput over time", caption}
}

// level is a reference line across an axis whose range is fixed.
func level(name string, x figure.Axis, y float64) figure.Series {
	return figure.Series{Name: name, Shape: figure.Reference, Style: 3, Points: []figure.Point{{X: x.Min, Y: y}, {X: x.Max, Y: y}}}
}

func lossChart(runs []*run) picture {
	c := newOverTime(runs, figure.Axis{Label: "Bursts not delivered", Unit: "%", FromZero: true})
	for i, r := range runs {
		c.add(figure.Series{Name: r.label + ", damaged", Style: i + 1}, r.history, func(b *bin) float64 { return percentOf(b.bursts.Damaged(), b.bursts.Granted) })
		if r.Summary.Bursts.Late > 0 {
			late := figure.Series{Name: r.label + ", late", Style: i + 1, Shape: figure.Hollow}
			c.add(late, r.history, func(b *bin) float64 { return percentOf(b.bursts.Late, b.bursts.Granted) })
		}
	}
	return picture{"losses", c.Chart, "Lost bursts over time", "A damaged burst collided, was clipped or went missing. A late one is the host's fault, and not the scheduler's."}
}

func slackChart(runs []*run) picture {
	var widest drivers.Time
	for _, r := range runs {
		for _, b := range r.history {
			widest = max(widest, b.leastSlack, -b.leastSlack, drivers.Time(b.slackSum/float64(max(b.actions, 1))))
		}
	}
	unit := unitFor(widest)
	c := newOverTime(runs, unit.axis("Slack, in physical time"))
	for i, r := range runs {
		if r.Config.Backend == config.Sim {
			continue
		}
		c.add(figure.Series{Name: r.label + ", least", Style: i + 1}, r.history, func(b *bin) float64 {
			if b.actions == 0 {
				return math.NaN()
			}
			return unit.of(b.leastSlack)
		})
		c.add(figure.Series{Name: r.label + ", mean", Style: i + 1, Shape: figure.Hollow}, r.history, func(b *bin) float64 {
			return b.slackSum / float64(b.actions) / float64(unit.size) // NaN with no action
		})
	}
	c.Series = append(c.Series, level("deadline", c.X, 0))
	return picture{"slack", c.Chart, "Timing slack", "How long before its deadline the host took each action. Below zero, it missed the deadline."}
}

func delayChart(runs []*run) picture {
	shortest, longest := math.Inf(1), 0.0
	for _, r := range runs {
		for _, q := range r.Summary.DelayCurve {
			shortest, longest = min(shortest, q.DelayUS), max(longest, q.DelayUS)
		}
	}
	unit := unitFor(fromMicroseconds(longest))
	c := figure.Chart{X: unit.axis("Packet delay"), Y: figure.Axis{Label: "Packets delivered within it", Unit: "%", FromZero: true}}
	c.X.Log = longest > 10*shortest
	for _, r := range runs {
		s := figure.Series{Name: r.label}
		for _, q := range r.Summary.DelayCurve {
			s.Points = append(s.Points, figure.Point{X: unit.of(fromMicroseconds(q.DelayUS)), Y: q.Pct})
		}
		c.Series = append(c.Series, s)
	}
	return picture{"delay", c, "Delay distribution", "From a packet's arrival at its ONU to its last bit at the OLT, in protocol time. Only delivered packets count."}
}
