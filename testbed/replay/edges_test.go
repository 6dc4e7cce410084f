package replay_test

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/ponbench/ponbench/drivers"
	"github.com/ponbench/ponbench/testbed/config"
	"github.com/ponbench/ponbench/testbed/record"
	"github.com/ponbench/ponbench/testbed/replay"
	"github.com/ponbench/ponbench/testbed/verdict"
)

// An analyser captures light as a logic analyser with its own clock would.
type analyser struct {
	offset, ppm float64 // seconds, and how much faster it runs
	// rate is in samples a second, and from and to are protocol time. Zero is no limit.
	rate     float64
	from, to drivers.Time
	// reversed wires the last receiver to the first channel.
	reversed, inverted, ticc bool
	name                     string
}

func (a analyser) capture(t testing.TB, run *record.Run, light []drivers.Edge) string {
	slices.SortStableFunc(light, func(a, b drivers.Edge) int { return cmp.Compare(a.At, b.At) })
	var text strings.Builder
	levels := make([]bool, run.Config.Receivers)
	clock := func(at drivers.Time) float64 {
		s := a.offset + at.Seconds()*float64(run.Config.TimeScale)*(1+a.ppm/1e6)
		if a.rate > 0 {
			s = math.Ceil(s*a.rate) / a.rate
		}
		return s
	}
	row := func(at drivers.Time) {
		fmt.Fprintf(&text, "\n%.9f", clock(at))
		for _, lit := range levels {
			text.WriteString(map[bool]string{true: ",1", false: ",0"}[lit != a.inverted])
		}
	}
	if !a.ticc {
		text.WriteString("Time [s]")
		for i := range levels {
			fmt.Fprintf(&text, ",%s%d", cmp.Or(a.name, "Channel "), i)
		}
	}
	begun := a.ticc
	for _, e := range light {
		if a.to > 0 && e.At > a.to {
			row(a.to)
			break
		}
		if !begun && e.At >= a.from {
			begun = true
			row(a.from)
		}
		if a.reversed {
			e.Receiver = len(levels) - 1 - e.Receiver
		}
		levels[e.Receiver] = e.Rising
		switch {
		case a.ticc && e.Rising:
			fmt.Fprintf(&text, "%.11f ch%c\n", clock(e.At), 'A'+e.Receiver)
		case begun && !a.ticc:
			row(e.At)
		}
	}
	return write(t, text.String()+"\n")
}

// spoilt returns the planned light with three bursts removed and two pairs
// merged, all from 40 to 60 % of the way through, and the first line that this touches.
func spoilt(bursts []record.Burst) (light []drivers.Edge, firstLine int64) {
	noRise, noFall := map[int]bool{}, map[int]bool{}
	first := len(bursts) * 2 / 5
	for n := range 5 {
		i := first + n*len(bursts)/25
		noFall[i] = true
		if n >= 3 {
			receiver := bursts[i].Receiver
			i += 1 + slices.IndexFunc(bursts[i+1:], func(b record.Burst) bool { return b.Receiver == receiver })
		}
		noRise[i] = true
	}
	for i, b := range bursts {
		if !noRise[i] {
			light = append(light, drivers.Edge{At: b.Start, Receiver: b.Receiver, Rising: true})
		}
		if !noFall[i] {
			light = append(light, drivers.Edge{At: b.End, Receiver: b.Receiver})
		}
	}
	return light, int64(first + 2)
}

func TestEdgesGiveExactlyThePlantedVerdicts(t *testing.T) {
	t.Parallel()
	for _, words := range []string{
		"duration=20ms", small, small + "load=1.2 duration=400ms", small + "load=0.02",
		small + "time_scale=500 architecture=routed", small + "duration=auto trace.file=" + sparseTrace(t),
		small + "receivers=1 duration=6ms",
	} {
		run := recorded(t, words)
		bursts := burstsOf(t, run)
		from, to := bursts[len(bursts)/4].Start+200, bursts[len(bursts)*3/4].End-200
		for _, a := range []analyser{
			{offset: 1.234567, ppm: 50},
			{offset: 86400, ppm: -50, name: "rx"},
			{ppm: 200, reversed: true, inverted: true},
			{offset: -0.004, ppm: 50, from: from, to: to},
			{offset: 0.3, ppm: 50, rate: 24e6},
			{offset: 0.3, ppm: -50, rate: 4e6},
		} {
			t.Run(fmt.Sprintf("%.70s/%v", words, a), func(t *testing.T) { wantPlantedVerdicts(t, run, bursts, a) })
		}
	}
}

func wantPlantedVerdicts(t *testing.T, run *record.Run, bursts []record.Burst, a analyser) {
	light, line := spoilt(bursts)
	o := replay.EdgeOptions{File: a.capture(t, run, light)}
	r := must(replay.Judge(t.Context(), run, o))(t)
	partial := a.to > 0
	// A saturated network repeats itself, so a part of it could be from anywhere.
	ambiguous := partial && run.Config.Load > 1
	if hasNote(r, "--offset") != ambiguous {
		t.Errorf("notes %q", r.Notes)
	}
	if ambiguous {
		o.Offset = -4100 * drivers.Microsecond
		r = must(replay.Judge(t.Context(), run, o))(t)
	}
	e := r.Edges
	all := int64(len(bursts))
	want := verdict.Counts{Granted: all - e.Outside, Delivered: all - e.Outside - 7, Missing: 3, Clipped: 4}
	if e.Bursts != want || partial != (e.Outside > 0) || e.Outside > all*6/10 || r.Agreement.First.Line != line {
		t.Errorf("%+v and %d outside, first %+v; want %+v from line %d",
			e.Bursts, e.Outside, r.Agreement.First, want, line)
	}
	sample := 1 / cmp.Or(a.rate, 1e9)
	if math.Abs(e.OffsetS-a.offset) > sample+1e-9 || math.Abs(e.SkewPPM-a.ppm) > 1e6*sample/run.Summary.DurationS*2 {
		t.Errorf("offset %v s, skew %v ppm", e.OffsetS, e.SkewPPM)
	}
	first := e.Signals[0]
	crossed := a.reversed && len(e.Signals) > 1
	if first.Inverted != a.inverted || strings.HasSuffix(first.Name, "0") == crossed {
		t.Errorf("signals %+v", e.Signals)
	}
}

