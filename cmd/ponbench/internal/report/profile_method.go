package report

import (
	"fmt"
	"strings"

	"github.com/ponbench/ponbench/calibrations"
	"github.com/ponbench/ponbench/cmd/ponbench/internal/term"
	"github.com/ponbench/ponbench/testbed/config"
)

// method is a statement of how a profile was measured, to go with its figures in a paper.
func method(p *calibrations.Profile) string {
	sentences := []string{provenanceSentence(p), timingSentences(p)}
	m := &p.Measured
	if m.Switch != nil && m.Switch.Slowest.Samples > 0 {
		sentences = append(sentences,
			"Switch settling is the time from the command to the last rising edge, with the light on.")
	}
	if m.Guard != nil && m.Guard.SameRoute != nil {
		sentences = append(sentences, trialSentences(m.Guard))
	}
	if m.Guard != nil && m.Guard.LoudSoft != nil {
		sentences = append(sentences,
			"The loud/soft ratio was set with an attenuator, and read with a power meter at the receiver.")
	}
	return strings.Join(sentences, " ")
}

func provenanceSentence(p *calibrations.Profile) string {
	what := "hardware"
	switch p.Backend {
	case config.Sim:
		what = "a simulated bench, with no hardware"
	case config.Emulated:
		what = "emulated instruments and modelled optics, with no hardware"
	}
	return fmt.Sprintf("Measured with ponbench %s on %s.", p.Version, what)
}

func timingSentences(p *calibrations.Profile) string {
	d := p.Detection
	switch {
	case p.AtLineRate():
		return fmt.Sprintf("A pulse sequencer timed the gates in steps of %s, and a logic analyser sampled each "+
			"receiver's signal-detect every %s. Each edge was repeated at different phases of the sample clock, in "+
			"several captures. A time is the mean of the captures, with its 95 %% interval by Student's t.",
			brief(d.Grain), brief(d.Period))
	case p.Backend == config.Sim:
		return fmt.Sprintf("Edges were stamped to %s. A time is a median, and its uncertainty is the 95 %% interval "+
			"plus that resolution.", brief(d.Resolution))
	}
	return fmt.Sprintf("The computer timed the gates, and edges were stamped to within %s. A time is a median, and "+
		"its uncertainty is the 95 %% interval plus that resolution and the time that a command took.",
		brief(d.Resolution))
}

func trialSentences(g *calibrations.Guard) string {
	text := "A trial is two bursts with a gap between them. It fails unless signal-detect shows both, apart"
	if g.Tolerance > 0 {
		text += " and each whole to within " + brief(g.Tolerance)
	}
	text += "; no data are decoded. The least guard is the shortest gap at which no trial failed."
	trials, failed := g.SameRoute.Confirmed.Trials, g.SameRoute.Confirmed.Failed
	if g.RouteChange != nil {
		trials += g.RouteChange.Confirmed.Trials
		failed += g.RouteChange.Confirmed.Failed
	}
	text += fmt.Sprintf(" At the scheduled times, %s of %s failed.", term.Count(failed), term.Counted(trials, "trial"))
	return text + " Error rates are means over the paths tried, with Clopper-Pearson limits at 95 %."
}

func methodTable(p *calibrations.Profile) table {
	return table{Title: "Method", Prose: true, Rows: [][]string{{method(p)}}}
}
