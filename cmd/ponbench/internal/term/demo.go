package term

import (
	"fmt"
	"io"

	"github.com/ponbench/ponbench/calibrations"
	"github.com/ponbench/ponbench/testbed/record"
)

// Demo shows a whole calibration in brief, and compares runs of the same traffic that were scheduled from it.
func Demo(w io.Writer, p *calibrations.Profile, runs []record.Summary, report string) {
	fmt.Fprintf(w, "\nCalibration of %s (%s)\n\n", p.Bench, Provenance(p.Backend))
	figures := [][]string{
		{"", "Scheduled", "Measured"},
		{"Guard", p.Schedule.Guard.Brief(), limitedFigure(p, p.LeastGuard())},
	}
	if settle := p.Schedule.SwitchSettle; settle != nil {
		slowest := limitedFigure(p, p.Measured.Switch.Slowest)
		figures = append(figures, []string{"Switch settling", settle.Brief(), slowest})
	}
	Table(w, figures)

	first := &runs[0]
	speed := fmt.Sprint("time scale ", first.TimeScale)
	if p.AtLineRate() {
		speed = "line rate"
	}
	fmt.Fprintf(w, "\n%s at %s, with %s offered\n\n", Seconds(first.DurationS), speed, Percent(first.OfferedPct))
	rows := [][]string{{"Scheduler", "Throughput", "Mean delay", "Bursts"}}
	var late int64
	for i := range runs {
		s := &runs[i]
		delay := Microseconds(s.DelayUS.Mean)
		rows = append(rows, []string{s.Scheduler, Percent(s.ThroughputPct), delay, Verdicts(s.Bursts)})
		late += s.Bursts.Late
	}
	Table(w, rows)
	fmt.Fprint(w, `
A switch port reaches one receiver at a time. EFT-VF books only receivers, so two
ONUs behind one port can collide; CEVF books the port too.
`)
	if late > 0 {
		fmt.Fprintln(w, "A late burst is one for which this computer missed a deadline.")
	}
	fmt.Fprintf(w, "\nOpen %s to see each burst. Then try 'ponbench run' or 'ponbench init'.\n", report)
}
