package trace

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/ponbench/ponbench/drivers"
	"github.com/ponbench/ponbench/testbed/internal/formats/tracetest"
)

// totals is what both Inspect and a replay must find in a table.
type totals struct {
	packets int64
	bytes   drivers.Bytes
	seconds float64
}

func wantTotals(t *testing.T, text string, o Options, want totals) Info {
	t.Helper()
	o.File = tracetest.File(t, text)
	o.MaxSilence = drivers.Never
	info, err := Inspect(o)
	tracetest.Check(t, err)
	if got := (totals{info.Packets, info.Bytes, info.DurationSeconds}); got != want {
		t.Errorf("Inspect found %+v, want %+v", got, want)
	}
	packets, _, err := play(o, fourONUs)
	tracetest.Check(t, err)
	if got := (totals{int64(len(packets)), total(packets), packets[len(packets)-1].At.Seconds()}); got != want {
		t.Errorf("played %+v, want %+v", got, want)
	}
	return info
}

func wantRefusal(t *testing.T, text string, o Options, phrases ...string) {
	t.Helper()
	o.File = tracetest.File(t, text)
	_, inspectErr := Inspect(o)
	_, _, playErr := play(o, fourONUs)
	for _, err := range []error{inspectErr, playErr} {
		tracetest.WantError(t, err, phrases...)
		if strings.Contains(err.Error(), "skip_bad_rows") {
			t.Errorf("%q advises to skip rows", err)
		}
	}
}

// wireshark returns an export of packets of 100 bytes.
func wireshark(times ...string) string {
	text := `"No.","Time","Source","Destination","Protocol","Length","Info"` + "\n"
	for i, at := range times {
		text += fmt.Sprintf(`"%d","%s","10.0.0.2","10.0.0.1","UDP","100",""`+"\n", i+1, at)
	}
	return text
}

// lines joins what row makes of each number up to count.
func lines(count int, row func(i int) string) string {
	var text strings.Builder
	for i := range count {
		text.WriteString(row(i) + "\n")
	}
	return text.String()
}

