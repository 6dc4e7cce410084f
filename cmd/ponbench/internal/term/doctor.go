package term

import (
	"fmt"
	"io"
	"strings"

	"github.com/ponbench/ponbench/testbed/doctor"
)

// longestPathList is how many paths are listed before only the faulty ones are.
const longestPathList = 32

// Doctor prints an examination, its findings last.
func Doctor(w io.Writer, r *doctor.Report) {
	fmt.Fprintf(w, "Bench %s (%s)\n", r.Bench, Provenance(r.Backend))
	if len(r.Devices) > 0 {
		fmt.Fprintln(w, "\nDevices")
		Devices(w, r.Devices, "ok")
	}
	if len(r.Paths) > 0 {
		fmt.Fprintln(w, "\nPaths")
		Table(w, pathRows(r.Paths))
	}
	fmt.Fprintln(w)
	for _, note := range r.Notes {
		fmt.Fprintln(w, "Note:", note)
	}
	for _, f := range r.Faults {
		fmt.Fprintln(w, "FAULT:", f.Text)
	}
	if r.OK {
		fmt.Fprintf(w, "No fault found. A run would play %s.\n", pace(r.TimeScale))
	}
}

func pace(timeScale int64) string {
	if timeScale > 1 {
		return fmt.Sprintf("in slow motion, %d times slower than the real network", timeScale)
	}
	return "without slow motion"
}

// Devices lists devices, with a word for those that are well.
func Devices(w io.Writer, devices []doctor.Device, well string) {
	var rows [][]string
	for _, d := range devices {
		row := []string{either(d.OK, well, "FAULT"), d.Name, d.Wiring}
		if id := d.Identity.String(); id != "" {
			row[2] += ": " + id
		}
		rows = append(rows, row)
	}
	Table(w, rows)
}

func pathRows(paths []doctor.Path) (rows [][]string) {
	unlisted := 0
	for _, p := range paths {
		if p.OK && len(paths) > longestPathList {
			unlisted++
			continue
		}
		found := []string{p.Response()}
		if p.PowerDBm != nil {
			found = append(found, fmt.Sprintf("%.1f dBm", *p.PowerDBm))
		}
		if p.DelayUS > 0 {
			found = append(found, "after "+Microseconds(p.DelayUS))
		}
		name := fmt.Sprintf("ONU %d to receiver %d", p.ONU, p.Receiver)
		rows = append(rows, []string{either(p.OK, "ok", "FAULT"), name, strings.Join(found, ", ")})
	}
	if unlisted > 0 {
		rows = append(rows, []string{"ok", Count(unlisted) + " paths", "each seen by its own receiver alone"})
	}
	return rows
}
