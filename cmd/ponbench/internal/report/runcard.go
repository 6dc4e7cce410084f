package report

import (
	"fmt"

	"github.com/ponbench/ponbench/cmd/ponbench/internal/term"
	"github.com/ponbench/ponbench/testbed/record"
	"github.com/ponbench/ponbench/testbed/verdict"
)

func (r *run) card() card {
	c := summaryCard(r.label, &r.Summary)
	c.About = fmt.Sprintf("%s, %s, %s · %s",
		term.Counted(r.Config.ONUs(), "ONU"), term.Counted(r.Config.Receivers, "receiver"),
		r.Config.Architecture, c.About)
	if r.Ending.Error != "" {
		c.Warnings = append(c.Warnings, sentence(r.Ending.Error))
	}
	return c
}

func summaryCard(name string, s *record.Summary) card {
	whole := *s
	whole.State = record.Complete // the warning says otherwise, where it is so
	duration := seconds(s.DurationS)
	c := card{
		Name:     name,
		About:    duration + " of protocol time",
		Origin:   runOrigin(s.Backend, s.TimeScale, s.Segments),
		Headline: sentence(term.Headline(&whole)),
		Tone:     toneOf(s.Bursts),
		Stats:    summaryStats(s),
		Shares:   shares(s.Bursts),
		Notes:    summaryNotes(s),
	}
	if s.TimeScale > 1 {
		c.About += ", slowed to " + seconds(s.DurationS*float64(s.TimeScale))
	}
	if s.WallS > 0 {
		c.About += ", played in " + seconds(s.WallS)
	}
	switch s.State {
	case record.Complete:
	case record.Running:
		c.Warnings = []string{
			"Incomplete record: the run was killed, or is still going. These figures cover its first " + duration + ".",
		}
	default:
		c.Warnings = []string{fmt.Sprintf("Incomplete record: the run ended as %s after %s.", s.State, duration)}
	}
	return c
}

func summaryStats(s *record.Summary) []stat {
	stats := []stat{{"Throughput", term.Percent(s.ThroughputPct), term.Percent(s.OfferedPct) + " offered"}}
	if s.DelayUS.Max > 0 {
		remark := "p99 " + microseconds(s.DelayUS.P99)
		if share, partial := partialShare(s.Packets); partial {
			remark = "of only " + share + " of packets"
		}
		stats = append(stats, stat{"Mean delay", microseconds(s.DelayUS.Mean), remark})
	}
	collided := s.Bursts.GroupCollision + s.Bursts.ReceiverCollision
	stats = append(stats, stat{"Collided", term.Count(collided), "of " + term.Counted(s.Bursts.Granted, "burst")})
	if s.Segments.Played > 0 {
		replanned := term.Count(s.Segments.Replanned) + " replanned"
		stats = append(stats, stat{"Segments", term.Count(s.Segments.Played), replanned})
	}
	return stats
}

func summaryNotes(s *record.Summary) []string {
	notes := sentences(s.Notes)
	if s.Measured.Granted > 0 && s.Modelled.Granted > 0 {
		notes = append(notes, fmt.Sprintf("%s were judged from the timestamper's edges, and %s by the model.",
			term.Counted(s.Measured.Granted, "burst"), term.Count(s.Modelled.Granted)))
	}
	if s.WarmUpS > 0 {
		notes = append(notes, "The rates and delays leave out a warm-up of "+seconds(s.WarmUpS)+".")
	}
	if s.Segments.Played > 1 {
		notes = append(notes, "The light paused between segments. Protocol time leaves the pauses out.")
	}
	if s.Bursts.Stray > 0 {
		notes = append(notes, term.Counted(s.Bursts.Stray, "stray pulse")+": light that no grant explains.")
	}
	if s.SkippedS > 0 {
		notes = append(notes, seconds(s.SkippedS)+" of silence was skipped, and has no bursts.")
	}
	return notes
}

func toneOf(c verdict.Counts) tone {
	switch {
	case c.Granted == 0:
		return neutral
	case c.Damaged() > 0:
		return bad
	case c.Late > 0:
		return mixed
	}
	return good
}

func shares(c verdict.Counts) (shares []share) {
	for _, v := range verdict.All() {
		n := c.Of(v)
		if n > 0 {
			shares = append(shares, share{v.String(), term.Count(n) + " " + spoken(v), percentOf(n, c.Granted)})
		}
	}
	return shares
}
