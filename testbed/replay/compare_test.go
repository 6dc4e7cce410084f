package replay_test

import (
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/ponbench/ponbench/testbed"
	"github.com/ponbench/ponbench/testbed/config"
	"github.com/ponbench/ponbench/testbed/record"
	"github.com/ponbench/ponbench/testbed/replay"
	"github.com/ponbench/ponbench/testbed/rig"
)

const small = "groups=3 onus_per_group=3 receivers=2 duration=20ms "

// sparseTrace has clusters of packets with silences between.
func sparseTrace(t *testing.T) string {
	var text strings.Builder
	for i := range 120 {
		fmt.Fprintf(&text, "%.6f %d\n", float64(i/10)*0.37+float64(i%10)*0.00013, 100+i*i%1400)
	}
	return write(t, text.String())
}

func wantNoDivergence(t *testing.T, run *record.Run) {
	t.Helper()
	r := must(replay.Compare(t.Context(), run, ""))(t)
	a, bursts := r.Agreement, run.Summary.Bursts
	allAgree := a.First == nil && a.Divergences == 0 && a.Agreed == bursts.Granted && a.SameGrants == bursts.Granted
	if !allAgree || a.Residuals.RMSUS != 0 || len(r.Notes) > 0 {
		t.Fatalf("%d of %d agree, first %+v, notes %q", a.Agreed, bursts.Granted, a.First, r.Notes)
	}
	for seen, predicted := range a.Verdicts {
		if predicted.Of(seen) != bursts.Of(seen) {
			t.Errorf("%v: predicted %+v, recorded %+v", seen, predicted, bursts)
		}
	}
}

// wantRepeated checks that a what-if with no change is the run itself.
func wantRepeated(t *testing.T, run *record.Run) {
	t.Helper()
	got := *must(replay.Rerun(t.Context(), run, nil, replay.Options{Out: t.TempDir()}))(t).Summary
	want := run.Summary
	got.Notes, want.Notes = nil, nil
	if !reflect.DeepEqual(got, want) {
		t.Errorf("repeated as\n%+v, recorded as\n%+v", got, want)
	}
}

func TestSimulatedRunsReplayExactly(t *testing.T) {
	t.Parallel()
	stream := "duration=auto trace.file=" + sparseTrace(t)
	for _, words := range []string{
		"", "scheduler=eft-vf load=0.8", "scheduler=lft architecture=switched",
		"architecture=routed", "load=1.3 buffer=20kB",
		"architecture=splitter model.laser_tuning=30us tuning_time=20us",
		"model.switch_settle=20us model.switch_bounces=2",
		"scheduler=cevf-route model.switch_settle=20us timing.switch_settle=20us",
		"model.rtt_drift=100us", "model.rtt_drift=100us track_rtt=no", "model.jitter=60ns", "model.jitter=0s",
		"model.receiver_latches=yes", "time_scale=7", "load=0.001 duration=1s traffic=poisson",
		"sizing=fixed max_grant=5000B", "sizing=gated line_rate=2.48832Gbps",
		"model.rtt_min=150us model.rtt_max=150us",
		stream, stream + " sizing=fixed max_grant=3000B scheduler=eft",
	} {
		t.Run(strings.Split(words, "trace.file")[0], func(t *testing.T) {
			run := recorded(t, small+words)
			wantNoDivergence(t, run)
			wantRepeated(t, run)
		})
	}
}

func TestARunThatWasGivenItsRoundTripsReplays(t *testing.T) {
	t.Parallel()
	for _, jitter := range []string{"2ns", "0s"} {
		// These are the very figures that ranging would find.
		c := recorded(t, small+"model.switch_settle=700ns model.jitter="+jitter).Config
		for _, profile := range []json.RawMessage{nil, []byte("{}")} {
			wantNoDivergence(t, recordedWith(t, c, testbed.Options{Calibration: profile}))
		}
	}
}

func TestARunOnAUsedRigIsComparedWithinTolerance(t *testing.T) {
	t.Parallel()
	c := must(config.Load("", settings(small)...))(t)
	used := must(rig.Simulate(&c))(t)
	must(testbed.Run(t.Context(), c, testbed.Options{Rig: used}))(t)
	r := must(replay.Compare(t.Context(), recordedWith(t, c, testbed.Options{Rig: used}), ""))(t)
	// Two draws of 2 ns jitter differ by 2.8 ns.
	rms := r.Agreement.Residuals.RMSUS
	if r.Agreement.Divergences != 0 || rms < 0.002 || rms > 0.004 || !hasNote(r, "noise") {
		t.Errorf("%+v, rms %v us, notes %q", r.Agreement.First, rms, r.Notes)
	}
}

// changeCell gives one cell of bursts.csv another value that is still valid.
func changeCell(lines []string, line int, column string) []string {
	cells := strings.Split(lines[line-1], ",")
	i := slices.Index(strings.Split(lines[0], ","), column)
	n, _ := strconv.Atoi(cells[i])
	switch column {
	case "onu":
		cells[i] = strconv.Itoa((n + 1) % 9)
	case "verdict":
		cells[i] = "late"
	default:
		cells[i] = strconv.Itoa(n ^ 1)
	}
	lines[line-1] = strings.Join(cells, ",")
	return lines
}

