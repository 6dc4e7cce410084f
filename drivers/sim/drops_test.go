package sim_test

import (
	"math"
	"slices"
	"testing"

	"github.com/ponbench/ponbench/drivers"
	"github.com/ponbench/ponbench/drivers/sim"
)

// sendBursts reports for each of many bursts whether its light was seen.
func sendBursts(t *testing.T, faults sim.Faults, begin bool, bursts int) []bool {
	t.Helper()
	clock := new(sim.Clock)
	layout := sim.Layout{Routing: sim.Wired, Ports: []int{0}, Channels: []drivers.Frequency{drivers.Terahertz}}
	plant, err := sim.NewPlant(clock, layout, sim.Model{Faults: faults}, 1)
	if err != nil {
		t.Fatal(err)
	}
	plant.Source(0).Emit(true)
	if begin {
		plant.Begin()
	}
	seen := make([]bool, bursts)
	for i := range seen {
		for _, on := range []bool{true, false} {
			if err := plant.Gate(0).Set(on); err != nil {
				t.Fatal(err)
			}
			clock.SleepUntil(clock.Now() + drivers.Microsecond)
		}
		seen[i] = len(plant.EdgeSource().Edges(nil)) > 0
	}
	return seen
}

func TestDropsHaveTheirShareAndComeInRuns(t *testing.T) {
	const bursts, share = 400_000, 0.01
	for _, length := range []int{1, 20} {
		dropped, run := 0, 0
		for _, seen := range sendBursts(t, sim.Faults{Drop: share, DropRun: length}, true, bursts) {
			switch {
			case !seen:
				dropped++
				run++
			case run%length != 0:
				t.Fatalf("a run of %d, want %d", run, length)
			default:
				run = 0
			}
		}
		deviation := math.Sqrt(bursts * share * float64(length))
		if math.Abs(float64(dropped)-bursts*share) > 3*deviation {
			t.Errorf("in runs of %d, %d of %d bursts were dropped", length, dropped, bursts)
		}
	}
}

func TestNothingIsDroppedBeforeTheExperiment(t *testing.T) {
	if slices.Contains(sendBursts(t, sim.Faults{Drop: 1}, false, 100), false) {
		t.Error("a burst was dropped before Begin")
	}
}
