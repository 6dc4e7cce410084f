package term

import (
	"fmt"
	"io"

	"github.com/ponbench/ponbench/testbed/record"
)

// Demo compares runs of the same traffic on one bench.
func Demo(w io.Writer, runs []record.Summary, report string) {
	first := &runs[0]
	fmt.Fprintf(w, "\n%s (%s), %s at time scale %d, with %s offered\n\n",
		first.Bench, Provenance(first.Backend), Seconds(first.DurationS), first.TimeScale, Percent(first.OfferedPct))
	rows := [][]string{{"Scheduler", "Throughput", "Mean delay", "Bursts"}}
	for i := range runs {
		s := &runs[i]
		delay := Microseconds(s.DelayUS.Mean)
		rows = append(rows, []string{s.Scheduler, Percent(s.ThroughputPct), delay, Verdicts(s.Bursts)})
	}
	Table(w, rows)
	fmt.Fprintf(w, `
A switch port reaches one receiver at a time. EFT-VF books only receivers, so two
ONUs behind one port can collide; CEVF books the port too. A late burst is one for
which this computer missed a deadline.

Open %s to see each burst. Then try 'ponbench run' or 'ponbench init'.
`, report)
}
