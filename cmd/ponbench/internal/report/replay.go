package report

import (
	"fmt"
	"path/filepath"
	"reflect"
	"slices"
	"strconv"

	"github.com/ponbench/ponbench/cmd/ponbench/internal/figure"
	"github.com/ponbench/ponbench/cmd/ponbench/internal/term"
	"github.com/ponbench/ponbench/drivers"
	"github.com/ponbench/ponbench/testbed/config"
	"github.com/ponbench/ponbench/testbed/record"
	"github.com/ponbench/ponbench/testbed/replay"
	"github.com/ponbench/ponbench/testbed/verdict"
)

// addReplay shows what a replay found, and returns its runs for comparison.
func (r *Report) addReplay(dir string) (runs []*run, err error) {
	result, err := replay.Open(dir)
	if err != nil {
		return nil, err
	}
	r.titles = append(r.titles, "Replay of "+filepath.Base(result.Input))
	s := section{Title: "Replay"}
	if result.Agreement != nil {
		a := result.Agreement
		r.cards = append(r.cards, agreementCard(result))
		s.Pictures = residualChart(&a.Residuals)
		s.Tables = []table{divergenceTable(a.First), verdictTable(a), edgeTable(result.Edges)}
	}
	if result.Gates != nil {
		s.Tables = append(s.Tables, gateTable(result.Gates))
	}
	if result.Recorded != nil {
		// The run itself has more to show, if it is still where it was.
		rec, err := record.Open(result.Input)
		if err == nil && reflect.DeepEqual(&rec.Summary, result.Recorded) {
			runs = append(runs, &run{Run: rec, role: ", recorded"})
		} else {
			r.cards = append(r.cards, summaryCard(result.Recorded.Scheduler+", recorded", result.Recorded))
		}
	}
	notes := result.Notes
	for _, simulated := range result.Runs {
		rec, err := record.Open(filepath.Join(dir, simulated.Folder))
		if err != nil {
			return nil, err
		}
		runs = append(runs, &run{Run: rec})
		notes = slices.DeleteFunc(notes, func(note string) bool { return slices.Contains(rec.Summary.Notes, note) })
	}
	s.Notes = sentences(notes)
	if len(s.Tables)+len(notes) > 0 {
		r.sections = append(r.sections, s)
	}
	return runs, nil
}

func agreementCard(result *replay.Result) card {
	a := result.Agreement
	c := card{
		Name:     "Record against simulator",
		About:    result.Input,
		Origin:   origin(config.Sim, 0),
		Tone:     good,
		Headline: "No burst diverges",
	}
	if result.Recorded != nil {
		s := result.Recorded
		c.Origin = "Record: " + runOrigin(s.Backend, s.TimeScale, s.Segments)
	}
	if result.Edges != nil {
		c.Name = "Capture against record"
		c.About = result.Edges.File + " against " + result.Input
		c.Shares = shares(result.Edges.Bursts)
	}
	switch {
	case a.Divergences > 0:
		c.Tone = bad
		c.Headline = "Diverges in " + term.Counted(a.Divergences, "burst")
	case a.Bursts == 0:
		c.Tone = neutral
		c.Headline = "No burst to compare"
	}
	c.Stats = []stat{{"Agreement", term.Percent(a.AgreedPct), "of " + term.Counted(a.Bursts-a.Late, "burst")}}
	if a.Residuals.Count > 0 {
		rms, mean := microseconds(a.Residuals.RMSUS), microseconds(a.Residuals.MeanUS)
		c.Stats = append(c.Stats, stat{"Residual, RMS", rms, "mean " + mean})
	}
	if a.Late > 0 {
		c.Stats = append(c.Stats, stat{"Host late", term.Count(a.Late), "verdicts not compared"})
	}
	return c
}

func residualChart(r *replay.Residuals) []picture {
	if len(r.Sample) == 0 {
		return nil
	}
	across := unitFor(fromSeconds(r.Sample[len(r.Sample)-1].AtS))
	up := unitFor(fromMicroseconds(max(r.MaxUS, -r.MinUS)))
	s := figure.Series{Shape: figure.Scatter}
	for _, p := range r.Sample {
		at, residual := fromSeconds(p.AtS), fromMicroseconds(p.ResidualUS)
		s.Points = append(s.Points, figure.Point{X: across.of(at), Y: up.of(residual)})
	}
	c := figure.Chart{X: across.axis("Protocol time"), Y: up.axis("Seen less predicted"), Series: []figure.Series{s}}
	c.Y.FromZero = true
	caption := fmt.Sprintf("When light began, in %s of the %s that both sides saw delivered. All lie from %s to %s.",
		term.Count(len(r.Sample)), term.Counted(r.Count, "burst"), microseconds(r.MinUS), microseconds(r.MaxUS))
	return []picture{{"residuals", c, "Timing residuals", caption}}
}

func divergenceTable(d *replay.Divergence) table {
	if d == nil {
		return table{}
	}
	t := table{
		Title: fmt.Sprintf("First divergence: ONU %d to receiver %d at %v, line %d of bursts.csv",
			d.ONU, d.Receiver, drivers.Time(d.StartPS), d.Line),
		Head: []string{"Column", "Seen", "Predicted"},
	}
	for _, diff := range d.Differences {
		t.add(diff.Column, diff.Seen, diff.Predicted)
	}
	return t
}

func verdictTable(a *replay.Agreement) table {
	t := table{Title: "Verdicts seen (rows) and predicted (columns)", Head: []string{""}}
	for _, seen := range verdict.All() {
		t.Head = append(t.Head, spoken(seen))
		counts := a.Verdicts[seen]
		if counts.Granted > 0 {
			row := []string{spoken(seen)}
			for _, predicted := range verdict.All() {
				row = append(row, term.Count(counts.Of(predicted)))
			}
			t.add(row...)
		}
	}
	return t
}

func edgeTable(e *replay.Edges) table {
	if e == nil {
		return table{}
	}
	t := table{Title: "The capture", Prose: true}
	t.add("File", e.File+" ("+e.Format+")")
	for _, s := range e.Signals {
		if s.Inverted {
			s.Name += ", inverted"
		}
		t.add("Receiver "+strconv.Itoa(s.Receiver), s.Name)
	}
	t.add("Offset", seconds(e.OffsetS))
	t.add("Clock skew", fmt.Sprintf("%.2f ppm", e.SkewPPM))
	t.add("Tolerance", microseconds(e.ToleranceUS))
	t.add("Not judged", fmt.Sprintf("%s outside the capture, %s with no signal",
		term.Counted(e.Outside, "burst"), term.Count(e.Unwatched)))
	if e.RisingOnly {
		t.add("Edges", "rising only, so the ends of bursts were not judged")
	}
	return t
}

func gateTable(g *replay.Gates) table {
	t := table{
		Title: "Answers to the captured REPORTs",
		Head:  []string{"", "Grants", "Mean length", "Mean wait", "Same length", "Same start"},
	}
	c := g.Captured
	t.add("captured OLT", term.Count(c.Count), microseconds(c.MeanLengthUS), microseconds(c.MeanWaitUS), "", "")
	for _, s := range g.Scheduled {
		t.add(s.Scheduler, term.Count(s.Count), microseconds(s.MeanLengthUS), microseconds(s.MeanWaitUS),
			term.Count(s.SameLength), term.Count(s.SameStart))
	}
	return t
}
