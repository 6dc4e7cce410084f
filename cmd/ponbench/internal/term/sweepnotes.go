package term

import (
	"fmt"
	"regexp"
	"strings"

	"github.com/ponbench/ponbench/testbed/sweep"
)

// numbers matches a number or a list of them.
var numbers = regexp.MustCompile(`\d[\d.,]*(?: \d[\d.,]*)*`)

// starving matches the note on ONUs that starve, whose words depend on how many do.
var starving = regexp.MustCompile(`^ONUs? .* starves?:`)

// noteKind is the same for notes that differ only in their numbers.
func noteKind(text string) string {
	if starving.MatchString(text) {
		return "starving"
	}
	return numbers.ReplaceAllString(text, "#")
}

// A sweepNote is a note that some runs have, perhaps each with other numbers in it.
type sweepNote struct {
	first string
	// varies is true if the numbers differ.
	varies bool
	cells  []string
}

// SweepNotes gives each kind of note among a sweep's runs once. One that only
// some of the cells have names them.
func SweepNotes(r *sweep.Result) []string {
	var (
		notes    []*sweepNote
		byKind   = map[string]*sweepNote{}
		cellsRun int
	)
	for _, cell := range r.Cells {
		if len(cell.Runs) > 0 {
			cellsRun++
		}
		name := cellName(r.Grid.Keys(), cell.Values)
		for _, run := range cell.Runs {
			for _, text := range run.Notes {
				kind := noteKind(text)
				if byKind[kind] == nil {
					byKind[kind] = &sweepNote{first: text}
					notes = append(notes, byKind[kind])
				}
				byKind[kind].add(text, name)
			}
		}
	}
	texts := make([]string, len(notes))
	for i, n := range notes {
		texts[i] = n.text(cellsRun)
	}
	return texts
}

func cellName(keys, values []string) string {
	settings := make([]string, len(keys))
	for i, key := range keys {
		settings[i] = key + "=" + values[i]
	}
	return strings.Join(settings, " ")
}

// add must be given the cells in order.
func (n *sweepNote) add(text, cell string) {
	n.varies = n.varies || text != n.first
	if len(n.cells) == 0 || n.cells[len(n.cells)-1] != cell {
		n.cells = append(n.cells, cell)
	}
}

func (n *sweepNote) text(cellsRun int) string {
	const mostNamed = 4
	var remarks []string
	if len(n.cells) < cellsRun {
		where := "in " + strings.Join(n.cells[:min(len(n.cells), mostNamed)], ", ")
		if len(n.cells) > mostNamed {
			where += " and " + Counted(len(n.cells)-mostNamed, "more cell")
		}
		remarks = append(remarks, where)
	}
	if n.varies {
		remarks = append(remarks, "the numbers are those of the first such run")
	}
	if len(remarks) == 0 {
		return n.first
	}
	return fmt.Sprintf("%s (%s)", n.first, strings.Join(remarks, "; "))
}
