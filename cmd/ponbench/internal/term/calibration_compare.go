package term

import (
	"cmp"
	"fmt"
	"io"
	"slices"

	"github.com/ponbench/ponbench/calibrations"
	"github.com/ponbench/ponbench/drivers"
)

// Comparison prints the verdict on two calibrations, and their differences.
// Of many, it lists those that come nearest to their tolerance, or exceed it most.
func Comparison(w io.Writer, title string, c *calibrations.Comparison) {
	var differing int
	for _, d := range c.Differences {
		if !d.Within {
			differing++
		}
	}
	verdict := "in tolerance"
	if !c.Within {
		verdict = "OUT OF TOLERANCE"
	}
	fmt.Fprintf(w, "%s: %s; %d of %d times differ\n\n", title, verdict, differing, len(c.Differences))

	rows := [][]string{{"", "Before", "After", "Change", "Tolerance"}}
	add := func(within bool, cells ...string) {
		if !within {
			cells = append(cells, "OUT")
		}
		rows = append(rows, cells)
	}
	shown := notable(c.Differences)
	for _, d := range shown {
		add(d.Within, string(d.Step)+" "+d.Name, toTolerance(d.Before, d.Tolerance), toTolerance(d.After, d.Tolerance),
			(d.After - d.Before).Brief(), d.Tolerance.Brief())
	}
	hidden := len(c.Differences) - len(shown)
	for _, d := range c.Levels {
		if d.Within && len(c.Levels) > fewRows {
			hidden++
			continue
		}
		name := fmt.Sprintf("power ONU %d to receiver %d", d.ONU, d.Receiver)
		change := drivers.Decibels(d.After - d.Before)
		add(d.Within, name, d.Before.String(), d.After.String(), change.String(), d.Tolerance.String())
	}
	Table(w, rows)
	if hidden > 0 {
		fmt.Fprintf(w, "  and %d more, which --json lists\n", hidden)
	}
	for _, p := range c.Trials {
		fmt.Fprintf(w, "  guard: %s\n", trials(p))
	}
	Notes(w, c.Notes)
}

// toTolerance prints three digits of a time, and more down to a tenth of its tolerance.
func toTolerance(t, tolerance drivers.Time) string {
	step := drivers.Time(1)
	for step*10 <= min(tolerance/10, t/100) {
		step *= 10
	}
	return ((t + step/2) / step * step).String()
}

// notable returns all of a few differences. Of many it returns, by step, the
// largest against its tolerance, and some more that are out of it.
func notable(all []calibrations.Difference) (shown []calibrations.Difference) {
	const perStep = 8
	if len(all) <= fewRows {
		return all
	}
	excess := func(d calibrations.Difference) float64 {
		return float64(max(d.After-d.Before, d.Before-d.After)) / float64(d.Tolerance+1)
	}
	largestFirst := func(a, b calibrations.Difference) int { return cmp.Compare(excess(b), excess(a)) }
	for len(all) > 0 {
		end := slices.IndexFunc(all, func(d calibrations.Difference) bool { return d.Step != all[0].Step })
		if end < 0 {
			end = len(all)
		}
		step := slices.SortedStableFunc(slices.Values(all[:end]), largestFirst)
		n := 1
		for n < min(len(step), perStep) && !step[n].Within {
			n++
		}
		shown = append(shown, step[:n]...)
		all = all[end:]
	}
	return shown
}
