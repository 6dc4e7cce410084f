package report

import (
	"context"
	"errors"
	"html"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/ponbench/ponbench/cmd/ponbench/internal/figure"
	"github.com/ponbench/ponbench/drivers"
	"github.com/ponbench/ponbench/testbed"
	"github.com/ponbench/ponbench/testbed/config"
	"github.com/ponbench/ponbench/testbed/record"
)

func check(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// small returns the settings of a network of 8 ONUs, and then some more, as key=value.
func small(more ...string) []string {
	return append([]string{"receivers=2", "groups=2", "onus_per_group=4", "load=0.7", "duration=20ms"}, more...)
}

func configure(t testing.TB, pairs []string) config.Config {
	t.Helper()
	var settings []config.Setting
	for _, pair := range pairs {
		key, value, _ := strings.Cut(pair, "=")
		settings = append(settings, config.Setting{Key: key, Value: value})
	}
	c, err := config.Load("", settings...)
	check(t, err)
	return c
}

// simulate runs an experiment, and returns its folder.
func simulate(t testing.TB, settings []string) string {
	t.Helper()
	dir := filepath.Join(t.TempDir(), "run")
	_, err := testbed.Run(t.Context(), configure(t, settings), testbed.Options{Out: dir})
	check(t, err)
	return dir
}

func open(t testing.TB, inputs ...string) *Report {
	t.Helper()
	r, err := Open(t.Context(), inputs, Options{})
	check(t, err)
	return r
}

func readBursts(t testing.TB, dir string) (bursts []record.Burst) {
	t.Helper()
	rec, err := record.Open(dir)
	check(t, err)
	for b, err := range rec.Bursts() {
		check(t, err)
		bursts = append(bursts, b)
	}
	return bursts
}

// says checks that the page holds each text, or lacks it if it begins with "!".
func says(t *testing.T, r *Report, texts ...string) {
	t.Helper()
	raw, err := r.html()
	check(t, err)
	page := strings.ReplaceAll(html.UnescapeString(string(raw)), "\u00a0", " ")
	for _, text := range texts {
		words, unwanted := strings.CutPrefix(text, "!")
		if strings.Contains(page, words) == unwanted {
			t.Errorf("the page fails %q", text)
		}
	}
}

func chartNamed(t *testing.T, r *Report, name string) figure.Chart {
	t.Helper()
	for _, s := range r.sections {
		for _, p := range s.Pictures {
			if p.name == name {
				return p.figure.(figure.Chart)
			}
		}
	}
	t.Fatalf("no picture is named %s", name)
	return figure.Chart{}
}

func TestRunsAreToldApart(t *testing.T) {
	plain := simulate(t, small())
	says(t, open(t, plain, simulate(t, small("scheduler=eft-vf"))),
		"cevf against eft-vf on bench paper", "Simulated · time scale 1", "Every burst delivered",
		"of bursts damaged", "Lost bursts over time", "!Timing slack")
	says(t, open(t, plain, simulate(t, small("guard=2us"))),
		"<h2>cevf, guard 1us</h2>", "<h2>cevf, guard 2us</h2>", "!Lost bursts")
	says(t, open(t, plain, plain), "<h2>cevf #1</h2>", "<h2>cevf #2</h2>")
}

func TestADelayOfFewPacketsSaysSoInItsFigure(t *testing.T) {
	whole := simulate(t, small("duration=200ms"))
	r := open(t, whole, simulate(t, small("scheduler=eft-vf")))
	series := chartNamed(t, r, "delay").Series
	if series[0].Name != "cevf" || !strings.HasSuffix(series[1].Name, "% of packets delivered)") {
		t.Errorf("the legend has %q and %q", series[0].Name, series[1].Name)
	}
}

func TestSummaryRecord(t *testing.T) {
	says(t, open(t, simulate(t, small("record=summary"))),
		"--record bursts", "Throughput over time", "Delay distribution", "!<canvas")
}

func TestKilledRun(t *testing.T) {
	dir := simulate(t, small())
	check(t, os.Remove(filepath.Join(dir, "summary.json")))
	path := filepath.Join(dir, "bursts.csv")
	rows, err := os.ReadFile(path)
	check(t, err)
	rows = rows[:len(rows)/2]
	check(t, os.WriteFile(path, rows, 0o666))
	r := open(t, dir)
	says(t, r, "Incomplete record", "!Mean delay</dt>")
	if got, want := r.timelines[0].Count, strings.Count(string(rows), "\n")-1; got != want {
		t.Errorf("%d bursts in the timeline, want the %d whole rows", got, want)
	}

	check(t, errors.Join(os.Remove(path), os.Remove(filepath.Join(dir, "windows.csv"))))
	says(t, open(t, dir), "Incomplete record", "recorded no burst", "no data")
}

func TestThroughputAveragesToTheSummary(t *testing.T) {
	// Bursts of half a millisecond end in windows of 10 µs.
	r := open(t, simulate(t, small("load=1", "traffic=poisson", "window=10us", "duration=203ms")))
	run := r.timelines[0].run
	var mean float64
	for i, p := range chartNamed(t, r, "throughput").Series[0].Points {
		mean += p.Y * float64(run.history[i].end-run.history[i].start) / float64(run.duration())
		if p.Y > 110 {
			t.Errorf("%.0f %% of capacity at %v: the bins are too short", p.Y, p.X)
		}
	}
	if math.Abs(mean-run.Summary.ThroughputPct) > 1e-6 {
		t.Errorf("the chart's mean is %v %%, and the summary's %v %%", mean, run.Summary.ThroughputPct)
	}
}

func TestSilenceIsZeroThroughput(t *testing.T) {
	trace := filepath.Join(t.TempDir(), "trace.csv")
	check(t, os.WriteFile(trace, []byte("time_s,bytes\n0,1500\n1,1500\n"), 0o666))
	points := chartNamed(t, open(t, simulate(t, []string{"trace.file=" + trace})), "throughput").Series[0].Points
	for i, p := range points {
		atAnEnd := i == 0 || i == len(points)-1
		if (p.Y > 0) != atAnEnd || len(points) < 50 {
			t.Errorf("point %d of %d is %v", i, len(points), p)
		}
	}
}

func TestTimelineKeepsAStatedPart(t *testing.T) {
	dir := simulate(t, small())
	bursts := readBursts(t, dir)
	r := &Report{limit: 200}
	check(t, r.read(t.Context(), []string{dir, dir}))
	end := strings.ReplaceAll(brief(bursts[99].End), "\u00a0", " ")
	says(t, r, "This holds 100 of the run's", "up to "+end, "--from")

	span := Span{5 * drivers.Millisecond, 6 * drivers.Millisecond}
	r, err := Open(t.Context(), []string{dir}, Options{Span: span})
	check(t, err)
	want := 0
	for _, b := range bursts {
		if b.End > span.From && b.Start < span.To {
			want++
		}
	}
	got := r.timelines[0]
	if got.Count != want || got.From != 5e6 || got.To != 6e6 || got.Opening != [2]int64{5e6, 6e6} {
		t.Errorf("%d bursts from %d to %d ns, opening on %v; want %d in %v",
			got.Count, got.From, got.To, got.Opening, want, span)
	}
}

func TestInterruption(t *testing.T) {
	dir := simulate(t, small())
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := Open(ctx, []string{dir}, Options{}); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
}

// million returns a run of about a million bursts, in which many collide.
func million(b *testing.B) string {
	return simulate(b, []string{"scheduler=eft-vf", "load=0.4", "duration=2500ms"})
}

func BenchmarkMillionBursts(b *testing.B) {
	dir := million(b)
	b.ReportAllocs()
	for b.Loop() {
		r := open(b, dir)
		page, err := r.html()
		check(b, err)
		b.ReportMetric(float64(len(page))/1e6, "MB/page")
		b.ReportMetric(float64(r.timelines[0].Count), "bursts")
	}
}

func TestNotesBecomeSentencesAndKeysKeepTheirCase(t *testing.T) {
	got := sentences([]string{"sorted 2 packets", "peak_rate has no effect"})
	if strings.Join(got, " ") != "Sorted 2 packets. peak_rate has no effect." {
		t.Errorf("got %q", got)
	}
}
