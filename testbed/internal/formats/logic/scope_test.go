package logic

import (
	"fmt"
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/ponbench/ponbench/testbed/internal/formats/tracetest"
)

var cmos = Options{Threshold: "1.65V"}

// scopes all hold one pulse on a channel, in four samples.
var scopes = map[string]struct{ channel, text string }{
	"Keysight": {"1", "x-axis,1\nsecond,Volt\n" +
		"-1.0E-06,+0.02E+00\n+0.0E+00,+3.28E+00\n+1.0E-06,+3.31E+00\n+2.0E-06,+10.1E-03\n"},
	"Keysight, with a gap and a current probe": {"2", "x-axis,2,3\nsecond,Volt,Ampere\n" +
		"-1.0E-06,0.02,4.5\n0.0,3.28,0.5\n1.0E-06,,2.5\n2.0E-06,0.01,0.5\n"},
	"a title of one's own, and a blank line above the units": {"1", "Zeitachse,1\n\nsecond,Volt\n" +
		"-1e-6,0.02\n0,3.28\n1e-6,3.31\n2e-6,0.01\n"},
	"Tektronix MSO": {"CH1", "Model,MSO54\nTime,14:06:09\n\nHorizontal Units,s\nSample Interval,1e-06\n" +
		"Record Length,4\nVertical Units,V\n,\nLabel,\nTIME,CH1\n-1e-06,0\n0,inf\n1e-06,3.3\n2e-06,0.04\n"},
	"Tektronix TBS": {"CH2", "Record Length,4.0e+00,,  -0.000001,   0.04,\nSource,CH2,,   0.000000,   3.28,\n" +
		",,,   0.000001,   3.32,\nVertical Units,V,,   0.000002,   0.00,\n"},
	"Rigol with start and increment": {"CH1", "X,CH1,Start,Increment,\nSequence,Volt,-2.3e-05,1.0e-06\n" +
		"22,0.00e+00,\n23,3.28e+00,\n24,3.28e+00,\n25,4.00e-02,\n"},
	"Rigol with t0 and tInc":    {"CH1V", "CH1V,t0 =-1.0e-06, tInc = 1.0e-06,\n0.02,,\n3.28,,\n3.31,,\n0.01,,\n"},
	"Rigol with a row of units": {"CH1", ",CH1\nSecond,Volt\n-1e-6,0.02, \n0,3.28, \n1e-6,3.31, \n2e-6,0.01, \n"},
	"settings that mention time": {"Voltage (V)", `"Time Scale (s/DIV) =",1E-7` + "\n" +
		`"Time (s)","Voltage (V)"` + "\n-1E-6,0.02\n0,3.28\n1E-6,3.31\n2E-6,0.01\n"},
	"millivolts": {"A (mV)", "Time (us),A (mV)\n-1,20\n0,3280\n1,3310\n2,10\n"},
}

func TestScopeLayoutsHoweverTheyAreSaved(t *testing.T) {
	spreadsheet := strings.NewReplacer(",", ";", ".", ",")
	for name, c := range scopes {
		want := fmt.Sprintf("%[1]s=0 0s:%[1]s=1 2us:%[1]s=0 -1us..2us", c.channel)
		for way, save := range map[string]func(string) string{
			"as it is":       func(s string) string { return s },
			"with tabs":      func(s string) string { return strings.ReplaceAll(s, ",", "\t") },
			"decimal commas": spreadsheet.Replace,
			"on Windows":     func(s string) string { return "\ufeff" + strings.ReplaceAll(s, "\n", "\r\n") },
			"in UTF-16":      func(s string) string { return strings.Join(strings.Split(s, ""), "\x00") + "\x00" },
		} {
			t.Run(name+"/"+way, func(t *testing.T) { wantEdges(t, save(c.text), cmos, want) })
		}
		t.Run(name+"/in lower case", func(t *testing.T) {
			wantEdges(t, strings.ToLower(c.text), cmos, strings.ToLower(want))
		})
		t.Run(name+"/without a threshold", func(t *testing.T) {
			_, _, err := readAll(c.text, Options{})
			tracetest.WantError(t, err, "is in volts", "trace.threshold")
		})
	}
}