func TestAPlantedFaultIsTheFirstDivergence(t *testing.T) {
	t.Parallel()
	run := recorded(t, small+"scheduler=eft-vf")
	bursts := burstsOf(t, run)
	for _, line := range []int{2, 40, 700, len(bursts) + 1} {
		faults := map[string]func([]string) []string{
			"row": func(lines []string) []string { return slices.Delete(lines, line-1, line) },
			"row twice": func(lines []string) []string {
				return slices.Insert(lines, line-1, lines[min(line+9, len(bursts)-20)])
			},
		}
		for _, column := range []string{
			"onu", "receiver", "bytes", "requested_ps", "start_ps", "end_ps", "seen_start_ps", "seen_end_ps", "verdict",
		} {
			faults[column] = func(lines []string) []string { return changeCell(lines, line, column) }
		}
		for column, plant := range faults {
			a := must(replay.Compare(t.Context(), edited(t, run, "bursts.csv", plant), ""))(t).Agreement
			d := a.First
			if d == nil || d.Line != int64(line) || d.Differences[0].Column != strings.Fields(column)[0] ||
				column != "row twice" && (a.Divergences != 1 || d.StartPS|1 != int64(bursts[line-2].Start)|1) {
				t.Errorf("%s on line %d: %d divergences, first %+v", column, line, a.Divergences, d)
			}
		}
	}
}

func TestAChangedReportDivergesAtItsBurst(t *testing.T) {
	t.Parallel()
	run := recorded(t, small)
	var at string
	a := must(replay.Compare(t.Context(), edited(t, run, "reports.csv", func(lines []string) []string {
		cells := strings.Split(lines[500], ",")
		at = cells[0]
		cells[3], cells[4] = "90000", "90000"
		lines[500] = strings.Join(cells, ",")
		return lines
	}), ""))(t).Agreement
	requested := must(strconv.ParseInt(at, 10, 64))(t)
	if a.First == nil || a.First.StartPS < requested || a.First.StartPS > requested+1e9 {
		t.Errorf("first divergence %+v, for a report at %s", a.First, at)
	}
}

func TestAKilledRunReplaysAsFarAsItGoes(t *testing.T) {
	t.Parallel()
	whole := recorded(t, small)
	for _, file := range []string{"bursts.csv", "reports.csv"} {
		cut := edited(t, whole, file, func(lines []string) []string { return append(lines[:501], lines[501][:9]) })
		check(t, os.Remove(filepath.Join(cut.Dir, "summary.json")))
		r := must(replay.Compare(t.Context(), must(record.Open(cut.Dir))(t), ""))(t)
		if a := r.Agreement; a.Divergences != 0 || a.Agreed < 490 || a.Agreed > 500 || !hasNote(r, "killed") {
			t.Errorf("%s: %d agree, first %+v, notes %q", file, a.Agreed, a.First, r.Notes)
		}
	}
}

func TestWhatIfKeepsTheArrivals(t *testing.T) {
	t.Parallel()
	path := sparseTrace(t)
	stream, generated := recorded(t, small+"duration=auto trace.file="+path), recorded(t, small)
	check(t, os.Remove(path))
	for _, run := range []*record.Run{stream, generated} {
		for _, words := range []string{
			"guard=5us", "receivers=3", "architecture=splitter line_rate=10Gbps", "model.rtt_max=300us",
		} {
			o := replay.Options{Out: t.TempDir(), Schedulers: []string{"cevf", "eft"}}
			r := must(replay.Rerun(t.Context(), run, settings(words), o))(t)
			want := run.Summary
			for _, got := range r.Runs {
				if got.Bytes.Offered != want.Bytes.Offered || got.DelayUS == want.DelayUS || hasNote(r, "arrivals") {
					t.Errorf("%s with %s: %+v against %+v, notes %q",
						got.Scheduler, words, got.Bytes, want.Bytes, r.Notes)
				}
			}
			if b := r.Runs[0].Bursts; b.Delivered != b.Granted {
				t.Errorf("cevf with %s: %+v", words, b)
			}
		}
	}
}

func TestWhatIfNeedsASchedulerThatThisProgramHas(t *testing.T) {
	t.Parallel()
	run := recorded(t, small+"duration=2ms")
	run.Config.Scheduler = "mine"
	_, err := replay.Rerun(t.Context(), run, settings("guard=2us"), replay.Options{Out: t.TempDir()})
	if err == nil || !strings.Contains(err.Error(), "name another with --scheduler") {
		t.Errorf("got %v", err)
	}
	o := replay.Options{Out: t.TempDir(), Schedulers: []string{"eft"}}
	if r := must(replay.Rerun(t.Context(), run, settings("guard=2us"), o))(t); r.Scheduler != "eft" {
		t.Errorf("ran %s", r.Scheduler)
	}
}

func BenchmarkCompare(b *testing.B) {
	run := recorded(b, "")
	for b.Loop() {
		must(replay.Compare(b.Context(), run, ""))(b)
	}
	b.ReportMetric(float64(run.Summary.Bursts.Granted)*float64(b.N)/b.Elapsed().Seconds(), "bursts/s")
}
