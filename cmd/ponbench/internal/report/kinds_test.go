package report

import (
	"encoding/json"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/chromedp/chromedp"

	"github.com/ponbench/ponbench/calibrations"
	"github.com/ponbench/ponbench/cmd/ponbench/internal/figure"
	"github.com/ponbench/ponbench/drivers"
	"github.com/ponbench/ponbench/testbed"
	"github.com/ponbench/ponbench/testbed/config"
	"github.com/ponbench/ponbench/testbed/record"
	"github.com/ponbench/ponbench/testbed/replay"
	"github.com/ponbench/ponbench/testbed/sweep"
)

// axis reads "key=a,b".
func axis(text string) sweep.Axis {
	key, values, _ := strings.Cut(text, "=")
	return sweep.Axis{Keys: []string{key}, Points: slices.Collect(slices.Chunk(strings.Split(values, ","), 1))}
}

func swept(t *testing.T, shard sweep.Shard, axes ...string) string {
	t.Helper()
	var grid []sweep.Axis
	for _, text := range axes {
		grid = append(grid, axis(text))
	}
	base := configure(t, small("duration=5ms"))
	plan, err := sweep.NewPlan(grid, []int64{1, 2}, func(settings []config.Setting) (sweep.Setup, error) {
		c, err := base.With(settings...)
		return sweep.Setup{Config: c}, err
	})
	check(t, err)
	dir := filepath.Join(t.TempDir(), "sweep")
	_, err = plan.Run(t.Context(), sweep.Options{Out: dir, Shard: shard})
	check(t, err)
	return dir
}

// replayed compares a run with the simulator, and returns the replay's folder.
func replayed(t *testing.T, dir string) string {
	t.Helper()
	rec, err := record.Open(dir)
	check(t, err)
	out := t.TempDir()
	_, err = replay.Compare(t.Context(), rec, out)
	check(t, err)
	return out
}

// calibrated returns the folder of a run whose manifest holds a profile.
func calibrated(t *testing.T, p *calibrations.Profile, settings []string) string {
	t.Helper()
	text, err := json.Marshal(p)
	check(t, err)
	dir := t.TempDir()
	_, err = testbed.Run(t.Context(), configure(t, settings), testbed.Options{Out: dir, Calibration: text})
	check(t, err)
	return dir
}

func paperProfile(t *testing.T) *calibrations.Profile {
	t.Helper()
	p, err := calibrations.Read("paper")
	check(t, err)
	return p
}

func TestSweepCharts(t *testing.T) {
	dir := swept(t, sweep.Shard{}, "guard=2us,500ns,1us", "scheduler=cevf,eft-vf")
	result, err := sweep.Open(dir)
	check(t, err)
	c := chartNamed(t, open(t, dir), "sweep-throughput")
	want := result.Cells[1].ThroughputPct
	if c.X.Label != "guard" || c.X.Unit != "µs" || len(c.Series) != 2 || c.Series[1].Name != "eft-vf" ||
		c.Series[1].Points[0].X != 0.5 || c.Series[1].Points[2] != figure.Around(2, want.Mean, want.CI95) {
		t.Errorf("got %+v, want eft-vf to end at 2 µs with %+v", c, want)
	}

	crowded := open(t, swept(t, sweep.Shard{}, "load=0.2,0.4", "receivers=1,2,3,4", "scheduler=cevf,lft"))
	c = chartNamed(t, crowded, "sweep-throughput")
	if c.Title != "receivers 1" || c.X.Label != "Load offered" || len(c.Series) != 2 {
		t.Errorf("the first facet is %+v", c)
	}

	var half sweep.Shard
	check(t, half.UnmarshalText([]byte("1/2")))
	says(t, open(t, swept(t, half, "architecture=routed,flexible")), "Incomplete sweep", ">routed</text>")
}

func TestEveryMeasureOfASweepHasItsWords(t *testing.T) {
	names := slices.Concat(sweep.Measures(), sweep.ClassMeasures())
	for _, name := range names {
		if _, found := measureAmong(names, name); !found {
			t.Errorf("%s cannot be charted", name)
		}
	}
}

func TestASweepIsDrawnAgainstTheLoadOffered(t *testing.T) {
	dir := swept(t, sweep.Shard{}, "scheduler=cevf,eft-vf", "load=0.2,0.9", "duration=200ms")
	result, err := sweep.Open(dir)
	check(t, err)
	r := open(t, dir)
	delay := chartNamed(t, r, "sweep-mean-delay")
	if got, want := delay.Series[0].Points[0].X, result.Cells[0].OfferedPct.Mean; got != want || got == 20 {
		t.Errorf("the first point is at %v, want the %v %% that was offered", got, want)
	}
	if delay.Series[0].Points[0].Crossed || !delay.Series[1].Points[1].Crossed {
		t.Errorf("only the delays of EFT-VF, which delivers few packets, should be crossed: %+v", delay.Series)
	}
	if chartNamed(t, r, "sweep-throughput").Series[1].Points[1].Crossed {
		t.Error("a throughput is crossed")
	}

	axes := Axes{X: "throughput_pct", Y: []string{"delay_p50_us"}, Log: "xy"}
	r, err = Open(t.Context(), []string{dir}, Options{Axes: axes})
	check(t, err)
	median := chartNamed(t, r, "sweep-median-delay")
	p, cell := median.Series[1].Points[1], result.Cells[3]
	if p.X != cell.ThroughputPct.Mean || p.Y != cell.DelayP50US.Mean || !median.X.Log || !median.Y.Log {
		t.Errorf("the median against the throughput is %+v", median)
	}
}

