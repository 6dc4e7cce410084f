package report

import (
	"context"
	"fmt"
	"slices"
	"strconv"

	"github.com/ponbench/ponbench/cmd/ponbench/internal/figure"
	"github.com/ponbench/ponbench/cmd/ponbench/internal/term"
	"github.com/ponbench/ponbench/testbed/record"
	"github.com/ponbench/ponbench/testbed/verdict"
)

// maxDrawn is how many of a run's bursts a figure draws. More are only a blur.
const maxDrawn = 3000

// timelineFigure returns the timelines' opening view as a figure. It ends early if
// that view holds too many bursts.
func (r *Report) timelineFigure(ctx context.Context) (figure.Timeline, error) {
	view := r.view
	bursts := make([][]record.Burst, len(r.timelines))
	for i, t := range r.timelines {
		for b, err := range t.run.burstsWithin(ctx, view) {
			if err != nil {
				return figure.Timeline{}, err
			}
			if len(bursts[i]) == maxDrawn {
				view.To = min(view.To, b.Start)
				break
			}
			bursts[i] = append(bursts[i], b)
		}
	}
	unit := unitFor(view.To)
	f := figure.Timeline{X: unit.axis("Protocol time")}
	f.X.Min, f.X.Max = unit.of(view.From), unit.of(view.To)
	for i, t := range r.timelines {
		p := t.panel(bursts[i], unit)
		room := pulsesPerBurst * maxDrawn
		seams, err := t.run.seamsWithin(view)
		if err != nil {
			return figure.Timeline{}, err
		}
		for _, s := range seams {
			p.Seams = append(p.Seams, unit.of(s.at))
		}
		err = t.run.eachPulse(ctx, view, func(receiver int, pulse Span) bool {
			lane := &p.Lanes[receiver]
			lane.Seen = append(lane.Seen, figure.Pulse{Start: unit.of(pulse.From), End: unit.of(pulse.To)})
			room--
			if room == 0 {
				f.X.Max = min(f.X.Max, unit.of(pulse.To))
			}
			return room > 0
		})
		if err != nil {
			return figure.Timeline{}, err
		}
		f.Panels = append(f.Panels, p)
	}
	return f, nil
}

// panel lays out bursts. It leaves the receivers' lanes to be given their pulses.
func (t *timeline) panel(bursts []record.Burst, unit timeUnit) figure.Panel {
	s := &t.run.Summary
	p := figure.Panel{Title: fmt.Sprintf("%s (%s): %s, throughput %s",
		t.Label, term.Provenance(s.Backend), term.Headline(s), term.Percent(s.ThroughputPct))}
	for i := range t.Receivers {
		p.Lanes = append(p.Lanes, figure.Lane{Name: "Receiver " + strconv.Itoa(i), Exclusive: true})
	}
	for i := range t.GroupLanes {
		p.Lanes = append(p.Lanes, figure.Lane{Name: "Group " + strconv.Itoa(i), Exclusive: t.GroupsCollide})
	}
	for _, b := range bursts {
		onu := strconv.Itoa(b.ONU)
		drawn := figure.Burst{
			Start: unit.of(b.Start), End: unit.of(b.End), Labels: []string{"ONU " + onu, onu}, Fate: fate(b.Verdict),
		}
		seen := seenLight(&b, unit)
		receiver := &p.Lanes[b.Receiver]
		receiver.Bursts = append(receiver.Bursts, drawn)
		if slices.Contains(t.Virtual, b.ONU) {
			receiver.Seen = append(receiver.Seen, seen...)
		}
		if b.Group < t.GroupLanes {
			group := &p.Lanes[t.Receivers+b.Group]
			group.Bursts = append(group.Bursts, drawn)
			group.Seen = append(group.Seen, seen...)
		}
	}
	return p
}

// seenLight returns the light of a burst as one pulse, or none.
func seenLight(b *record.Burst, unit timeUnit) []figure.Pulse {
	if b.SeenStart == record.Absent {
		return nil
	}
	end := b.SeenEnd
	if end == record.Absent { // it was still on when it was judged
		end = b.End
	}
	return []figure.Pulse{{Start: unit.of(b.SeenStart), End: unit.of(end)}}
}

func fate(v verdict.Verdict) figure.Fate {
	switch {
	case v == verdict.Delivered:
		return figure.Delivered
	case isCollision(v):
		return figure.Collided
	}
	return figure.Lost
}
