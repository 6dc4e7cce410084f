package testbed_test

import (
	"context"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"testing"

	"github.com/ponbench/ponbench/drivers"
	"github.com/ponbench/ponbench/testbed"
	"github.com/ponbench/ponbench/testbed/config"
	"github.com/ponbench/ponbench/testbed/rig"
)

// A watchedPlayer lets a test see, or change, what came of each segment.
type watchedPlayer struct {
	rig.Player
	watch func(rig.Pattern, *rig.Playback)
}

func (p watchedPlayer) Play(ctx context.Context, pattern rig.Pattern) (rig.Playback, error) {
	playback, err := p.Player.Play(ctx, pattern)
	p.watch(pattern, &playback)
	return playback, err
}

func watching(watch func(rig.Pattern, *rig.Playback)) func(*config.Config) (*rig.Rig, error) {
	return func(c *config.Config) (*rig.Rig, error) {
		r, err := rig.SimulateLineRate(c, pico)
		if err == nil {
			r.Player = watchedPlayer{r.Player, watch}
		}
		return r, err
	}
}

// The jump is twice the tolerance, so no burst after it is delivered until it is followed.
func TestDriftDuringAPauseIsFollowed(t *testing.T) {
	const jump = 250 * drivers.Nanosecond
	s := mustRunOnRig(t, smallBench+"load=0.2 duration=30ms", watching(func(p rig.Pattern, playback *rig.Playback) {
		if p.Start < 3*drivers.Millisecond {
			return
		}
		for i := range playback.Edges {
			playback.Edges[i].At += jump
		}
	})).Summary
	if damaged := s.Bursts.Damaged(); damaged > int64(len(s.ONUs)) {
		t.Errorf("%+v: only bursts that were already on their way may be lost", s.Bursts)
	}
	for onu, o := range s.ONUs {
		if math.Abs(o.DriftUS-2*jump.Microseconds()) > 0.06 {
			t.Errorf("ONU %d's round trip moved by %v us, want twice %v", onu, o.DriftUS, jump)
		}
	}
}

func TestAPathThatGoesDarkEndsARunAtLineRate(t *testing.T) {
	r, err := runOnRig(t, smallBench+"duration=10s model.faults.after=20ms model.faults.dark_onus=[1]", on(pico))
	if err == nil || !strings.Contains(err.Error(), "no light from ONU 1") || r.Summary.DurationS > 0.1 {
		t.Errorf("got %v after %v s, want the path named soon after it went dark", err, r.Summary.DurationS)
	}
}

func TestARunSaysWhenItsAnalyserIsTooSlow(t *testing.T) {
	for period, tooSlow := range map[drivers.Time]bool{20 * drivers.Nanosecond: false, 200 * drivers.Nanosecond: true} {
		s := mustRunOnRig(t, smallBench+"duration=1ms", on(rig.SimulatedInstruments{Period: period})).Summary
		if hasNote(&s, "too seldom") != tooSlow {
			t.Errorf("with a sample every %v, the notes are %q", period, s.Notes)
		}
	}
}

func TestATraceIsPlayedAtLineRateUntilItIsDelivered(t *testing.T) {
	var table strings.Builder
	table.WriteString("time_us,onu,bytes\n")
	for i := range 2000 {
		fmt.Fprintf(&table, "%d,%d,%d\n", 7*i, i%4, 64+i%1400)
	}
	file := filepath.Join(t.TempDir(), "trace.csv")
	if err := os.WriteFile(file, []byte(table.String()), 0o666); err != nil {
		t.Fatal(err)
	}
	words := smallBench + "scheduler=eft-vf model.switch_settle=2us trace.file=" + file
	oneByOne := mustRunOnRig(t, words, rig.Simulate)
	sequenced := mustRunOnRig(t, words, on(rig.SimulatedInstruments{}))
	if d := firstDifference(sentOf(t, sequenced), sentOf(t, oneByOne)); d != "" {
		t.Error(d)
	}
	if d := firstDifference(rowsOf(t, sequenced.Arrivals()), rowsOf(t, oneByOne.Arrivals())); d != "" {
		t.Error("arrivals:", d)
	}
	if s := sequenced.Summary; s.Packets.Offered != 2000 || s.Packets.Queued > 0 || s.Segments.Replanned == 0 {
		t.Errorf("%+v in %+v", s.Packets, s.Segments)
	}
}

func TestMemoryDoesNotGrowWithTheSegments(t *testing.T) {
	var heaps []uint64
	mustRunOnRig(t, smallBench+"record=summary traffic=poisson duration=4s", watching(func(rig.Pattern, *rig.Playback) {
		runtime.GC()
		var m runtime.MemStats
		runtime.ReadMemStats(&m)
		heaps = append(heaps, m.HeapAlloc)
	}))
	// The first dozen segments are still growing. Keeping the grants of the others would take 10 MB.
	if early, late := heaps[13], heaps[len(heaps)-2]; len(heaps) < 24 || late > early+2<<20 {
		t.Errorf("the heap grew from %d to %d bytes, in %d segments", early, late, len(heaps))
	}
}

// BenchmarkLineRate reports the wall seconds that a protocol second takes on the
// emulated desk-fast, whose uploads are paced as on full-speed USB.
func BenchmarkLineRate(b *testing.B) {
	for _, bc := range [][2]string{
		{"cevf", ""},
		{"eft-vf", "scheduler=eft-vf"},
		{"loss", "model.faults.drop=0.01"},
		{"loss-open", "model.faults.drop=0.01 feedback=open"},
	} {
		b.Run(bc[0], func(b *testing.B) {
			var wall, protocol float64
			for b.Loop() {
				s := runWith(b, "bench=desk-fast load=0.5 duration=1s "+bc[1], testbed.Options{})
				wall += s.WallS
				protocol += s.DurationS
			}
			b.ReportMetric(wall/protocol, "wall-s/s")
		})
	}
}
