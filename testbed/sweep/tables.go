package sweep

import (
	"bytes"
	"encoding/csv"
	"slices"
	"strconv"
	"strings"

	"github.com/ponbench/ponbench/testbed/record"
	"github.com/ponbench/ponbench/testbed/verdict"
)

// A field is a value of a table, with the name of its column.
type field struct{ column, value string }

// cellsCSV returns a row for each cell.
func (r *Result) cellsCSV() []byte {
	var rows [][]field
	for i := range r.Cells {
		c := &r.Cells[i]
		rows = append(rows, slices.Concat(
			r.settingFields(c),
			[]field{count("runs", len(c.Runs))},
			estimateFields(firstMeasures, c),
			burstFields(c.Bursts, c.Runs...),
			[]field{{"verdicts_from", c.VerdictsFrom}},
			estimateFields(laterMeasures, c),
		))
	}
	return table(rows[0], rows)
}

func estimateFields(measures []measure, c *Cell) (row []field) {
	for _, m := range measures {
		row = append(row, m.field(c).fields(m.name)...)
	}
	return row
}

func (e Estimate) fields(name string) []field {
	return []field{number(name, e.Mean, e.N > 0), number(name+"_ci95", e.CI95, e.N > 1)}
}

// classRows returns a row for each class of each cell.
func (r *Result) classRows() (rows [][]field) {
	for i := range r.Cells {
		c := &r.Cells[i]
		for _, class := range c.Classes {
			row := append(r.settingFields(c), field{"class", plainText(class.Name)})
			for _, m := range classMeasures {
				row = append(row, class.Estimates[m.name].fields(m.name)...)
			}
			rows = append(rows, append(row, field{"verdicts_from", c.VerdictsFrom}))
		}
	}
	return rows
}

// onuRows returns a row for each ONU of each cell.
func (r *Result) onuRows() (rows [][]field) {
	delaysOf := func(run *Run) []record.Delay { return run.ONUDelaysUS }
	for i := range r.Cells {
		c := &r.Cells[i]
		onus := 0
		for _, run := range c.Runs {
			onus = max(onus, len(run.ONUDelaysUS))
		}
		for onu := range onus {
			row := append(r.settingFields(c), count("onu", onu))
			for _, m := range delayMeasures {
				row = append(row, m.over(c.Runs, onu, delaysOf).fields(m.name)...)
			}
			rows = append(rows, append(row, field{"verdicts_from", c.VerdictsFrom}))
		}
	}
	return rows
}

// runsCSV returns a row for each run.
func (r *Result) runsCSV() []byte {
	var rows [][]field
	for i := range r.Cells {
		for _, run := range r.Cells[i].Runs {
			rows = append(rows, r.runFields(&r.Cells[i], &run))
		}
	}
	return table(r.runFields(&r.Cells[0], &Run{}), rows)
}

func (r *Result) runFields(c *Cell, run *Run) []field {
	atLineRate := run.Segments.Played > 0
	return slices.Concat(
		r.settingFields(c),
		[]field{count("seed", run.Seed)},
		valueFields(firstMeasures, run),
		burstFields(run.Bursts, *run),
		[]field{
			count("packets_offered", run.Packets.Offered),
			count("packets_delivered", run.Packets.Delivered),
			count("packets_lost", run.Packets.Lost),
			count("packets_dropped", run.Packets.Dropped),
			count("packets_queued", run.Packets.Queued),
			count("route_changes", run.RouteChanges),
			number("run_duration_s", run.DurationS, true),
			count("run_time_scale", run.TimeScale),
			{"verdicts_from", c.VerdictsFrom},
			number("run_warm_up_s", run.WarmUpS, true),
			number("segments_played", float64(run.Segments.Played), atLineRate),
			number("segments_replanned", float64(run.Segments.Replanned), atLineRate),
			number("run_wall_s", run.WallS, atLineRate),
		},
		valueFields(laterMeasures, run),
	)
}

func valueFields(measures []measure, run *Run) (row []field) {
	for _, m := range measures {
		value, known := m.of(run)
		row = append(row, number(m.name, value, known))
	}
	return row
}

// settingFields holds what varies, and always the scheduler and the backend,
// so that a table on its own says where its numbers come from.
func (r *Result) settingFields(c *Cell) []field {
	var row []field
	keys := r.Grid.Keys()
	for i, key := range keys {
		row = append(row, field{key, plainText(c.Values[i])})
	}
	scheduler, backend := r.Grid.Config.Scheduler, r.Grid.Config.Backend
	if len(c.Runs) > 0 { // they may differ with the bench
		scheduler, backend = c.Runs[0].Scheduler, c.Runs[0].Backend
	}
	for _, f := range []field{{"scheduler", plainText(scheduler)}, {"backend", plainText(string(backend))}} {
		if !slices.Contains(keys, f.column) {
			row = append(row, f)
		}
	}
	return row
}

func burstFields(total verdict.Counts, runs ...Run) []field {
	row := []field{count("bursts_granted", total.Granted)}
	for _, v := range verdict.All() {
		row = append(row, count("bursts_"+v.String(), total.Of(v)))
	}
	var measured int64
	for i := range runs {
		measured += runs[i].MeasuredBursts
	}
	return append(row, count("bursts_stray", total.Stray), count("bursts_measured", measured))
}

func count[T int | int64](column string, n T) field {
	return field{column, strconv.FormatInt(int64(n), 10)}
}

// number keeps nine digits, and is empty where the value is not known.
func number(column string, value float64, known bool) field {
	if !known {
		return field{column, ""}
	}
	return field{column, strconv.FormatFloat(value, 'g', 9, 64)}
}

// plainText puts an apostrophe before text that a spreadsheet would take for a formula.
func plainText(text string) string {
	if !isNumber(text) && strings.IndexAny(strings.TrimSpace(text), "=+-@") == 0 {
		return "'" + text
	}
	return text
}

// isNumber is false for -Inf and the like, which Go reads and a spreadsheet does not.
func isNumber(text string) bool {
	_, err := strconv.ParseFloat(text, 64)
	return err == nil && strings.Trim(text, "+-.eE0123456789") == ""
}

func table(header []field, rows [][]field) []byte {
	lines := make([][]string, 1+len(rows))
	for _, f := range header {
		lines[0] = append(lines[0], plainText(f.column))
	}
	for i, row := range rows {
		for _, f := range row {
			lines[1+i] = append(lines[1+i], f.value)
		}
	}
	var text bytes.Buffer
	_ = csv.NewWriter(&text).WriteAll(lines) // memory does not fail
	return text.Bytes()
}

func (f *folder) writeTables(r *Result) error {
	if f.dir == "" {
		return nil
	}
	for name, rows := range map[string][][]field{"classes.csv": r.classRows(), "onus.csv": r.onuRows()} {
		if len(rows) == 0 {
			continue
		}
		if err := f.replace(name, table(rows[0], rows)); err != nil {
			return err
		}
	}
	if err := f.replace("runs.csv", r.runsCSV()); err != nil {
		return err
	}
	return f.replace("cells.csv", r.cellsCSV())
}