func TestReplayVerdict(t *testing.T) {
	dir := simulate(t, small())
	says(t, open(t, replayed(t, dir)), "No burst diverges", "cevf, recorded", "Timing residuals", "<canvas")

	path := filepath.Join(dir, "bursts.csv")
	rows, err := os.ReadFile(path)
	check(t, err)
	check(t, os.WriteFile(path, []byte(strings.Replace(string(rows), ",delivered,", ",clipped,", 1)), 0o666))
	out := replayed(t, dir)
	check(t, os.RemoveAll(dir))
	says(t, open(t, out), "Diverges in 1 burst", "line 2 of bursts.csv", "cevf, recorded", "!<canvas")
}

func TestSlackIsChartedForRealTime(t *testing.T) {
	const us = drivers.Microsecond
	r := &run{Run: new(record.Run), history: history{{end: us}, {start: us, end: 2 * us}}}
	r.Config.Backend = config.Emulated
	r.history[0].add(&record.Window{Actions: 1, MinSlack: 40 * us, MeanSlack: 40 * us})
	r.history[0].add(&record.Window{MinSlack: record.Absent, MeanSlack: record.Absent})
	r.history[0].add(&record.Window{Actions: 3, MinSlack: -5 * us, MeanSlack: 20 * us})
	s := slackChart([]*run{r}).figure.(figure.Chart).Series
	least, mean := s[0].Points, s[1].Points
	if least[0].Y != -5 || mean[0].Y != 25 || !math.IsNaN(least[1].Y) || !math.IsNaN(mean[1].Y) {
		t.Errorf("least %v, mean %v", least, mean)
	}
}

func TestEveryKindInBrowser(t *testing.T) {
	b := newBrowser(t)
	run := simulate(t, small("scheduler=eft-vf"))
	for name, inputs := range map[string][]string{
		"run":     {simulate(t, []string{"duration=5ms", "scheduler=eft-vf"})},
		"summary": {simulate(t, small("record=summary"))},
		"demo":    {"paper", simulate(t, small()), run},
		"profile": {"paper"},
		"sweep":   {swept(t, sweep.Shard{}, "scheduler=cevf,eft-vf", "load=0.2,0.5,0.8")},
		"replay":  {replayed(t, run)},
	} {
		b.visit(open(t, inputs...))
		for _, width := range []int64{360, 1280} {
			b.do(chromedp.EmulateViewport(width, 800))
			b.expect(".origin", "Simulated")
			b.photograph(fmt.Sprintf("%s-%d", name, width))
			ask[int](b, `[...document.querySelectorAll("details")].map(d => d.open = true).length`)
			over := ask[int](b, "(e => e.scrollWidth - e.clientWidth)(document.documentElement)")
			if over > 0 {
				t.Errorf("%s is %d pixels too wide for %d", name, over, width)
			}
			ask[int](b, `[...document.querySelectorAll("details")].map(d => d.open = false).length`)
		}
	}
}

func TestOddNamesStayTextInBrowser(t *testing.T) {
	const name = `=1+1 </script></svg><script>throw 1</script><img src=x> "a" & 'b' <!--`
	b := newBrowser(t)
	p := paperProfile(t)
	p.Bench = name
	p.Instruments = map[string]drivers.Identity{name: {Maker: name + "\n\\"}}
	dir := calibrated(t, p, small("name="+name))
	// A scheduler's name reaches the legends and the timeline too.
	path := filepath.Join(dir, "manifest.json")
	manifest, err := os.ReadFile(path)
	check(t, err)
	quoted, err := json.Marshal(name)
	check(t, err)
	check(t, os.WriteFile(path, []byte(strings.ReplaceAll(string(manifest), `"cevf"`, string(quoted))), 0o666))

	b.visit(open(t, dir, swept(t, sweep.Shard{}, "name=plain,"+name)))
	for _, selector := range []string{
		".card + .card h2", ".timeline h3", "#calibration .intro", "#sweep table", "#configuration table",
	} {
		b.expect(selector, name)
	}
	legend := ask[string](b, `document.querySelector("#results svg").textContent`)
	if !strings.Contains(legend, name[:40]) {
		t.Errorf("the legend is %q", legend)
	}
	if n := ask[int](b, `document.querySelectorAll("script, img").length`); n != 2 {
		t.Errorf("%d scripts and images, want the page's own script and its data", n)
	}
}
