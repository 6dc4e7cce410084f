package report

import (
	"math"
	"slices"

	"github.com/ponbench/ponbench/cmd/ponbench/internal/figure"
	"github.com/ponbench/ponbench/cmd/ponbench/internal/term"
	"github.com/ponbench/ponbench/drivers"
	"github.com/ponbench/ponbench/testbed/config"
	"github.com/ponbench/ponbench/testbed/record"
)

// mostMarked is how many points of a line over time can have markers. A few
// markers among more would look like events.
const mostMarked = 30

const throughputCaption = "Payload of the bursts delivered, over the capacity of all receivers."

// charts returns the figures that have something to show for these runs.
func charts(runs []*run) []picture {
	pictures := []picture{throughputChart(runs), delayChart(runs)}
	if slices.ContainsFunc(runs, (*run).lostBursts) {
		pictures = append(pictures, lossChart(runs))
	}
	if slices.ContainsFunc(runs, (*run).hasSlack) {
		pictures = append(pictures, slackChart(runs))
	}
	return pictures
}

func (r *run) lostBursts() bool { return r.Summary.Bursts.Delivered < r.Summary.Bursts.Granted }

// hasSlack reports whether the host timed the run's actions against the wall clock.
func (r *run) hasSlack() bool { return r.Config.Backend.RealTime() && !r.Sequenced }

func sourceOf(runs []*run) string {
	var backends []config.Backend
	for _, r := range runs {
		backends = append(backends, r.Config.Backend)
	}
	return term.Source(backends...)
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
	unit := unitFor(longest)
	x := unit.axis("Protocol time")
	x.Max = unit.of(longest)
	c := figure.Chart{X: x, Y: y, Source: sourceOf(runs)}
	for _, r := range runs {
		mark := figure.Tick{At: unit.of(fromSeconds(r.Summary.WarmUpS)), Label: "end of warm-up"}
		if mark.At > 0 && !slices.Contains(c.XMarks, mark) {
			c.XMarks = append(c.XMarks, mark)
		}
	}
	return overTime{c, unit}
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
	c := newOverTime(runs, figure.Axis{Label: "Throughput", Unit: ofCapacity, FromZero: true})
	for _, r := range runs {
		delivered := func(b *bin) float64 { return b.percent(b.bytes, r.Config.Capacity()) }
		c.add(figure.Series{Name: r.label}, r.history, delivered)
	}
	first := runs[0]
	if len(runs) == 1 && first.Summary.Bytes.Lost > 0 {
		c.Series[0].Name = "delivered"
		lost := func(b *bin) float64 { return b.percent(b.lost, first.Config.Capacity()) }
		c.add(figure.Series{Name: "lost"}, first.history, lost)
	}
	offered := first.Summary.OfferedPct
	offeredOtherwise := func(r *run) bool { return math.Abs(r.Summary.OfferedPct-offered) > 0.005*offered }
	if offered > 0 && !slices.ContainsFunc(runs, offeredOtherwise) {
		c.Series = append(c.Series, level("mean offered", c.X, offered))
	}
	caption := throughputCaption
	if len(runs) == 1 && len(first.history) > 0 {
		caption += " A point covers the bursts that ended within " + brief(first.history[0].end) + "."
	}
	return picture{"throughput", c.Chart, "Throughput over time", caption}
}

// level is a reference line across an axis whose range is fixed.
func level(name string, x figure.Axis, y float64) figure.Series {
	ends := []figure.Point{{X: x.Min, Y: y}, {X: x.Max, Y: y}}
	return figure.Series{Name: name, Shape: figure.Reference, Points: ends}
}

func lossChart(runs []*run) picture {
	damaged := func(b *bin) float64 { return percentOf(b.bursts.Damaged(), b.bursts.Granted) }
	late := func(b *bin) float64 { return percentOf(b.bursts.Late, b.bursts.Granted) }
	c := newOverTime(runs, figure.Axis{Label: "Bursts not delivered", Unit: "%", FromZero: true})
	for i, r := range runs {
		c.add(figure.Series{Name: r.label + ", damaged", Style: i + 1}, r.history, damaged)
		if r.Summary.Bursts.Late > 0 {
			c.add(figure.Series{Name: r.label + ", late", Style: i + 1, Shape: figure.Hollow}, r.history, late)
		}
	}
	const caption = "A damaged burst collided, was clipped or went missing. " +
		"A late one is the host's fault, and not the scheduler's."
	return picture{"losses", c.Chart, "Lost bursts over time", caption}
}

func slackChart(runs []*run) picture {
	var widest drivers.Time
	for _, r := range runs {
		for _, b := range r.history {
			widest = max(widest, b.leastSlack, -b.leastSlack, drivers.Time(b.slackSum/float64(max(b.actions, 1))))
		}
	}
	unit := unitFor(widest)
	least := func(b *bin) float64 {
		if b.actions == 0 {
			return math.NaN()
		}
		return unit.of(b.leastSlack)
	}
	// With no action this is NaN too.
	mean := func(b *bin) float64 { return b.slackSum / float64(b.actions) / float64(unit.size) }

	c := newOverTime(runs, unit.axis("Slack, in physical time"))
	for i, r := range runs {
		if r.hasSlack() {
			c.add(figure.Series{Name: r.label + ", least", Style: i + 1}, r.history, least)
			c.add(figure.Series{Name: r.label + ", mean", Style: i + 1, Shape: figure.Hollow}, r.history, mean)
		}
	}
	c.Series = append(c.Series, level("deadline", c.X, 0))
	const caption = "How long before its deadline the host took each action. Below zero, it missed the deadline."
	return picture{"slack", c.Chart, "Timing slack", caption}
}

func delayChart(runs []*run) picture {
	shortest, longest := math.Inf(1), 0.0
	for _, r := range runs {
		for _, q := range r.Summary.DelayCurve {
			shortest, longest = min(shortest, q.DelayUS), max(longest, q.DelayUS)
		}
	}
	unit := unitFor(fromMicroseconds(longest))
	c := figure.Chart{
		X:      unit.axis("Packet delay"),
		Y:      figure.Axis{Label: "Delivered packets within it", Unit: "%", FromZero: true},
		Source: sourceOf(runs),
	}
	c.X.Log = longest > 10*shortest
	for _, r := range runs {
		s := figure.Series{Name: r.label}
		if share, partial := partialShare(r.Summary.Packets); partial {
			s.Name += " (only " + share + " of packets delivered)"
		}
		for _, q := range r.Summary.DelayCurve {
			s.Points = append(s.Points, figure.Point{X: unit.of(fromMicroseconds(q.DelayUS)), Y: q.Pct})
		}
		c.Series = append(c.Series, s)
	}
	const caption = "From a packet's arrival at its ONU to its last bit at the OLT, in protocol time. " +
		"Only delivered packets count."
	return picture{"delay", c, "Delay distribution", caption}
}

// partialShare gives the share of the packets that a run's delays cover, and whether it is under 99 %.
func partialShare(packets record.Balance) (share string, partial bool) {
	pct := percentOf(packets.Delivered, packets.Offered)
	return term.Percent(pct), packets.Delivered > 0 && pct < 99
}
