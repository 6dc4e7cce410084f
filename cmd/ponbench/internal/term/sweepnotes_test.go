package term

import (
	"slices"
	"testing"

	"github.com/ponbench/ponbench/testbed/sweep"
)

func TestASweepsNotesNameTheirCells(t *testing.T) {
	const everywhere, unsettled = "no devices", "the delay has not settled"
	cell := func(load string, notes ...string) sweep.Cell {
		run := sweep.Run{Notes: append([]string{everywhere}, notes...)}
		return sweep.Cell{Values: []string{load}, Runs: []sweep.Run{run, run}}
	}
	r := &sweep.Result{
		Grid: sweep.Grid{Axes: []sweep.Axis{{Keys: []string{"load"}}}},
		Cells: []sweep.Cell{
			cell("0.5"),
			cell("0.9", "ONUs 2, 3 starve: each got little", "ONU 4 starves: it got little"),
			cell("1", "ONUs 0, 5, 7, and 9 more starve: each got little", unsettled),
			{Values: []string{"2"}},
		},
	}
	want := []string{
		everywhere,
		"ONUs 2, 3 starve: each got little (in load=0.9, load=1; the numbers are those of the first such run)",
		unsettled + " (in load=1)",
	}
	if got := SweepNotes(r); !slices.Equal(got, want) {
		t.Errorf("got %q, want %q", got, want)
	}
}
