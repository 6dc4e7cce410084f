package report

import (
	"bytes"
	"cmp"
	"compress/zlib"
	"context"
	"encoding/binary"
	"fmt"
	"iter"
	"slices"

	"github.com/ponbench/ponbench/cmd/ponbench/internal/term"
	"github.com/ponbench/ponbench/drivers"
	"github.com/ponbench/ponbench/testbed/config"
	"github.com/ponbench/ponbench/testbed/record"
	"github.com/ponbench/ponbench/testbed/verdict"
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
	// RealTime is whether slack means anything.
	RealTime bool `json:"realTime"`
	Count    int  `json:"count"`
	// Packed is the zlib stream of the columns, one after another.
	Packed []byte `json:"packed"`

	run   *run
	sight sight
}

// The columns of a timeline. Each holds a signed varint for every burst, so
// that like values lie together and compress well.
const (
	columnEnd = iota // since the previous burst's
	columnLength
	columnONU
	columnReceiver
	columnFlags
	columnBytes
	columnSeenStart // after the planned start
	columnSeenEnd   // after the planned end
	columnWait      // from the report to the start
	columnSlack     // the least of its actions', in physical time
	columnCount
)

// The flags of a burst lie above the three bits of its verdict.
const (
	flagModelled = 8 << iota
	flagSeenStart
	flagSeenEnd
	flagSteered
	flagSlack
)

type packer struct {
	columns [columnCount][]byte
	end     int64
}

func nanoseconds(t drivers.Time) int64 { return int64((t + drivers.Nanosecond/2) / drivers.Nanosecond) }

func (p *packer) add(b *record.Burst) {
	start, end := nanoseconds(b.Start), nanoseconds(b.End)
	row := [columnCount]int64{
		columnEnd: end - p.end, columnLength: end - start, columnONU: int64(b.ONU), columnReceiver: int64(b.Receiver),
		columnFlags: int64(b.Verdict), columnBytes: int64(b.Bytes), columnWait: start - nanoseconds(b.Requested),
	}
	optional := func(column int, flag int64, t drivers.Time, base int64) {
		if t != record.Absent {
			row[column] = nanoseconds(t) - base
			row[columnFlags] |= flag
		}
	}
	optional(columnSeenStart, flagSeenStart, b.SeenStart, start)
	optional(columnSeenEnd, flagSeenEnd, b.SeenEnd, end)
	optional(columnSlack, flagSlack, min(b.Slack.Steer, b.Slack.On, b.Slack.Off, b.Slack.Reset), 0)
	if b.Modelled {
		row[columnFlags] |= flagModelled
	}
	if b.Steered != record.Absent {
		row[columnFlags] |= flagSteered
	}
	for i, v := range row {
		p.columns[i] = binary.AppendVarint(p.columns[i], v)
	}
	p.end = end
}

func (p *packer) pack() []byte {
	var out bytes.Buffer
	// Neither the level nor a Buffer can fail. Higher levels take far longer for little.
	z, _ := zlib.NewWriterLevel(&out, 3)
	for _, column := range p.columns {
		_, _ = z.Write(column)
	}
	_ = z.Close()
	return out.Bytes()
}

