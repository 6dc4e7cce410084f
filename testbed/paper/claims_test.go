package paper

import (
	"fmt"
	"slices"
	"testing"

	"github.com/ponbench/ponbench/testbed/sweep"
	"github.com/ponbench/ponbench/testbed/verdict"
)

func newStudy(t *testing.T) *Study {
	s, err := New(nil, nil)
	if err != nil {
		t.Fatal(err)
	}
	return s
}

// asPublished makes up findings that look as the paper describes its own.
func asPublished(t *testing.T) *Findings {
	g := newStudy(t).Plan.Grid
	f := &Findings{result: &sweep.Result{Grid: g, Cells: make([]sweep.Cell, g.Size())}, searches: &sweep.Result{
		Cells: []sweep.Cell{{Runs: []sweep.Run{{Scheduler: "cevf"}}}, {Runs: []sweep.Run{{Scheduler: "cevf-grid"}}}},
	}}
	aloha := []float64{5, 10, 15, 20, 18, 16, 14, 12, 10, 14}
	for _, n := range networks(receiverCounts...) {
		ceiling := 99.0
		if n.receivers == 8 {
			ceiling = map[int]float64{4: 85, 8: 80}[n.groupSize]
		}
		for _, s := range schemes {
			for step := range steps {
				cell := &f.curve(n, s)[step]
				cell.OfferedPct.Mean = 100 * nominalLoad(step)
				cell.ThroughputPct.Mean = min(cell.OfferedPct.Mean, ceiling)
				cell.Bursts.Add(verdict.Delivered, 100)
				if s == eftGrouped {
					cell.ThroughputPct.Mean = aloha[step]
					cell.Bursts.Add(verdict.GroupCollision, int64(n.groupSize))
				}
			}
		}
	}
	return f
}

func TestEachClaimTurnsOnItsOwnFigures(t *testing.T) {
	throughput := func(n network, s scheme, load, pct float64) func(*Findings) {
		return func(f *Findings) { f.curve(n, s).at(load).ThroughputPct.Mean = pct }
	}
	bursts := func(s scheme, v verdict.Verdict, n int64) func(*Findings) {
		return func(f *Findings) { f.curve(network{4, 4}, s)[0].Bursts.Add(v, n) }
	}
	// In the order of the claims.
	changes := []func(*Findings){
		throughput(network{2, 8}, cevf, 1, 96.9),
		throughput(network{4, 4}, cevf, 1, 96.9),
		throughput(network{4, 8}, eftFree, 1, 96.9),
		throughput(network{8, 4}, cevf, 1, 87.1),
		throughput(network{8, 8}, cevf, 1, 77.9),
		throughput(network{8, 8}, cevf, 0.8, 74),
		throughput(network{2, 4}, eftGrouped, 0.2, 21),
		bursts(eftGrouped, verdict.Clipped, 40),
		bursts(cevf, verdict.ReceiverCollision, 1),
		bursts(eftGrouped, verdict.GroupCollision, 50),
		func(f *Findings) {
			for _, n := range networks(receiverCounts...) {
				throughput(n, eftGrouped, 1, 9)(f)
			}
		},
		func(f *Findings) {
			for _, n := range networks(8) {
				throughput(n, cevf, 0.9, 89)(f)
				throughput(n, cevf, 1, 99)(f)
			}
		},
		func(f *Findings) { f.result.Grid.Config.Buffer = 100 * 1500 },
		func(f *Findings) { f.searches.Cells[1].Runs[0].DelayUS.Mean++ },
	}
	before := asPublished(t).Claims()
	if len(changes) != len(before) {
		t.Fatalf("%d changes for %d claims", len(changes), len(before))
	}
	for i, change := range changes {
		f := asPublished(t)
		change(f)
		// With a buffer of 1 Gb the bound does not fall, whatever the runs show.
		ofTheBound := i == 11 || i == 12
		after := f.Claims()[i]
		if before[i].Holds == ofTheBound || after.Holds != ofTheBound {
			t.Errorf("%+v became %+v", before[i], after)
		}
	}
}

func TestCurvesAreTheCellsThatWereRun(t *testing.T) {
	g := newStudy(t).Plan.Grid
	f := Findings{result: &sweep.Result{}}
	for _, n := range g.Axes[0].Points {
		for _, s := range g.Axes[1].Points {
			for _, load := range g.Axes[2].Points {
				f.result.Cells = append(f.result.Cells, sweep.Cell{Values: slices.Concat(n, s, load)})
			}
		}
	}
	const want = "[4 4 16 eft-vf splitter 0.3 250ms]"
	if got := fmt.Sprint(f.curve(network{4, 4}, eftFree).at(0.3).Values); got != want {
		t.Errorf("got %s, want %s", got, want)
	}
}

func TestAnUnfinishedSweepGivesNoFindings(t *testing.T) {
	s := newStudy(t)
	if _, err := s.Conclude(t.Context(), &sweep.Result{Grid: s.Plan.Grid, Done: 1}, 1); err == nil {
		t.Error("claims are judged by one run")
	}
}
