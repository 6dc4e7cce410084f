package report

import (
	"cmp"
	"context"
	"fmt"
	"iter"
	"slices"

	"github.com/ponbench/ponbench/cmd/ponbench/internal/term"
	"github.com/ponbench/ponbench/drivers"
	"github.com/ponbench/ponbench/testbed/config"
	"github.com/ponbench/ponbench/testbed/record"
)

const (
	// maxBursts bounds the size of a page, and the memory that makes and shows
	// it. Its runs have equal parts.
	maxBursts = 2_000_000
	// maxGroupLanes keeps the canvas within what browsers can draw.
	maxGroupLanes = 128
)

// A timeline is a run's bursts, as assets/bursts.js reads them. Times are
// whole nanoseconds, which a JavaScript number holds exactly for 100 days.
type timeline struct {
	Label string `json:"-"`
	Note  string `json:"-"`

	Receivers  int   `json:"receivers"`
	GroupLanes int   `json:"groupLanes"`
	Groups     []int `json:"groups"`
	// GroupsCollide is whether two bursts of a group harm each other.
	GroupsCollide bool `json:"groupsCollide"`
	// Gap is the darkness before each burst that does not count as a void.
	Gap int64 `json:"gap"`
	// From and To bound the time that is covered, and Opening the view at first.
	From    int64    `json:"from"`
	To      int64    `json:"to"`
	Opening [2]int64 `json:"opening"`
	// HasSlack is whether the host timed the actions.
	HasSlack bool `json:"hasSlack"`
	// HasLight is false if the verdicts came from the plan.
	HasLight bool `json:"hasLight"`
	// Seams holds the time of each, and how many bursts were discarded there.
	Seams [][2]int64 `json:"seams"`
	Count int        `json:"count"`
	// Pulses counts each receiver's pulses of light. Those of Virtual ONUs are not among them.
	Pulses  []int `json:"pulses"`
	Virtual []int `json:"virtual"`
	// Packed is a zlib stream: the columns, one after another, and then each
	// receiver's edges, as varints of the time since the one before.
	Packed []byte `json:"packed"`

	run         *run
	viewChooser viewChooser
}

// burstsWithin yields the bursts that touch a span, and ends after an error.
func (r *run) burstsWithin(ctx context.Context, s Span) iter.Seq2[record.Burst, error] {
	// Rows come in order of their ends, so none within the span follows one that
	// ends later than the longest burst could.
	longest := r.Config.BurstTime(max(r.Config.MaxGrant, r.Config.TotalBuffer()))
	return func(yield func(record.Burst, error) bool) {
		for b, err := range r.Bursts() {
			switch {
			case r.neverWrote(err):
			case err != nil || ctx.Err() != nil:
				yield(b, cmp.Or(err, context.Cause(ctx)))
				return
			case b.End-longest > s.end():
				return
			case b.End > s.From && b.Start < s.end() && !yield(b, nil):
				return
			}
		}
	}
}

// newTimeline returns a timeline with no bursts yet.
func newTimeline(r *run, s Span) *timeline {
	c := &r.Config
	t := &timeline{
		Label:     r.label,
		Receivers: c.Receivers,
		Groups:    c.Network().Groups,
		Gap:       nanoseconds(max(c.Guard, 0) + max(c.SwitchTime, 0)),
		From:      nanoseconds(s.From),
		To:        nanoseconds(min(s.end(), r.duration())),
		HasLight:  c.Backend != config.Ideal,
		Seams:     [][2]int64{},
		HasSlack:  r.hasSlack(),
		Pulses:    make([]int, c.Receivers),
		run:       r,
	}
	groups := slices.Max(t.Groups) + 1
	t.GroupLanes = min(groups, maxGroupLanes)
	if t.GroupLanes < groups {
		t.Note = fmt.Sprintf("Only the first %d of the %s have a lane. ", t.GroupLanes, term.Counted(groups, "group"))
	}
	if !t.HasLight {
		t.Note += "No light is shown: these verdicts come from the plan. "
	}
	if r.Terms != nil {
		t.GroupsCollide = r.Terms.Rules.Groups > 0
		t.Virtual = r.Terms.VirtualONUs
	}
	return t
}

// readTimeline packs a run's first bursts within a span, up to a limit.
func readTimeline(ctx context.Context, r *run, s Span, limit int) (*timeline, error) {
	t := newTimeline(r, s)
	p := packer{light: make([]edgeList, t.Receivers)}
	for b, err := range r.burstsWithin(ctx, s) {
		if err != nil {
			return nil, err
		}
		if t.Count == limit {
			t.To = p.end
			last := drivers.Time(p.end) * drivers.Nanosecond
			t.Note += fmt.Sprintf("This holds %s of the run's %s, up to %s. "+
				"For the next part, make a report with --from %s.",
				term.Count(limit), term.Counted(r.Summary.Bursts.Granted, "burst"), brief(last), last)
			break
		}
		p.add(&b)
		t.viewChooser.add(&b)
		t.Count++
	}
	// The bursts of a killed run can reach beyond its last checkpoint.
	if s.To == 0 {
		t.To = max(t.To, p.end)
	}
	room := pulsesPerBurst * limit
	covered := Span{s.From, drivers.Time(t.To) * drivers.Nanosecond}
	seams, err := r.seamsWithin(covered)
	if err != nil {
		return nil, err
	}
	for _, s := range seams {
		t.Seams = append(t.Seams, [2]int64{nanoseconds(s.at), s.discarded})
	}
	err = r.eachPulse(ctx, covered, func(receiver int, pulse Span) bool {
		p.light[receiver].add(pulse)
		t.Pulses[receiver]++
		room--
		if room == 0 {
			t.Note += " There are too many pulses to hold: stray light and dropouts show only up to " +
				brief(pulse.To) + "."
		}
		return room > 0
	})
	t.Packed = p.pack()
	return t, err
}

func (r *Report) addTimelines(ctx context.Context, runs []*run) error {
	s := section{Title: "Timeline"}
	kept := slices.DeleteFunc(slices.Clone(runs), func(r *run) bool { return r.Config.Record != config.RecordBursts })
	span := r.options.Span
	// The first run with a collision chooses the view, or else the first run.
	var chooser *viewChooser
	for _, run := range runs {
		if !slices.Contains(kept, run) {
			s.Intro += run.label + " kept only a summary, so it has no timeline: repeat it with --record bursts. "
			continue
		}
		t, err := readTimeline(ctx, run, span, r.limit/len(kept))
		switch {
		case err != nil:
			return err
		case t.Count == 0 && span != (Span{}):
			s.Intro += fmt.Sprintf("%s has no burst in the span chosen: it lasts %s. ",
				run.label, brief(run.duration()))
			continue
		case t.Count == 0:
			s.Intro += run.label + " recorded no burst. "
			continue
		case chooser == nil || chooser.collided == nil && t.viewChooser.collided != nil:
			chooser = &t.viewChooser
		}
		s.Timelines = append(s.Timelines, t)
	}
	switch {
	case span.To > 0:
		r.view = span
	case chooser != nil:
		r.view = chooser.view()
	}
	for _, t := range s.Timelines {
		t.Opening = [2]int64{nanoseconds(r.view.From), nanoseconds(r.view.To)}
	}
	r.timelines = s.Timelines
	r.sections = append(r.sections, s)
	return nil
}
