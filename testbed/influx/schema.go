package influx

import (
	"maps"
	"slices"
	"time"

	"github.com/ponbench/ponbench/drivers"
	"github.com/ponbench/ponbench/testbed/record"
	"github.com/ponbench/ponbench/testbed/verdict"
)

// A schema turns one run's record into points. It must be given each table's
// rows once, in order.
type schema struct {
	manifest *record.Manifest
	tags     []tag
	// window sums the rows of the open window, over the receivers so far.
	window *record.Window
	// lastBurst holds the time of each ONU's latest point.
	lastBurst []time.Time
}

func newSchema(m *record.Manifest) *schema {
	c := &m.Config
	return &schema{
		manifest: m, lastBurst: make([]time.Time, c.ONUs()),
		tags: []tag{{"backend", string(c.Backend)}, {"bench", c.Name}, {"run", m.ID}, {"scheduler", c.Scheduler}},
	}
}

// timeOf returns the time of the points at a protocol time.
func timeOf(m *record.Manifest, t drivers.Time) time.Time {
	return m.Started.Add((t * drivers.Time(max(m.Config.TimeScale, 1))).Duration())
}

func (s *schema) point(measurement string, t drivers.Time) point {
	return newPoint(measurement, s.tags, timeOf(s.manifest, t))
}

// opening returns what is known before the first burst. It shares no field with
// closing, so that it changes nothing even if it reaches the server last.
func (s *schema) opening() []point {
	m, c := s.manifest, &s.manifest.Config
	run := s.point("run", 0).text("version", m.Version).text("architecture", string(c.Architecture)).count("seed", m.Seed).
		count("onus", int64(c.ONUs())).count("receivers", int64(c.Receivers)).count("line_rate_bps", int64(c.LineRate)).
		count("start_ms", m.Started.UnixMilli())
	if c.Trace.File != "" {
		run.text("trace", c.Trace.File)
	} else {
		run.text("traffic", string(c.Traffic)).number("load", c.Load)
	}
	if c.Calibration != "" {
		run.text("calibration", c.Calibration)
	}
	if m.Terms != nil {
		run.count("time_scale", c.TimeScale).micros("guard_us", c.Guard).
			micros("switch_time_us", c.SwitchTime).micros("tuning_time_us", c.TuningTime)
	}
	points := []point{run}
	groups := c.Network().Groups
	for onu, rtt := range c.Timing.RTT {
		points = append(points, s.point("onu", 0).index("onu", onu).count("group", int64(groups[onu])).micros("rtt_us", rtt))
	}
	for _, role := range slices.Sorted(maps.Keys(m.Instruments)) {
		id := m.Instruments[role]
		points = append(points, s.point("instrument", 0).tag("role", role).
			text("maker", id.Maker).text("model", id.Model).text("serial", id.Serial).text("firmware", id.Firmware))
	}
	return points
}

// closing returns the results, and whatever the rows have left over.
func (s *schema) closing(r *record.Run) []point {
	sum, state := &r.Summary, string(r.Summary.State)
	if sum.State == record.Running {
		state = "incomplete"
	}
	run := s.point("run", 0).text("state", state).text("error", r.Ending.Error).
		count("end_ms", endOf(r).UnixMilli()+1).number("duration_s", sum.DurationS).
		number("offered_pct", sum.OfferedPct).number("throughput_pct", sum.ThroughputPct).number("fairness", sum.Fairness).
		number("delay_mean_us", sum.DelayUS.Mean).number("delay_p50_us", sum.DelayUS.P50).
		number("delay_p99_us", sum.DelayUS.P99).number("delay_max_us", sum.DelayUS.Max).
		balance("bytes", sum.Bytes).balance("packets", sum.Packets).
		count("bursts_granted", sum.Bursts.Granted).count("bursts_stray", sum.Bursts.Stray).
		count("bursts_measured", sum.Measured.Granted).count("bursts_modelled", sum.Modelled.Granted)
	for _, v := range verdict.All() {
		run.count("bursts_"+v.String(), sum.Bursts.Of(v))
	}
	points := append(s.collisions(), run)
	for onu, o := range sum.ONUs {
		points = append(points, s.point("onu", 0).index("onu", onu).
			number("rtt_drift_us", o.DriftUS).number("delay_mean_us", o.MeanDelayUS).balance("bytes", o.Bytes))
	}
	return points
}

// endOf returns the time at which a run's points end. It can lie in the future,
// because a simulation may be quicker than the network that it stands for.
func endOf(r *record.Run) time.Time {
	return timeOf(&r.Manifest, drivers.Time(r.Summary.DurationS*float64(drivers.Second)))
}

func (p point) balance(of string, b record.Balance) point {
	return p.count(of+"_offered", b.Offered).count(of+"_delivered", b.Delivered).
		count(of+"_lost", b.Lost).count(of+"_dropped", b.Dropped).count(of+"_queued", b.Queued)
}

func (s *schema) ofWindow(w record.Window) []point {
	c := &s.manifest.Config
	var points []point
	if s.window != nil && s.window.Start != w.Start {
		points = s.collisions()
	}
	length := w.End - w.Start
	points = append(points, s.point("throughput", w.Start).index("receiver", w.Receiver).
		count("bytes", int64(w.Bytes)).count("lost_bytes", int64(w.LostBytes)).
		count("granted", w.Bursts.Granted).count("delivered", w.Bursts.Delivered).micros("window_us", length).
		number("pct", 100*8*float64(w.Bytes)/(length.Seconds()*float64(c.LineRate))))
	if w.Actions > 0 {
		points = append(points, s.point("timing", w.Start).index("receiver", w.Receiver).
			count("actions", w.Actions).micros("min_slack_us", w.MinSlack).micros("mean_slack_us", w.MeanSlack))
	}
	if s.window == nil {
		s.window = &record.Window{Start: w.Start}
	}
	s.window.Bursts.Merge(w.Bursts)
	if w.Receiver == c.Receivers-1 {
		points = append(points, s.collisions()...)
	}
	return points
}

// collisions closes the open window. Zeros are sent too, so that a clean run
// differs from one that is missing.
func (s *schema) collisions() []point {
	w := s.window
	if w == nil {
		return nil
	}
	s.window = nil
	points := []point{s.point("collision", w.Start).tag("kind", "stray").count("count", w.Bursts.Stray)}
	for _, v := range verdict.All() {
		if v != verdict.Delivered {
			points = append(points, s.point("collision", w.Start).tag("kind", v.String()).count("count", w.Bursts.Of(v)))
		}
	}
	return points
}

func (s *schema) ofBurst(b record.Burst) []point {
	// InfluxDB counts nanoseconds, and would merge two bursts of an ONU within one.
	at, last := timeOf(s.manifest, b.Start), &s.lastBurst[b.ONU]
	if !at.After(*last) {
		at = last.Add(time.Nanosecond)
	}
	*last = at
	p := newPoint("burst", s.tags, at).index("onu", b.ONU).tag("verdict", b.Verdict.String()).
		count("group", int64(b.Group)).count("receiver", int64(b.Receiver)).count("bytes", int64(b.Bytes)).flag("modelled", b.Modelled).
		micros("length_us", b.End-b.Start).micros("wait_us", b.Start-b.Requested).micros("rtt_us", b.RTT).
		micros("slack_us", min(b.Slack.Steer, b.Slack.On, b.Slack.Off, b.Slack.Reset))
	if b.SeenStart != record.Absent {
		p.micros("start_error_us", b.SeenStart-b.Start)
	}
	return []point{p}
}
