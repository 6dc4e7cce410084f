package replay_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/ponbench/ponbench/testbed/internal/engine/controller"
	"github.com/ponbench/ponbench/testbed/record"
	"github.com/ponbench/ponbench/testbed/replay"
)

func whatIf(t *testing.T, run *record.Run, words string) (*replay.Result, error) {
	return replay.Rerun(t.Context(), run, settings(words), replay.Options{Out: t.TempDir()})
}

func wantExactReplay(t *testing.T, run *record.Run) {
	t.Helper()
	out := t.TempDir()
	must(replay.Rerun(t.Context(), run, nil, replay.Options{Out: out}))(t)
	if !slices.Equal(burstsOf(t, must(record.Open(out))(t)), burstsOf(t, run)) {
		t.Error("a what-if that changes nothing gives other bursts")
	}
	var predicted []record.Burst
	for b, err := range controller.Predict(t.Context(), run, run.Config.Model) {
		check(t, err)
		predicted = append(predicted, b)
	}
	sameGrant := func(a, b record.Burst) bool { return a.Start == b.Start && a.End == b.End && a.Bytes == b.Bytes }
	if !slices.EqualFunc(predicted, burstsOf(t, run), sameGrant) {
		t.Error("the recorded reports lead to other bursts")
	}
}

func TestARecordOfTheFirstReleaseKeepsItsArrivals(t *testing.T) {
	fresh := recorded(t, "backend=ideal duration=10ms sizing=fixed pareto_start=fresh")
	old := edited(t, fresh, "manifest.json", func(lines []string) []string {
		return slices.DeleteFunc(lines, func(line string) bool { return strings.Contains(line, `"pareto_start"`) })
	})
	wantExactReplay(t, old)
	steady := must(whatIf(t, old, "pareto_start=steady"))(t)
	if steady.Bytes.Offered == old.Summary.Bytes.Offered || !hasNote(steady, "not the recorded arrivals") {
		t.Errorf("a steady start offers the same, or goes without a note: %q", steady.Notes)
	}
}

func TestClassesAndBurstFormatsReplay(t *testing.T) {
	const words = `backend=ideal receivers=2 duration=10ms burst_overhead=200ns fec=248/232 warm_up=2ms ` +
		`classes=[{"name":"top","share":0.3,"packet_size":"300B","dscp":46},{}] `
	generated := recorded(t, words)
	wantExactReplay(t, generated)
	if r := must(whatIf(t, generated, "classes.0.share=0.5"))(t); !hasNote(r, "not the recorded arrivals") {
		t.Errorf("another share goes without a note: %q", r.Notes)
	}

	table := "time_us,size,onu,dscp\n"
	for i := range 900 {
		table += fmt.Sprintf("%d,%d,%d,%d\n", 10*i, 100+i, i%4, 46*(i%3/2))
	}
	traced := recorded(t, words+"trace.file="+write(t, table))
	wantExactReplay(t, traced)
	top := must(whatIf(t, traced, "classes.0.delay_budget=1us"))(t).Classes[0]
	if top.Packets.Offered != 300 || top.BudgetMissPct != 100 {
		t.Errorf("the top class: %+v", top)
	}
	if s := must(whatIf(t, traced, "classes=[]"))(t).Summary; len(s.Classes) != 0 || s.Packets.Offered != 900 {
		t.Errorf("with no classes: %+v", s.Packets)
	}
	_, err := whatIf(t, traced, "classes.0.dscp=0")
	if err == nil || !strings.Contains(err.Error(), "keep their classes") {
		t.Errorf("other marks: %v", err)
	}
}
