package report

import (
	"bytes"
	"fmt"
	"os"
	"path/filepath"
	"testing"

	"github.com/chromedp/chromedp"

	"github.com/ponbench/ponbench/drivers"
	"github.com/ponbench/ponbench/testbed"
	"github.com/ponbench/ponbench/testbed/record"
	"github.com/ponbench/ponbench/testbed/rig"
	"github.com/ponbench/ponbench/testbed/sweep"
)

func TestEveryFigureOfIdealSaysWhereItsVerdictsComeFrom(t *testing.T) {
	const words = "verdicts from the plan, not from light"
	run := simulate(t, small("backend=ideal", "scheduler=eft-vf"))
	for _, input := range []string{run, swept(t, sweep.Shard{}, "load=0.2,0.8", "backend=ideal")} {
		r := open(t, input)
		says(t, r, `"origin">Ideal: `+words, "!Timing slack")
		paths, err := r.SaveFigures(t.Context(), t.TempDir())
		check(t, err)
		for _, path := range paths {
			text, err := os.ReadFile(path)
			check(t, err)
			// A PDF is drawn as its SVG is, and its text is compressed.
			if filepath.Ext(path) == ".pdf" {
				continue
			}
			if !bytes.Contains(text, []byte(words)) || bytes.Contains(text, []byte("seen")) {
				t.Errorf("%s does not say that no light was judged", filepath.Base(path))
			}
		}
		if len(paths) == 0 {
			t.Error("there are no figures")
		}
	}
}

// playedAtLineRate returns a run of several segments, and those segments.
func playedAtLineRate(t *testing.T) (dir string, segments []record.Segment) {
	c := configure(t, []string{
		"bench=desk", "backend=sim", "scheduler=eft-vf", "duration=3ms", "model.switch_settle=400ns",
		"timing.switch_settle=500ns",
	})
	const ns = drivers.Nanosecond
	r, err := rig.SimulateLineRate(&c, rig.SimulatedInstruments{Grain: 10 * ns, ShortestHold: 50 * ns, Period: 20 * ns})
	check(t, err)
	dir = t.TempDir()
	_, err = testbed.Run(t.Context(), c, testbed.Options{Rig: r, Out: dir})
	check(t, err)
	rec, err := record.Open(dir)
	check(t, err)
	for segment, err := range rec.Segments() {
		check(t, err)
		segments = append(segments, segment)
	}
	if len(segments) < 2 {
		t.Fatalf("the run has %d segments", len(segments))
	}
	return dir, segments
}

func TestSegmentsAreMarked(t *testing.T) {
	dir, segments := playedAtLineRate(t)
	r, err := Open(t.Context(), []string{dir}, Options{Span: Span{To: drivers.Second}})
	check(t, err)
	says(t, r, "Simulated · line rate", "Segments replanned", "end of a segment", "!Least slack</td>")
	f, err := r.timelineFigure(t.Context())
	check(t, err)
	seams := f.Panels[0].Seams
	if len(seams) != len(segments)-1 || seams[0] != float64(segments[0].End)/float64(drivers.Millisecond) {
		t.Errorf("the figure marks %v ms, for the segments %v", seams, segments)
	}
	says(t, open(t, simulate(t, small())), "!</i>end of a segment", "!Segments played")
}

func TestSegmentsAndIdealInBrowser(t *testing.T) {
	b := newBrowser(t)
	dir, segments := playedAtLineRate(t)
	b.visit(open(t, dir))
	b.do(chromedp.Click(chromedp.CSS(".all")))
	b.hover(segments[0].End, 0)
	b.expect("#details", "End of a segment", fmt.Sprint(segments[0].Discarded))
	b.photograph("segments")

	dir = simulate(t, small("backend=ideal"))
	b.visit(open(t, dir))
	from, _ := b.view()
	for _, burst := range readBursts(t, dir) {
		if burst.Start > from && burst.Bytes > 0 {
			b.hover((burst.Start+burst.End)/2, burst.Receiver)
			break
		}
	}
	b.expect("#details", "from the plan, not from light")
}