// Each table is either read, or refused with advice that then leads to the right totals.
func TestTablesThatInviteAWrongGuess(t *testing.T) {
	second := Options{TimeColumn: "2", SizeColumn: "3"}
	// The frames of a video at 25 a second, in the order of coding, with 100 to 190 kB each.
	frames := lines(10, func(i int) string {
		shown := []int{0, 3, 1, 2, 6, 4, 5, 9, 7, 8}[i]
		return fmt.Sprintf("%d.0\t%d", 40*shown, 8*(100_000+10_000*i))
	})
	for name, c := range map[string]struct {
		text   string
		given  Options
		advice string // empty if the table is read as it is
		follow Options
		want   totals
	}{
		"header with spaces, rows with tabs": {
			text: "# Time [ms]   Size [Bit]\n0.0\t80000\n40.0\t16000\n80.0\t8000\n", want: totals{3, 13000, 0.08},
		},
		"video frames in bits": {
			text:   "0\t0.0\tI\t80000\t41.5\n2\t80.0\tP\t16000\t40.2\n1\t40.0\tB\t8000\t39.9\n",
			advice: `2="0.0", 3="I", 4="80000"`,
			follow: Options{TimeColumn: "2", SizeColumn: "4", TimeUnit: "ms", SizeUnit: "bit"},
			want:   totals{3, 13000, 0.08},
		},
		"titles that pandas numbered": {
			text: "0,1\n0.001,1500\n0.002,64\n0.004,594\n", want: totals{3, 2158, 0.003},
		},
		"number, time and size": {
			text: "1 150 200\n2 900 64\n3 2400 1500\n4 3150 236\n", advice: "only counts the rows",
			follow: Options{TimeColumn: "2", SizeColumn: "3", TimeUnit: "us"}, want: totals{4, 2000, 0.003},
		},
		"some rows' numbers, time and size": {
			text:  lines(10, func(i int) string { return fmt.Sprintf("%d %d 200", 5+3*i, 500*i) }),
			given: Options{TimeUnit: "us"}, advice: "its second column only rises",
			follow: Options{TimeColumn: "2", SizeColumn: "3", TimeUnit: "us"}, want: totals{10, 2000, 0.0045},
		},
		"titles and rows that pandas numbered": {
			text: ",0,1\n0,0.001,1500\n1,0.002,64\n2,0.004,594\n", advice: "trace.time_column=N",
			follow: second, want: totals{3, 2158, 0.003},
		},
		"titles aligned with spaces, and rows with tabs": {
			text: "# Frame No.   Type   Time [ms]   Size [Bit]\n0\t\tI\t\t0\t\t800\n1\t\tP\t\t40\t\t1600\n",
			want: totals{2, 300, 0.04},
		},
		"aligned with tabs": {
			text: "No\tTime [us]\tSize\n1\t\t0\t\t100\n2\t\t500\t\t200\n", want: totals{2, 300, 0.0005},
		},
		"units with in": {text: "Time (in us),Size (in bytes)\n0,100\n500,200\n", want: totals{2, 300, 0.0005}},
		"tshark's number, time and length": {
			text: "1\t0.000000000\t100\n2\t0.000500000\t200\n", advice: "trace.time_column=N --set trace.size_column=N",
			follow: second, want: totals{2, 300, 0.0005},
		},
		"tshark's, filtered": {
			text: "7\t0.25\t100\n19\t0.75\t200\n", advice: "second column does not hold sizes",
			follow: second, want: totals{2, 300, 0.5},
		},
		"time, ONU and size": {
			text: "0.25 3 100\n0.75 1 200\n", advice: "second column does not hold sizes",
			follow: Options{TimeColumn: "1", SizeColumn: "3"}, want: totals{2, 300, 0.5},
		},
		"time, size and quality": {
			text: "0.25 100 41.5\n0.75 200 40.2\n", advice: "third column does not hold ONUs",
			follow: Options{TimeColumn: "1", SizeColumn: "2"}, want: totals{2, 300, 0.5},
		},
		"times only": {
			text: "0\n4\n4\n10\n", advice: "trace.size=1500B",
			follow: Options{Size: 1500, TimeUnit: "ms"}, want: totals{4, 6000, 0.01},
		},
		"times only, of one size": {
			text: "time\n1\n2\n3\n", given: Options{Size: 1500}, advice: "trace.time_unit",
			follow: Options{Size: 1500, TimeUnit: "ms"}, want: totals{3, 4500, 0.002},
		},
		"frames in ms": {
			text: frames, advice: "trace.time_unit",
			follow: Options{TimeUnit: "ms", SizeUnit: "bit"}, want: totals{10, 1_450_000, 0.36},
		},
		"frames in bits": {
			text: frames, given: Options{TimeUnit: "ms"}, advice: "trace.size_unit=bit",
			follow: Options{TimeUnit: "ms", SizeUnit: "byte"}, want: totals{10, 11_600_000, 0.36},
		},
		"frames in ms with fractions": {
			text:   lines(10, func(i int) string { return fmt.Sprintf("%.2f 999", 33.25*float64(i)) }),
			advice: "far apart", follow: Options{TimeUnit: "ms"}, want: totals{10, 9990, 0.29925},
		},
		"units above, under unknown titles": {
			text: "# Shown at [ms]   Frame\n0.5\t100\n1.5\t200\n", advice: "trace.time_unit=ms",
			follow: Options{TimeUnit: "ms"}, want: totals{2, 300, 0.001},
		},
		"whole Unix seconds": {
			text: lines(10, func(i int) string { return fmt.Sprint(1766000000+i, " 99") }), want: totals{10, 990, 9},
		},
		"a sparse export of Wireshark": {
			text: wireshark("0", "10", "20", "30", "40", "50", "60", "70"), want: totals{8, 800, 70},
		},
	} {
		t.Run(name, func(t *testing.T) {
			if c.advice != "" {
				wantRefusal(t, c.text, c.given, c.advice)
			}
			wantTotals(t, c.text, c.follow, c.want)
		})
	}
}

func TestAGuessThatFewRowsSpeakAgainstIsNoted(t *testing.T) {
	gaps := wireshark("0.000000", "0.200000", "0.100000", "0.300000", "0.400000")
	tracetest.WantNotes(t, wantTotals(t, gaps, Options{}, totals{5, 500, 0.4}).Notes, "trace.times=gaps")
	wantTotals(t, gaps, Options{Times: "gaps"}, totals{5, 500, 1})
	info := wantTotals(t, "0 80000\n40 16000\n", Options{}, totals{2, 96000, 40})
	tracetest.WantNotes(t, info.Notes, "trace.time_unit", "trace.size_unit=bit")
}