// burstsWithin yields the bursts that touch a span, and ends after an error.
func (r *run) burstsWithin(ctx context.Context, s Span) iter.Seq2[record.Burst, error] {
	// Rows come in order of their ends, so none within the span follows one that
	// ends later than the longest burst could.
	longest := r.Config.LineRate.Time(max(r.Config.MaxGrant, r.Config.Buffer) + r.Config.ReportSize)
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

// readTimeline packs a run's first bursts within a span, up to a limit.
func readTimeline(ctx context.Context, r *run, s Span, limit int) (*timeline, error) {
	c := &r.Config
	t := &timeline{
		Label: r.label, run: r, Receivers: c.Receivers, Groups: c.Network().Groups, RealTime: c.Backend != config.Sim,
		GroupsCollide: r.Terms != nil && r.Terms.Rules.Groups > 0, Gap: nanoseconds(max(c.Guard, 0) + max(c.SwitchTime, 0)),
		From: nanoseconds(s.From), To: nanoseconds(min(s.end(), r.duration())),
	}
	groups := slices.Max(t.Groups) + 1
	if t.GroupLanes = min(groups, maxGroupLanes); t.GroupLanes < groups {
		t.Note = fmt.Sprintf("Only the first %d of the %s have a lane. ", t.GroupLanes, counted(groups, "group"))
	}
	var p packer
	for b, err := range r.burstsWithin(ctx, s) {
		if err != nil {
			return nil, err
		}
		if t.Count == limit {
			t.To = p.end
			last := drivers.Time(p.end) * drivers.Nanosecond
			t.Note += fmt.Sprintf("This holds %s of the run's %s, up to %s. For the next part, make a report with --from %s.",
				term.Count(limit), counted(r.Summary.Bursts.Granted, "burst"), brief(last), last.Brief())
			break
		}
		p.add(&b)
		t.sight.add(&b)
		t.Count++
	}
	t.To, t.Packed = max(t.To, min(p.end, nanoseconds(min(s.end(), record.Absent/2)))), p.pack()
	return t, nil
}

// A sight gathers what is needed to choose a first view of some bursts.
type sight struct {
	// starts holds those of the first bursts with payload, and lengths their sum.
	starts  []drivers.Time
	lengths drivers.Time
	first   *record.Burst
	clash   *record.Burst
}

func (s *sight) add(b *record.Burst) {
	const enough = 2000
	if s.first == nil {
		s.first = new(*b)
	}
	// A collision of mere polls is too small to see, but better than none.
	if isCollision(b.Verdict) && (s.clash == nil || s.clash.Bytes == 0 && b.Bytes > 0) {
		s.clash = new(*b)
	}
	if b.Bytes > 0 && len(s.starts) < enough {
		s.starts, s.lengths = append(s.starts, b.Start), s.lengths+b.End-b.Start
	}
}

func isCollision(v verdict.Verdict) bool {
	return v == verdict.GroupCollision || v == verdict.ReceiverCollision
}

// view returns a span in which single bursts can be told apart: at the first
// collision, or else once traffic is under way.
func (s *sight) view() Span {
	const burstsAcross = 20
	at, length := s.first.Start, s.first.RTT/8+s.first.End-s.first.Start
	if n := len(s.starts); n > 0 {
		at, length = s.starts[n/2], s.lengths/drivers.Time(n)
	}
	if s.clash != nil {
		at = s.clash.Start
	}
	from := max(at-burstsAcross/4*length, 0)
	return Span{from, from + burstsAcross*max(length, drivers.Nanosecond)}
}

func (r *Report) addTimelines(ctx context.Context, runs []*run) error {
	s := section{Title: "Timeline"}
	kept := slices.DeleteFunc(slices.Clone(runs), func(r *run) bool { return r.Config.Record != config.RecordBursts })
	var guide *sight
	for _, run := range runs {
		if !slices.Contains(kept, run) {
			s.Intro += run.label + " kept only a summary, so it has no timeline: repeat it with --record bursts. "
			continue
		}
		t, err := readTimeline(ctx, run, r.span, r.limit/len(kept))
		switch {
		case err != nil:
			return err
		case t.Count == 0 && r.span != (Span{}):
			s.Intro += fmt.Sprintf("%s has no burst in the span chosen: it lasts %s. ", run.label, brief(run.duration()))
			continue
		case t.Count == 0:
			s.Intro += run.label + " recorded no burst. "
			continue
		case guide == nil || guide.clash == nil && t.sight.clash != nil:
			guide = &t.sight
		}
		s.Timelines = append(s.Timelines, t)
	}
	if guide != nil {
		if r.view = guide.view(); r.span.To > 0 {
			r.view = r.span
		}
	}
	for _, t := range s.Timelines {
		t.Opening = [2]int64{nanoseconds(r.view.From), nanoseconds(r.view.To)}
	}
	r.timelines, r.sections = s.Timelines, append(r.sections, s)
	return nil
}
