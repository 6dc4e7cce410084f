package term

import (
	"cmp"
	"fmt"
	"io"
	"maps"
	"math"
	"slices"
	"strconv"

	"github.com/ponbench/ponbench/drivers"
	"github.com/ponbench/ponbench/testbed/trace"
)

// TraceInfo prints what a packet trace or a logic capture holds.
func TraceInfo(w io.Writer, file string, info *trace.Info) {
	format := info.Format
	if info.Compression != "" {
		format += ", compressed with " + info.Compression
	}
	fmt.Fprintf(w, "%s: %s\n\n", inputName(file), format)
	span := []string{"Duration", strconv.FormatFloat(info.DurationSeconds, 'f', -1, 64) + " s"}
	if info.Traffic != nil {
		traffic(w, info.Traffic, span)
	} else {
		Table(w, [][]string{span})
		rows := [][]string{{"Signal", "Rising", "Falling"}}
		byIndex := func(a, b string) int { return info.Signals[a].Index - info.Signals[b].Index }
		for _, name := range slices.SortedFunc(maps.Keys(info.Signals), byIndex) {
			rows = append(rows, []string{name, Count(info.Signals[name].Rising), Count(info.Signals[name].Falling)})
		}
		nextTable(w, rows)
	}
	rows := [][]string{{"Read with", "Value", "Why"}}
	for _, c := range info.ReadAs {
		rows = append(rows, []string{c.What, c.Value, c.Why})
	}
	nextTable(w, rows)
	Notes(w, info.Notes)
}

func inputName(file string) string {
	if file == "-" {
		return "standard input"
	}
	return file
}

// nextTable prints a table below another, unless it has only its heading.
func nextTable(w io.Writer, rows [][]string) {
	if len(rows) > 1 {
		fmt.Fprintln(w)
		Table(w, rows)
	}
}

func traffic(w io.Writer, t *trace.Traffic, span []string) {
	b := t.Burstiness
	rate := "mean " + bitRate(t.BitsPerSecond)
	// A trace that does not fill its milliseconds has no peak to speak of.
	if b.PeakBitsPerSecond >= t.BitsPerSecond {
		rate += fmt.Sprintf(", %s in the busiest millisecond", bitRate(b.PeakBitsPerSecond))
	}
	burstiness := fmt.Sprintf("peak to mean %.1f; the gaps vary by %.2f times their mean (Poisson: 1)",
		b.PeakToMean, b.GapCV)
	Table(w, [][]string{
		{"Packets", Count(t.Packets)},
		{"Bytes", Count(t.Bytes)},
		span,
		{"Rate", rate},
		{"Burstiness", burstiness},
		{"Sources", Count(t.Sources)},
	})
	rows := [][]string{{"Source", "Packets", "Bytes", "Share"}}
	for _, s := range t.TopSources {
		rows = append(rows, []string{s.Name, Count(s.Packets), Count(s.Bytes), shareOf(int64(s.Bytes), int64(t.Bytes))})
	}
	nextTable(w, rows)
	if t.MPCP != nil {
		links(w, t.MPCP)
	}
}

func bitRate(bps float64) string {
	if bps < 1000 {
		return fmt.Sprintf("%.3gbps", bps)
	}
	return drivers.Rate(math.Round(min(bps, 1e18))).Brief()
}

func links(w io.Writer, s *trace.MPCP) {
	fmt.Fprintf(w, "\n  MPCP: %s GATE, %s REPORT, %s REGISTER_REQ, %s REGISTER, %s REGISTER_ACK\n",
		Count(s.Gates), Count(s.Reports), Count(s.RegisterRequests), Count(s.Registers), Count(s.RegisterAcks))
	rows := [][]string{{"ONU", "LLID", "Address", "GATEs", "REPORTs", "RTT"}}
	for i, o := range s.ONUs {
		llid := "-"
		rtt := "-"
		if o.LLID >= 0 {
			llid = strconv.Itoa(o.LLID)
		}
		if o.RTTSamples > 0 {
			rtt = fmt.Sprintf("%s (%s to %s)", o.RTT.Brief(), o.MinRTT.Brief(), o.MaxRTT.Brief())
		}
		address := cmp.Or(o.Address, "-")
		rows = append(rows, []string{strconv.Itoa(i), llid, address, Count(o.Gates), Count(o.Reports), rtt})
	}
	nextTable(w, rows)
}
