package report

import (
	"encoding/json"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/ponbench/ponbench/calibrations"
	"github.com/ponbench/ponbench/cmd/ponbench/internal/term"
	"github.com/ponbench/ponbench/testbed/config"
)

// addProfiles gives a verdict on the profiles that were named, and a section to
// those and to the ones that the runs were scheduled from.
func (r *Report) addProfiles(profiles []*calibrations.Profile, runs []*run) error {
	for _, p := range profiles {
		r.cards = append(r.cards, profileCard(p))
		if len(runs) == 0 {
			r.titles = term.AppendNew(r.titles, "Calibration of bench "+p.Bench)
		}
	}
	for _, run := range runs {
		if len(run.Calibration) == 0 {
			continue
		}
		var p *calibrations.Profile
		if err := json.Unmarshal(run.Calibration, &p); err != nil {
			return config.Invalid(fmt.Errorf("%s: the calibration in manifest.json: %w", run.Dir, err))
		}
		isSame := func(q *calibrations.Profile) bool { return q.Date.Equal(p.Date) && q.Bench == p.Bench }
		if p != nil && !slices.ContainsFunc(profiles, isSame) {
			profiles = append(profiles, p)
		}
	}
	for _, p := range profiles {
		r.sections = append(r.sections, profileSection(p))
	}
	return nil
}

func profileCard(p *calibrations.Profile) card {
	c := card{
		Name:     "Calibration of " + p.Bench,
		Origin:   origin(p.Backend, 0) + " · physical time",
		Tone:     neutral,
		Headline: "Measured, but for the guard",
		About: fmt.Sprintf("%s, %s, %s · %s", term.Counted(len(p.Shape.Groups), "ONU"),
			term.Counted(len(p.Shape.Channels), "receiver"), p.Shape.Architecture, date(p.Date)),
	}
	if p.Incomplete {
		c.Headline = "Stopped on its way"
		c.Warnings = []string{"Incomplete calibration: no run can be scheduled from it until it is resumed."}
		return c
	}
	addStat := func(label string, f calibrations.Figure) {
		value, uncertainty, _ := strings.Cut(measured(f), " ± ")
		remark := term.LimitedBy(p, f)
		if uncertainty != "" {
			remark = "± " + uncertainty + ", " + remark
		}
		c.Stats = append(c.Stats, stat{label, value, remark})
	}
	if g := p.Measured.Guard; g != nil {
		addStat("Least guard", p.LeastGuard())
		if g.Recovery != nil {
			addStat("Receiver recovery", *g.Recovery)
		}
		c.Notes = guardCaveats(p)
	}
	for _, k := range kindsOfMove(p) {
		if k.Slowest.Samples > 0 {
			addStat(k.title, k.Slowest)
		}
	}
	if p.Schedule.Guard != nil {
		c.Headline = guardHeadline(p)
	}
	return c
}

func guardHeadline(p *calibrations.Profile) string {
	if p.Measured.Guard != nil {
		least := p.LeastGuard()
		if _, isBound := least.Bound(); isBound {
			return fmt.Sprintf("The optics need a guard of %s, %s", measured(least), term.LimitedBy(p, least))
		}
	}
	return "Bursts are safe with a guard of " + brief(*p.Schedule.Guard)
}

// guardCaveats says that the guard is only an upper bound, if it is, and how to do better.
func guardCaveats(p *calibrations.Profile) []string {
	caveat := term.GuardCaveat(p)
	if caveat == "" {
		return nil
	}
	return []string{caveat, p.LeastGuard().LimitedBy.Advice()}
}

func profileSection(p *calibrations.Profile) section {
	s := section{
		Title: "Calibration",
		Intro: fmt.Sprintf("Bench %s (%s), measured on %s. These times are physical.",
			p.Bench, term.Provenance(p.Backend), date(p.Date)),
		Tables: []table{scheduleTable(p)},
	}
	if g := p.Measured.Guard; g != nil && !p.Incomplete {
		s.Intro = strings.Join(append([]string{s.Intro}, guardCaveats(p)...), " ")
		s.Pictures = slices.Concat(
			errorRateCurve(p, "same route", g.SameRoute),
			errorRateCurve(p, "route change", g.RouteChange),
			loudSoftCurve(p),
		)
	}
	s.Tables = append(s.Tables, methodTable(p))
	for _, k := range kindsOfMove(p) {
		s.Pictures = append(s.Pictures, k.matrix()...)
		s.Tables = append(s.Tables, k.table())
	}
	identities := align([][]setting{instruments(p.Instruments)})
	s.Tables = append(s.Tables, fibreTable(p), gateTimesTable(p), levelTable(p.Measured.Power),
		table{Title: "Instruments", Folded: true, Prose: true, Rows: identities})
	return s
}

var quantity = regexp.MustCompile(`(\d)(ps|ns|us|ms|s|dBm|dB|mm|m|km)\b`)

// typeset spaces the units in a text from the terminal, as running text has them.
func typeset(text string) string {
	return strings.ReplaceAll(quantity.ReplaceAllString(text, "$1\u00a0$2"), "\u00a0us", "\u00a0µs")
}

func measured(f calibrations.Figure) string { return typeset(term.Figure(f)) }
