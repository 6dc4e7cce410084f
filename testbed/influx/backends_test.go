package influx

import (
	"fmt"
	"strconv"
	"strings"
	"testing"

	"github.com/ponbench/ponbench/drivers"
	"github.com/ponbench/ponbench/testbed"
	"github.com/ponbench/ponbench/testbed/record"
	"github.com/ponbench/ponbench/testbed/rig"
)

func pushToMock(t *testing.T, r *record.Run) *version3 {
	t.Helper()
	server := new(version3)
	_, err := serve(t, server).Push(t.Context(), r, PushOptions{})
	must(t, err)
	return server
}

// total adds up an integer field over a measurement.
func (v *version3) total(t *testing.T, measurement, field string) (sum int64) {
	t.Helper()
	for _, value := range v.find(measurement, field) {
		n, err := strconv.ParseInt(strings.TrimSuffix(value, "i"), 10, 64)
		must(t, err)
		sum += n
	}
	return sum
}

func TestARunSaysWhereItsVerdictsComeFrom(t *testing.T) {
	for backend, want := range map[string]string{"sim": `["light"]`, "ideal": `["plan"]`} {
		server := pushToMock(t, recorded(t, colliding(t, "backend="+backend)))
		if got := fmt.Sprint(server.find("run", "verdicts_from")); got != want {
			t.Errorf("the verdicts of %s come from %s", backend, got)
		}
	}
}

func TestTheSegmentsOfALineRateRunAddUp(t *testing.T) {
	c := colliding(t, "duration=3ms")
	const ns = drivers.Nanosecond
	bench, err := rig.SimulateLineRate(&c, rig.SimulatedInstruments{Grain: ns, ShortestHold: ns, Period: 10 * ns})
	must(t, err)
	dir := t.TempDir()
	s, err := testbed.Run(t.Context(), c, testbed.Options{Rig: bench, Out: dir})
	must(t, err)
	server := pushToMock(t, open(t, dir))
	for field, want := range map[[2]string]int64{
		{"run", "segments_played"}:    s.Segments.Played,
		{"run", "segments_replanned"}: s.Segments.Replanned,
		{"segment", "bursts"}:         s.Bursts.Granted,
		{"segment", "discarded"}:      s.Segments.Discarded,
	} {
		if got := server.total(t, field[0], field[1]); got != want || want == 0 {
			t.Errorf("%s adds up to %d, want %d", field, got, want)
		}
	}
	if len(server.find("run", "wall_s")) != 1 || len(server.find("timing", "actions")) > 0 {
		t.Error("a run at line rate has a wall time, and no slack")
	}
}