func TestScopeChannels(t *testing.T) {
	// Each channel has its own times, the first is idle at exactly 0, and the last is digital.
	const text = "TIME,CH1,,TIME,CH2,D0\n0.0,0,,0.0,-0.4,1\n0.5,0,,0.5,0.4,0\n"
	notes := wantEdges(t, text, Options{Threshold: "0V"}, "CH1=0 CH2=0 D0=1 500ms:CH2=1 500ms:D0=0 0s..500ms")
	tracetest.WantNotes(t, notes, "CH1 never crosses the threshold")
	const offScreen = "TIME,CH1\n0.0,-9.9E+37\n0.5,3.3\n1.0,0.1\n1.5,9.9E+37\n"
	wantEdges(t, offScreen, cmos, "CH1=0 500ms:CH1=1 1s:CH1=0 1.5s:CH1=1 0s..1.5s")
	wantEdges(t, "0.0 0.02\n0.5 3.31\n", cmos, "column 2=0 500ms:column 2=1 0s..500ms")
}

func TestScopeRefusals(t *testing.T) {
	for want, text := range map[string]string{
		`increment "Inf"`:               "X,CH1,Start,Increment,\nSequence,Volt,0.0,Inf\n0,1.3,\n1,1.4,\n",
		`line 3: the level of CH1 "--"`: "TIME,CH1\n0.0,0.1\n0.1,--\n0.2,0.3\n",
		"over the limit of 64":          "TIME" + strings.Repeat(",CH1", 65) + "\n0.5" + strings.Repeat(",0.5", 65),
		"limit of 256 KiB":              "TIME,CH1\n0.0,0.1\n0.1," + strings.Repeat("1", 1<<20),
		"over 100 days":                 "X,CH1,Start,Increment,\nSequence,Volt,0.0,1e7\n0,1.3,\n1,1.4,\n",
	} {
		_, _, err := readAll(text, cmos)
		tracetest.WantError(t, err, want)
	}
}

// noisyPulses has pulses of the given heights over a base, after an idle start. Each edge takes 200 samples.
func noisyPulses(idle int, base, noise float64, heights ...float64) string {
	random := rand.New(rand.NewPCG(1, 2))
	text := []byte("TIME,CH1\n")
	for i := range idle + 1000*len(heights) {
		volts := base + noise*(2*random.Float64()-1)
		if i >= idle {
			phase := float64((i - idle) % 1000)
			volts += heights[(i-idle)/1000] * min(max(300-math.Abs(phase-400), 0)/200, 1)
		}
		text = fmt.Appendf(text, "%de-9,%.4f\n", i, volts)
	}
	return string(text)
}

func TestHysteresisGivesOneEdgeForEachNoisyCrossing(t *testing.T) {
	for name, c := range map[string]struct {
		threshold, text string
	}{
		"CMOS":                      {"1.65V", noisyPulses(0, 0, 0.15, 3.3, 3.3, 3.3)},
		"idle beyond the sample":    {"1.65V", noisyPulses(9000, 0, 0.15, 3.3, 3.3, 3.3)},
		"inverted CML":              {"3.1V", noisyPulses(9000, 3.3, 0.015, -0.4, -0.4, -0.4)},
		"around zero":               {"0V", noisyPulses(0, -0.2, 0.015, 0.4, 0.4, 0.4)},
		"a weak after a strong one": {"50mV", noisyPulses(0, 0, 0.004, 2, 0.1, 2)},
	} {
		_, edges, err := readAll(c.text, Options{Threshold: c.threshold})
		if err != nil || len(edges) != 6 {
			t.Errorf("%s: got %d edges, %v; want 6", name, len(edges), err)
		}
	}
}

func TestScopeCSVStreams(t *testing.T) {
	text := "CH1V,t0 =0.0, tInc = 1e-09,\n" +
		strings.Repeat("2.00000000000000000000e-02,,\n3.28000000000000000000e+00,,\n", 1<<18)
	if edges := wantBoundedMemory(t, tracetest.File(t, text), cmos); edges != 1<<19-1 {
		t.Errorf("got %d edges", edges)
	}
}

func FuzzScopeCSV(f *testing.F) {
	for _, c := range scopes {
		f.Add(c.text)
	}
	f.Fuzz(func(t *testing.T, text string) { checkEdges(t, text, cmos) })
}
