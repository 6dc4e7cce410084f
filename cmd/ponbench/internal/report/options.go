package report

import (
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/ponbench/ponbench/cmd/ponbench/internal/term"
	"github.com/ponbench/ponbench/drivers"
)

// Options are what the flags of a report choose. The zero value chooses nothing.
type Options struct {
	Span Span
	// Axes applies to the charts of sweeps.
	Axes Axes
	// Labels gives new names to runs and curves, each as OLD=NEW.
	Labels []string
}

// Span is the protocol time that timelines cover. A To of zero is the run's end.
type Span struct{ From, To drivers.Time }

func (s Span) end() drivers.Time {
	if s.To == 0 {
		return drivers.Never
	}
	return s.To
}

// Axes says what a sweep's charts show. What is left empty suits the sweep.
type Axes struct {
	// X is a key that the sweep varies, or a measure. Each measure of Y gets a chart.
	X string
	Y []string
	// Log is one of LogChoices.
	Log            string
	XLabel, YLabel string
}

// LogChoices says which axes are logarithmic.
func LogChoices() []string { return []string{"x", "y", "xy", "none"} }

func (a *Axes) isChosen() bool { return a.X+a.Log+a.XLabel+a.YLabel != "" || len(a.Y) > 0 }

func (o *Options) check() error {
	switch {
	case o.Span.From < 0 || o.Span.end() <= o.Span.From:
		return fmt.Errorf("--from %v and --to %v leave no time: give 0 <= from < to", o.Span.From, o.Span.To)
	case o.Axes.Log != "" && !slices.Contains(LogChoices(), o.Axes.Log):
		return fmt.Errorf("--log: %q is not one of %s", o.Axes.Log, strings.Join(LogChoices(), ", "))
	case o.Axes.YLabel != "" && len(o.Axes.Y) != 1:
		return errors.New("--y-label is for one chart: name its measure with --y, such as --y delay_mean_us")
	}
	return nil
}

// A renamer applies the labels, and notes which names it was asked about.
type renamer struct {
	newNames map[string]string
	asked    []string
}

func newRenamer(labels []string) (renamer, error) {
	r := renamer{newNames: map[string]string{}}
	for _, label := range labels {
		old, name, _ := strings.Cut(label, "=")
		if old == "" || name == "" {
			return r, fmt.Errorf("--label %s: write OLD=NEW, such as eft-vf=EFT-VF", label)
		}
		r.newNames[old] = name
	}
	return r, nil
}

func (r *renamer) rename(name string) string {
	r.asked = term.AppendNew(r.asked, name)
	if newName, found := r.newNames[name]; found {
		return newName
	}
	return name
}

// checkAllUsed refuses a label that has changed nothing, as it is likely misspelt.
func (r *renamer) checkAllUsed() error {
	for _, old := range slices.Sorted(maps.Keys(r.newNames)) {
		if !slices.Contains(r.asked, old) {
			return fmt.Errorf("--label: no run or curve is named %q; the names are %q", old, r.asked)
		}
	}
	return nil
}