func (a analyser) judge(t *testing.T, run *record.Run, light []drivers.Edge) *replay.Result {
	t.Helper()
	return must(replay.Judge(t.Context(), run, replay.EdgeOptions{File: a.capture(t, run, light)}))(t)
}

func TestRangingPulsesBeforeARepeatingPlanAreIgnored(t *testing.T) {
	t.Parallel()
	run := recorded(t, small+"load=1.2 duration=400ms")
	light, line := spoilt(burstsOf(t, run))
	for i := range 200 {
		at := drivers.Time(i-201) * 700 * drivers.Microsecond
		light = append(light, drivers.Edge{At: at, Receiver: i / 2 % 2, Rising: i%2 == 0})
	}
	r := analyser{offset: 5, ppm: 50, from: -drivers.Second}.judge(t, run, light)
	if b := r.Edges.Bursts; b.Damaged() != 7 || b.Stray != 0 || r.Edges.Outside != 0 || r.Agreement.First.Line != line {
		t.Errorf("%+v, first %+v", r.Edges, r.Agreement.First)
	}
}

func TestARunsOwnEdgesGiveItsOwnVerdicts(t *testing.T) {
	t.Parallel()
	for _, words := range []string{
		"scheduler=eft-vf load=0.8", "model.switch_settle=5us",
		"model.receiver_latches=yes", "model.receiver_reset=2us",
	} {
		run := recorded(t, small+words)
		var light []drivers.Edge
		for e, err := range run.Edges() {
			check(t, err)
			light = append(light, e)
		}
		r := analyser{offset: 2, ppm: 50}.judge(t, run, light)
		if r.Agreement.AgreedPct < 99.5 || r.Edges.Outside > 9 || len(r.Edges.Signals) != 2 {
			t.Errorf("%s: %+v, recorded %+v", words, r.Edges, run.Summary.Bursts)
		}
	}
}

func TestATICCShowsOnlyStarts(t *testing.T) {
	t.Parallel()
	run := recorded(t, small+"time_scale=500")
	light, _ := spoilt(burstsOf(t, run))
	r := analyser{offset: 77, ppm: 50, ticc: true}.judge(t, run, light)
	b := r.Edges.Bursts
	fiveMissing := b.Missing == 5 && b.Delivered == run.Summary.Bursts.Granted-5
	if !r.Edges.RisingOnly || !fiveMissing || !hasNote(r, "only when light begins") {
		t.Errorf("%+v, notes %q", r.Edges, r.Notes)
	}
}

func TestADeadReceiverCountsOnlyIfItsSignalIsKnown(t *testing.T) {
	t.Parallel()
	run := recorded(t, small)
	light, _ := spoilt(burstsOf(t, run))
	light = slices.DeleteFunc(light, func(e drivers.Edge) bool { return e.Receiver == 1 })
	unnamed := replay.EdgeOptions{File: analyser{}.capture(t, run, light)}
	unwatched := must(replay.Judge(t.Context(), run, unnamed))(t).Edges.Unwatched
	unnamed.Signals = []replay.Signal{{Name: "channel 0"}, {Name: "Channel 1", Receiver: 1}}
	for _, o := range []replay.EdgeOptions{unnamed, {File: analyser{name: "SD"}.capture(t, run, light)}} {
		e := must(replay.Judge(t.Context(), run, o))(t).Edges
		if unwatched < 100 || e.Unwatched != 0 || e.Bursts.Missing+e.Outside < unwatched {
			t.Errorf("%+v, with %d bursts on the dead receiver", e, unwatched)
		}
	}
}

func TestCapturesThatCannotBeJudgedAreRefused(t *testing.T) {
	t.Parallel()
	for _, common := range []string{small, small + "load=0.05 ", "duration=10ms "} {
		run := recorded(t, common)
		own, _ := spoilt(burstsOf(t, run))
		other, _ := spoilt(burstsOf(t, recorded(t, common+"seed=2")))
		for name, file := range map[string]string{
			"another run's": analyser{}.capture(t, run, other),
			"too coarse":    analyser{rate: 1e6, ppm: 50}.capture(t, run, own),
			"skewed by 5 %": analyser{ppm: 50_000}.capture(t, run, own),
			"of two pulses": analyser{}.capture(t, run, own[:4]),
		} {
			r, err := replay.Judge(t.Context(), run, replay.EdgeOptions{File: file})
			if !errors.Is(err, config.ErrInvalid) {
				t.Errorf("%s, %s: got %+v, %v", common, name, r.Edges, err)
			}
		}
	}
}

func BenchmarkJudge(b *testing.B) {
	run := recorded(b, "")
	light, _ := spoilt(burstsOf(b, run))
	o := replay.EdgeOptions{File: analyser{offset: 1, ppm: 50}.capture(b, run, light)}
	for b.Loop() {
		must(replay.Judge(b.Context(), run, o))(b)
	}
	b.ReportMetric(float64(len(light))*float64(b.N)/b.Elapsed().Seconds(), "edges/s")
}
