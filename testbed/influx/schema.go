package influx

import (
	"time"

	"github.com/ponbench/ponbench/drivers"
	"github.com/ponbench/ponbench/testbed/record"
	"github.com/ponbench/ponbench/testbed/verdict"
)

// A schema turns one run's record into points. It must be given each table's
// rows once, in order.
//
// No field of a point is ever written with two values, however often and
// whenever a record is copied: InfluxDB 3 does not say which write would win.
type schema struct {
	manifest *record.Manifest
	tags     []tag
	// window sums the rows of the open window, over the receivers so far.
	window *record.Window
	// lastBurst holds the time of each ONU's latest point.
	lastBurst   []time.Time
	lastSegment time.Time
}

func newSchema(m *record.Manifest) *schema {
	c := &m.Config
	return &schema{
		manifest:  m,
		tags:      []tag{{"backend", string(c.Backend)}, {"bench", c.Name}, {"run", m.ID}, {"scheduler", c.Scheduler}},
		lastBurst: make([]time.Time, c.ONUs()),
	}
}

// timeOf returns the time of the points at a protocol time.
func timeOf(m *record.Manifest, t drivers.Time) time.Time {
	return m.Started.Add((t * drivers.Time(max(m.Config.TimeScale, 1))).Duration())
}

func (s *schema) point(measurement string, t drivers.Time) point {
	return newPoint(measurement, s.tags, timeOf(s.manifest, t))
}

func (s *schema) ofWindow(w record.Window) []point {
	c := &s.manifest.Config
	var points []point
	if s.window != nil && s.window.Start != w.Start {
		points = s.closeWindow()
	}
	length := w.End - w.Start
	capacityBytes := length.Seconds() * float64(c.LineRate) / 8
	points = append(points, s.point("throughput", w.Start).
		index("receiver", w.Receiver).
		count("bytes", int64(w.Bytes)).
		count("lost_bytes", int64(w.LostBytes)).
		count("granted", w.Bursts.Granted).
		count("delivered", w.Bursts.Delivered).
		micros("window_us", length).
		number("pct", 100*float64(w.Bytes)/capacityBytes))
	// A sequencer has no deadlines to beat.
	if w.Actions > 0 && !s.manifest.Sequenced {
		points = append(points, s.point("timing", w.Start).
			index("receiver", w.Receiver).
			count("actions", w.Actions).
			micros("min_slack_us", w.MinSlack).
			micros("mean_slack_us", w.MeanSlack))
	}
	if s.window == nil {
		s.window = &record.Window{Start: w.Start}
	}
	s.window.Bursts.Merge(w.Bursts)
	if w.Receiver == c.Receivers-1 {
		points = append(points, s.closeWindow()...)
	}
	return points
}

// closeWindow returns the open window's faults. Zeros are sent too, so that a
// clean run differs from one that is missing.
func (s *schema) closeWindow() []point {
	w := s.window
	if w == nil {
		return nil
	}
	s.window = nil
	faults := func(kind string, n int64) point {
		return s.point("collision", w.Start).tag("kind", kind).count("count", n)
	}
	points := []point{faults("stray", w.Bursts.Stray)}
	for _, v := range verdict.All() {
		if v != verdict.Delivered {
			points = append(points, faults(v.String(), w.Bursts.Of(v)))
		}
	}
	return points
}

func (s *schema) ofSegment(segment record.Segment) point {
	s.lastSegment = s.timeAfter(s.lastSegment, segment.Start)
	return newPoint("segment", s.tags, s.lastSegment).
		count("bursts", segment.Bursts).
		count("discarded", segment.Discarded).
		micros("length_us", segment.End-segment.Start)
}

// timeAfter returns the time of a point that must follow the last of its series.
// InfluxDB counts nanoseconds, and would merge two points within one.
func (s *schema) timeAfter(last time.Time, t drivers.Time) time.Time {
	at := timeOf(s.manifest, t)
	if !at.After(last) {
		return last.Add(time.Nanosecond)
	}
	return at
}

func (s *schema) ofBurst(b record.Burst) point {
	at := s.timeAfter(s.lastBurst[b.ONU], b.Start)
	s.lastBurst[b.ONU] = at
	p := newPoint("burst", s.tags, at).
		index("onu", b.ONU).
		tag("verdict", b.Verdict.String()).
		count("group", int64(b.Group)).
		count("receiver", int64(b.Receiver)).
		count("bytes", int64(b.Bytes)).
		flag("modelled", b.Modelled).
		micros("length_us", b.End-b.Start).
		micros("wait_us", b.Start-b.Requested).
		micros("rtt_us", b.RTT)
	if !s.manifest.Sequenced {
		p.micros("slack_us", min(b.Slack.Steer, b.Slack.On, b.Slack.Off, b.Slack.Reset))
	}
	if b.SeenStart != record.Absent {
		p.micros("start_error_us", b.SeenStart-b.Start)
	}
	return p
}