// These times are in milliseconds, but could be the seconds of a very quiet link.
func TestSecondsThatGiveFewPacketsAreNoted(t *testing.T) {
	table := lines(21, func(i int) string { return fmt.Sprintf("%.1f 101", 0.5*float64(i)) })
	tracetest.WantNotes(t, wantTotals(t, table, Options{}, totals{21, 2121, 10}).Notes, "trace.time_unit")
}

func TestGapsOfAnySpreadAreNeverSorted(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for _, gap := range []func() float64{
		random.ExpFloat64,
		func() float64 { return math.Pow(1-random.Float64(), -1.5) },
		func() float64 { return 20 + random.NormFloat64()/100 },
		func() float64 { return float64(random.IntN(2)) * 5 },
	} {
		for _, count := range []int{40, 300, 3000} {
			times := strings.Fields(lines(count, func(int) string { return fmt.Sprintf("%.6f", gap()/1000) }))
			wantRefusal(t, wireshark(times...), Options{}, "trace.times=gaps")
		}
	}
}

func TestTheRealCauseIsNamed(t *testing.T) {
	const tcpdump = "1767600000.000000 IP 10.0.0.2.5000 > 10.0.0.1.5001: UDP, length 100\n"
	for _, o := range []Options{{}, {TimeColumn: "1", SizeColumn: "8", SkipBadRows: true}} {
		wantRefusal(t, tcpdump+tcpdump, o, "tcpdump prints", "tcpdump -w")
	}
	for _, line := range []string{
		"2026-01-30 14:06:09.250000 IP 10.0.0.2 > 10.0.0.1: ICMP echo request, id 7, seq 1, length 64\n",
		"14:06:09.250000 02:00:00:00:00:01 > 02:00:00:00:00:02, ethertype ARP (0x0806), length 60: Request\n",
	} {
		wantRefusal(t, line+line, Options{}, "tcpdump -w")
	}
	wantRefusal(t, "    1   0.000000   10.0.0.2 → 10.0.0.1   UDP 100 5000 → 5001 Len=58\n", Options{}, "-T fields")
	late := append(slices.Repeat([]string{"0.5"}, 2000), "*REF*", "0.3")
	for _, times := range [][]string{{"0.000000", "0.5", "*REF*", "0.300000"}, late} {
		wantRefusal(t, wireshark(times...), Options{SkipBadRows: true}, "time reference", "export the packets again")
	}
	wantRefusal(t, "time,length\n0.5,1.25\n0.6,1.75\n", Options{}, "check the columns")
	wantRefusal(t, "0.5,3.31\n0.6,0.02\n", Options{}, "trace.threshold")
}

func TestAThresholdIsNamedIfItHidesPackets(t *testing.T) {
	_, _, err := play(Options{File: tracetest.File(t, "0.5 64\n0.6 1500\n"), Threshold: "1.65V"}, fourONUs)
	tracetest.WantError(t, err, "trace.threshold", "leave that key out")
}

func TestAResultThatCannotBeRightIsRefused(t *testing.T) {
	wantRefusal(t, "time,size\n0.5,1766000000000\n0.6,1766000000001\n", Options{}, "over the limit of 16 MiB")
	wantRefusal(t, "0.5 9000000\n0.6 9000001\n", Options{}, "does not hold sizes")
	wantRefusal(t, "time,size\n0.5,1.5\n", Options{SkipBadRows: true}, "no packets", "1 bad row")
	wantRefusal(t, string(captureOf(t, 1)), Options{}, "no packets")
}

func TestInfoSaysWhatItUsedAndWhy(t *testing.T) {
	info := wantTotals(t, "0\t64\t1\n500\t1500\t2\n", Options{TimeUnit: "us"}, totals{2, 1564, 0.0005})
	const place = "guessed from its place, and its values fit"
	want := []Choice{
		{"time_column", "1", place},
		{"size_column", "2", place},
		{"onu_column", "3", place},
		{"time_unit", "us", "you set it"},
		{"times", "instants", "guessed: the times never fall"},
		{"size_unit", "byte", "guessed: not all sizes are multiples of 8, as bits would be"},
	}
	if !slices.Equal(info.ReadAs, want) {
		t.Errorf("got %q", info.ReadAs)
	}
}
