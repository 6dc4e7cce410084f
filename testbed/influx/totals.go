package influx

import (
	"crypto/sha256"
	"encoding/hex"
	"encoding/json"
	"maps"
	"slices"
	"time"

	"github.com/ponbench/ponbench/drivers"
	"github.com/ponbench/ponbench/testbed/record"
	"github.com/ponbench/ponbench/testbed/verdict"
)

// opening returns what is known before the first burst. It shares no field with
// closing, so that it changes nothing even if it reaches the server last.
func (s *schema) opening() []point {
	m := s.manifest
	points := []point{s.settings()}
	groups := m.Config.Network().Groups
	for onu, rtt := range m.Config.Timing.RTT {
		points = append(points, s.point("onu", 0).
			index("onu", onu).
			count("group", int64(groups[onu])).
			micros("rtt_us", rtt))
	}
	for _, role := range slices.Sorted(maps.Keys(m.Instruments)) {
		id := m.Instruments[role]
		points = append(points, s.point("instrument", 0).
			tag("role", role).
			text("maker", id.Maker).
			text("model", id.Model).
			text("serial", id.Serial).
			text("firmware", id.Firmware))
	}
	return points
}

func (s *schema) settings() point {
	m := s.manifest
	c := &m.Config
	run := s.point("run", 0).
		text("version", m.Version).
		text("verdicts_from", c.Backend.VerdictsFrom()).
		text("architecture", string(c.Architecture)).
		count("seed", m.Seed).
		count("onus", int64(c.ONUs())).
		count("receivers", int64(c.Receivers)).
		count("line_rate_bps", int64(c.LineRate)).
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
		run.count("time_scale", c.TimeScale).
			micros("guard_us", c.Guard).
			micros("switch_time_us", c.SwitchTime).
			micros("tuning_time_us", c.TuningTime)
	}
	return run
}

// closing returns the results, and whatever the rows have left over.
func (s *schema) closing(r *record.Run) []point {
	if r.Summary.State == record.Running {
		// The open window stays open, as its other receivers may yet be written.
		return s.checkpoint(r)
	}
	atStart := func(measurement string) point { return s.point(measurement, 0) }
	return append(s.closeWindow(), totals(r, atStart)...)
}

// checkpoint returns the totals so far of a run that was killed, or is still
// going. They will change if it is, so they have measurements of their own,
// and a tag that differs whenever they do.
func (s *schema) checkpoint(r *record.Run) []point {
	text, _ := json.Marshal(r.Summary) // it was read from JSON
	digest := sha256.Sum256(text)
	return totals(r, func(measurement string) point {
		return newPoint(measurement+"_checkpoint", s.tags, endOf(r)).tag("checkpoint", hex.EncodeToString(digest[:4]))
	})
}

// totals sets out a summary in the points that begin makes.
func totals(r *record.Run, begin func(measurement string) point) []point {
	s := &r.Summary
	state := string(s.State)
	if s.State == record.Running {
		state = "incomplete"
	}
	run := begin("run").
		text("state", state).
		count("end_ms", endOf(r).UnixMilli()+1). // rounded up, so that a range up to it holds every point
		number("duration_s", s.DurationS).
		number("warm_up_s", s.WarmUpS).
		number("offered_pct", s.OfferedPct).
		number("throughput_pct", s.ThroughputPct).
		number("fairness", s.Fairness).
		delay(s.DelayUS).
		balance("bytes", s.Bytes).
		balance("packets", s.Packets).
		bursts(s.Bursts).
		count("bursts_measured", s.Measured.Granted).
		count("bursts_modelled", s.Modelled.Granted)
	if r.Sequenced {
		run.number("wall_s", s.WallS).
			count("segments_played", s.Segments.Played).
			count("segments_replanned", s.Segments.Replanned).
			count("segments_retried", s.Segments.Retried).
			count("bursts_discarded", s.Segments.Discarded).
			number("committed_failure_pct", s.Segments.CommittedFailurePct).
			number("played_failure_pct", s.Segments.PlayedFailurePct)
	}
	// The manifest hears of the ending a moment after the summary.
	if r.Ending.State != record.Running {
		run.text("error", r.Ending.Error)
	}
	points := []point{run}
	for onu, o := range s.ONUs {
		p := begin("onu").
			index("onu", onu).
			number("rtt_drift_us", o.DriftUS).
			number("delay_mean_us", o.MeanDelayUS).
			balance("bytes", o.Bytes)
		if o.DelayUS.Max > 0 {
			p.delaySpread(o.DelayUS)
		}
		points = append(points, p)
	}
	for i := range s.Classes {
		points = append(points, begin("class").class(&s.Classes[i]))
	}
	return points
}

func (p point) class(c *record.Class) point {
	p.tag("class", c.Name).
		number("offered_pct", c.OfferedPct).
		number("throughput_pct", c.ThroughputPct).
		number("loss_pct", c.LossPct).
		balance("bytes", c.Bytes).
		balance("packets", c.Packets)
	if c.DelayUS.Max > 0 {
		p.delay(c.DelayUS)
	}
	if c.BudgetUS > 0 {
		p.number("budget_us", c.BudgetUS).
			count("budget_misses", c.BudgetMisses).
			number("budget_miss_pct", c.BudgetMissPct)
	}
	return p
}

// endOf returns the time at which a run's points end. It can lie in the future,
// because a simulation may be quicker than the network that it stands for.
func endOf(r *record.Run) time.Time {
	return timeOf(&r.Manifest, drivers.Time(r.Summary.DurationS*float64(drivers.Second)))
}

func (p point) delay(d record.Delay) point { return p.number("delay_mean_us", d.Mean).delaySpread(d) }

func (p point) delaySpread(d record.Delay) point {
	// A record of the first release has no jitter.
	if d.Jitter > 0 {
		p.number("delay_jitter_us", d.Jitter)
	}
	return p.number("delay_p50_us", d.P50).number("delay_p99_us", d.P99).number("delay_max_us", d.Max)
}

func (p point) balance(of string, b record.Balance) point {
	return p.count(of+"_offered", b.Offered).
		count(of+"_delivered", b.Delivered).
		count(of+"_lost", b.Lost).
		count(of+"_dropped", b.Dropped).
		count(of+"_queued", b.Queued)
}

func (p point) bursts(c verdict.Counts) point {
	for _, v := range verdict.All() {
		p.count("bursts_"+v.String(), c.Of(v))
	}
	return p.count("bursts_granted", c.Granted).count("bursts_stray", c.Stray)
}
