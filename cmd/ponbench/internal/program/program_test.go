package program

import (
	"bytes"
	"context"
	"errors"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/ponbench/ponbench/drivers"
	"github.com/ponbench/ponbench/scheduler"
	"github.com/ponbench/ponbench/testbed"
	"github.com/ponbench/ponbench/testbed/config"
	"github.com/ponbench/ponbench/testbed/record"
	"github.com/ponbench/ponbench/testbed/rig"
)

const example = "python3 ../../../../docs/examples/eft.py"

func check(tb testing.TB, err error) {
	tb.Helper()
	if err != nil {
		tb.Fatal(err)
	}
}

func register(ctx context.Context, tb testing.TB, command string) string {
	tb.Helper()
	if _, err := exec.LookPath("python3"); err != nil {
		tb.Skip("python3 is not installed")
	}
	name, err := Register(ctx, command)
	check(tb, err)
	return name
}

// script returns the command for a program that does as body says with each request r.
func script(t *testing.T, body string) string {
	path := filepath.Join(t.TempDir(), "mine.py")
	text := "import json, sys, time\nn = json.loads(sys.stdin.readline())\n" +
		"def answer(**keys): print(json.dumps(keys), flush=True)\n" +
		"for i, line in enumerate(sys.stdin):\n r = json.loads(line)\n start = r['earliest_ps'] + n['gap_ps']\n " + body
	check(t, os.WriteFile(path, []byte(text+"\n"), 0o666))
	return "python3 " + filepath.ToSlash(path)
}

// run runs key=value words. With a sequencer, it does so at line rate.
func run(ctx context.Context, t *testing.T, words string, sequencer bool) (*record.Run, error) {
	t.Helper()
	var settings []config.Setting
	for word := range strings.FieldsSeq(words) {
		key, value, _ := strings.Cut(word, "=")
		settings = append(settings, config.Setting{Key: key, Value: value})
	}
	c, err := config.Load("", settings...)
	check(t, err)
	o := testbed.Options{Out: filepath.Join(t.TempDir(), "run")}
	if sequencer {
		o.Rig, err = rig.SimulateLineRate(&c, rig.SimulatedInstruments{})
		check(t, err)
	}
	_, runErr := testbed.Run(ctx, c, o)
	r, err := record.Open(o.Out)
	check(t, err)
	return r, runErr
}

func TestTheExampleGivesTheBurstsOfTheBuiltInEFT(t *testing.T) {
	name := register(t.Context(), t, example)
	for words, sequencer := range map[string]bool{
		"duration=5ms": false,
		"duration=5ms architecture=routed receivers=3":    false,
		"duration=5ms switch_time=7us receivers=2 load=1": false,
		"duration=20ms bench=desk-fast backend=sim":       true,
	} {
		var tables [2][]byte
		for i, s := range []string{"eft", name} {
			r, err := run(t.Context(), t, words+" scheduler="+s, sequencer)
			check(t, err)
			tables[i], err = os.ReadFile(filepath.Join(r.Dir, "bursts.csv"))
			check(t, err)
		}
		if len(tables[0]) < 10_000 || !bytes.Equal(tables[0], tables[1]) {
			t.Errorf("%s: bursts.csv has %d bytes under eft, and differs under %s", words, len(tables[0]), name)
		}
	}
}

func TestAProgramMayChooseTheSize(t *testing.T) {
	// Two packets of 1500 B take 24 us, and a third would not fit.
	name := register(t.Context(), t, script(t,
		"answer(receiver=0.0, start_ps=start, length_ps=r['shortest_ps'] + min(sum(r['backlog_ps']), 30e6))"))
	r, err := run(t.Context(), t, "groups=1 onus_per_group=1 receivers=1 traffic=constant duration=5ms scheduler="+name,
		false)
	check(t, err)
	var largest drivers.Bytes
	for b, err := range r.Bursts() {
		check(t, err)
		largest = max(largest, b.Bytes)
	}
	if b := r.Summary.Bursts; largest != 3000 || b.Delivered != b.Granted {
		t.Errorf("the largest of %+v carried %v, want 3000B", b, largest)
	}
}

func TestAFailingProgramStopsTheRunAndIsQuoted(t *testing.T) {
	const sound = "if i == 0:\n  print('last words', file=sys.stderr, flush=True)\n" +
		"  answer(receiver=0, start_ps=start)\n  continue\n "
	for body, want := range map[string]string{
		"1 / 0":                                           "ZeroDivisionError",
		"break":                                           "ended before the run did (exit status 0)",
		"print('debug', flush=True)":                      `answer: "debug"`,
		"print(flush=True)":                               "no JSON object",
		"print('x' * 100000, flush=True)":                 "a line of over",
		"answer(start_ps=start)":                          "lacks receiver or start_ps",
		"answer(receiver=8, start_ps=start)":              `answer: {"receiver": 8`,
		"answer(receiver=0, start_ps=5)":                  "before earliest_ps",
		"answer(receiver=0, start_ps=1e300)":              "1e+300 is not a whole number",
		"answer(receiver=0, start_ps='soon')":             `"soon" is not a whole number`,
		"answer(receiver=0, start_ps=start, length_ps=1)": "below shortest_ps",
		"time.sleep(60)":                                  "no answer within",
	} {
		timeout := answerTimeout
		if strings.Contains(body, "sleep") {
			answerTimeout = 200 * time.Millisecond
		}
		r, err := run(t.Context(), t, "duration=5ms scheduler="+register(t.Context(), t, script(t, sound+body)), false)
		answerTimeout = timeout
		for _, part := range []string{want, `request: {"onu":`, "last words"} {
			if err == nil || !strings.Contains(err.Error(), part) {
				t.Errorf("%s: got %v, want %q in it", body, err, part)
			}
		}
		if r.Ending.State != record.Failed {
			t.Errorf("%s: the record says %+v", body, r.Ending)
		}
	}
}

func TestAnInterruptionDoesNotWaitForTheProgram(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	defer time.AfterFunc(300*time.Millisecond, cancel).Stop()
	r, err := run(ctx, t, "scheduler="+register(ctx, t, script(t, "time.sleep(60)")), false)
	if !errors.Is(err, context.Canceled) || r.Ending.State != record.Interrupted {
		t.Errorf("got %v, and the record says %+v", err, r.Ending)
	}
}

func FuzzAnswer(f *testing.F) {
	f.Add([]byte(`{"receiver":1,"start_ps":2e3,"length_ps":50.0}`))
	f.Add([]byte(`[]`))
	n := scheduler.Network{Architecture: scheduler.Flexible, Receivers: 2, Groups: []int{0}}
	f.Fuzz(func(t *testing.T, line []byte) {
		g, err := parseAnswer(line, &n, &request{Earliest: 100, Length: 20, Shortest: 10})
		if err == nil && (g.Receiver < 0 || g.Receiver > 1 || g.Start < 100 || g.End < g.Start+10 || g.SwitchTime < 0) {
			t.Errorf("%q gives the illegal %+v", line, g)
		}
	})
}

// BenchmarkExample times whole runs of the example, the start of Python included.
func BenchmarkExample(b *testing.B) {
	c, err := config.Load("", config.Setting{Key: "scheduler", Value: register(b.Context(), b, example)})
	check(b, err)
	var decisions int64
	for b.Loop() {
		s, err := testbed.Run(b.Context(), c, testbed.Options{})
		check(b, err)
		decisions += s.Bursts.Granted
	}
	b.ReportMetric(float64(decisions)/b.Elapsed().Seconds(), "decisions/s")
}
