package sweep_test

import (
	"bytes"
	"context"
	"encoding/csv"
	"errors"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/ponbench/ponbench/testbed"
	"github.com/ponbench/ponbench/testbed/config"
	"github.com/ponbench/ponbench/testbed/sweep"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func axis(key string, values ...string) sweep.Axis {
	a := sweep.Axis{Keys: []string{key}}
	for _, v := range values {
		a.Points = append(a.Points, []string{v})
	}
	return a
}

// small is a network whose runs take about a millisecond.
func small(cell []config.Setting) (sweep.Setup, error) {
	c, err := config.Load("", append([]config.Setting{
		{Key: "groups", Value: "2"}, {Key: "onus_per_group", Value: "4"}, {Key: "receivers", Value: "2"},
		{Key: "duration", Value: "5ms"},
	}, cell...)...)
	return sweep.Setup{Config: c}, err
}

func twelveRuns() *sweep.Plan {
	axes := []sweep.Axis{axis("scheduler", "cevf", "eft-vf"), axis("load", "0.3", "0.8")}
	return must(sweep.NewPlan(axes, []int64{1, 2, 3}, small))
}

func tables(dir string) string {
	cells := must(os.ReadFile(filepath.Join(dir, "cells.csv")))
	runs := must(os.ReadFile(filepath.Join(dir, "runs.csv")))
	return string(cells) + string(runs)
}

// reference returns the tables of twelveRuns, from one worker.
func reference(t *testing.T) string {
	dir := t.TempDir()
	must(twelveRuns().Run(t.Context(), sweep.Options{Out: dir, Workers: 1}))
	return tables(dir)
}

// cellsOf runs a sweep along one axis, and returns the rows of its cells.csv.
func cellsOf(t *testing.T, a sweep.Axis) [][]string {
	dir := t.TempDir()
	must(must(sweep.NewPlan([]sweep.Axis{a}, nil, small)).Run(t.Context(), sweep.Options{Out: dir}))
	return readTable(dir, "cells.csv")
}

func readTable(dir, name string) [][]string {
	return must(csv.NewReader(bytes.NewReader(must(os.ReadFile(filepath.Join(dir, name))))).ReadAll())
}

func column(rows [][]string, name string) (values []string) {
	for _, row := range rows[1:] {
		values = append(values, row[slices.Index(rows[0], name)])
	}
	return values
}

func expectInvalid(t *testing.T, err error, words string) {
	t.Helper()
	if !errors.Is(err, config.ErrInvalid) || !strings.Contains(err.Error(), words) {
		t.Errorf("got %v, want bad input that says %q", err, words)
	}
}

func TestACellIsItsRunsAndTheirStudentInterval(t *testing.T) {
	result := must(twelveRuns().Run(t.Context(), sweep.Options{}))
	c := must(small([]config.Setting{{Key: "scheduler", Value: "eft-vf"}, {Key: "load", Value: "0.3"}})).Config
	var sum, squares float64
	var granted int64
	for c.Seed = 1; c.Seed <= 3; c.Seed++ {
		s := must(testbed.Run(t.Context(), c, testbed.Options{}))
		sum += s.ThroughputPct
		squares += s.ThroughputPct * s.ThroughputPct
		granted += s.Bursts.Granted
	}
	const studentT2 = 4.302653
	mean := sum / 3
	variance := (squares - sum*sum/3) / 2
	interval := studentT2 * math.Sqrt(variance/3)
	got := result.Cells[2]
	e := got.ThroughputPct
	if e.N != 3 || math.Abs(e.Mean-mean) > 1e-9 || !(math.Abs(e.CI95/interval-1) < 1e-6) {
		t.Errorf("cell %v: %+v, want %v ± %v", got.Values, e, mean, interval)
	}
	if got.Bursts.Granted != granted {
		t.Errorf("cell %v: %d bursts, want %d", got.Values, got.Bursts.Granted, granted)
	}
	for i, run := range got.Runs {
		offered, toOther := run.Packets.Offered, result.Cells[0].Runs[i].Packets.Offered
		if offered != toOther {
			t.Errorf("seed %d offered %d packets to one scheduler and %d to the other", run.Seed, offered, toOther)
		}
	}
}

func TestACellEndsOnceHoweverItIsRead(t *testing.T) {
	first, second, merged := t.TempDir(), t.TempDir(), t.TempDir()
	half := must(twelveRuns().Run(t.Context(), sweep.Options{Out: first, Shard: sweep.Shard{Index: 1, Count: 2}}))
	if _, ended := half.Ended(0); ended {
		t.Error("a cell has ended that lacks a run")
	}
	began := time.Now()
	must(twelveRuns().Run(t.Context(), sweep.Options{Out: second, Shard: sweep.Shard{Index: 2, Count: 2}}))
	want, ended := must(sweep.Merge(merged, []string{first, second}, false)).Ended(0)
	if !ended || want.Before(began) {
		t.Errorf("the cell ended at %v, before its last run began at %v", want, began)
	}
	must(sweep.Merge(first, []string{second}, false))
	if got, _ := must(sweep.Open(first)).Ended(0); !got.Equal(want) {
		t.Errorf("the cell ended at %v in one folder, and at %v in another", got, want)
	}
}

func TestWhatIsUnknownIsEmpty(t *testing.T) {
	rows := cellsOf(t, axis("load", "0"))
	for name, want := range map[string]string{
		"throughput_pct": "0", "throughput_pct_ci95": "", "carried_pct": "", "delay_p99_us": "", "fairness": "",
		"delivered_pct": "", "damaged_pct": "0",
	} {
		if got := column(rows, name)[0]; got != want {
			t.Errorf("%s is %q, want %q", name, got, want)
		}
	}
}

func TestTheTablesSayWhereVerdictsComeFrom(t *testing.T) {
	if got := column(cellsOf(t, axis("backend", "sim", "ideal")), "verdicts_from"); fmt.Sprint(got) != "[light plan]" {
		t.Errorf("the verdicts of sim and ideal come from %v", got)
	}
}

func TestIdealRunsGoSideBySide(t *testing.T) {
	plan := must(sweep.NewPlan([]sweep.Axis{axis("backend", "ideal")}, []int64{1, 2, 3}, small))
	var workers int
	must(plan.Run(t.Context(), sweep.Options{Workers: 3, Progress: func(p sweep.Progress) { workers = p.Workers }}))
	if workers != 3 {
		t.Errorf("%d runs go at once, want 3", workers)
	}
}

func TestTextStaysTextInASpreadsheet(t *testing.T) {
	names := axis("name", "=1+1", "+a", "-b", "@c", `d,"e"`, "-3", "-Inf")
	want := []string{"'=1+1", "'+a", "'-b", "'@c", `d,"e"`, "-3", "'-Inf"}
	if got := column(cellsOf(t, names), "name"); !slices.Equal(got, want) {
		t.Errorf("got %q, want %q", got, want)
	}
}

func TestWorkersAndShardsChangeNoByte(t *testing.T) {
	want := reference(t)
	many, shared, merged := t.TempDir(), t.TempDir(), t.TempDir()
	must(twelveRuns().Run(t.Context(), sweep.Options{Out: many, Workers: 7}))

	const count = 5
	var (
		own    []string
		shards sync.WaitGroup
		done   int
	)
	runShard := func(out string, index int) *sweep.Result {
		shard := sweep.Shard{Index: index, Count: count}
		return must(twelveRuns().Run(t.Context(), sweep.Options{Out: out, Shard: shard}))
	}
	for i := range count {
		shards.Go(func() { runShard(shared, i) })
		own = append(own, t.TempDir())
		done += runShard(own[i], i+1).Done
	}
	shards.Wait()
	if done != 12 {
		t.Errorf("the shards did %d runs between them, want 12", done)
	}
	_, err := sweep.Merge(merged, own[1:], false)
	expectInvalid(t, err, "the sweep is incomplete")
	if len(must(os.ReadDir(merged))) > 0 {
		t.Error("a merge that lacks a shard wrote something")
	}
	must(sweep.Merge(merged, append(own, own[0]), false))
	for name, dir := range map[string]string{"many workers": many, "a shared folder": shared, "a merge": merged} {
		if got := tables(dir); got != want {
			t.Errorf("%s gave\n%s\nwant\n%s", name, got, want)
		}
	}
}

func TestResumeAfterAnInterruptionAndATornLine(t *testing.T) {
	dir := t.TempDir()
	ctx, interrupt := context.WithCancel(t.Context())
	defer interrupt()
	result, err := twelveRuns().Run(ctx, sweep.Options{Out: dir, Workers: 1, Progress: func(p sweep.Progress) {
		if p.Done == 5 {
			interrupt()
		}
	}})
	if !errors.Is(err, context.Canceled) || result.Done != 5 {
		t.Fatalf("%d runs and %v, want 5 and an interruption", result.Done, err)
	}
	journal := must(filepath.Glob(filepath.Join(dir, "journal", "*")))[0]
	if err := os.Truncate(journal, must(os.Stat(journal)).Size()-40); err != nil {
		t.Fatal(err)
	}

	var last sweep.Progress
	must(twelveRuns().Run(t.Context(), sweep.Options{Out: dir, Progress: func(p sweep.Progress) { last = p }}))
	if last.Resumed != 4 || last.Done != 12 || tables(dir) != reference(t) {
		t.Errorf("resumed with %+v, and wrote\n%s", last, tables(dir))
	}

	if err := os.WriteFile(journal, []byte("{}\n"), 0o666); err != nil {
		t.Fatal(err)
	}
	_, err = sweep.Open(dir)
	expectInvalid(t, err, ".jsonl:1: this is not a run of grid")
}

func TestAFailedRunLeavesTheOthers(t *testing.T) {
	plan := must(sweep.NewPlan([]sweep.Axis{axis("model.faults.dark_onus", "[5]", "[]")}, []int64{1, 2}, small))
	result, err := plan.Run(t.Context(), sweep.Options{Workers: 1})
	const want = "2 runs failed; the first was model.faults.dark_onus=[5] seed=1: "
	if err == nil || !strings.Contains(err.Error(), want) || len(result.Cells[1].Runs) != 2 {
		t.Errorf("%d runs done, and %v", result.Done, err)
	}
}

func TestAnotherGridIsRefused(t *testing.T) {
	dir, trace := t.TempDir(), filepath.Join(t.TempDir(), "trace.csv")
	run := func(out, load, guard string, seed, size int64) error {
		if err := os.WriteFile(trace, fmt.Appendf(nil, "time_s,bytes\n0,%d\n0.001,100\n", size), 0o666); err != nil {
			t.Fatal(err)
		}
		fixed := []config.Setting{{Key: "guard", Value: guard}, {Key: "trace", Value: trace}}
		setUp := func(cell []config.Setting) (sweep.Setup, error) { return small(append(cell, fixed...)) }
		plan := must(sweep.NewPlan([]sweep.Axis{axis("load", load)}, []int64{seed}, setUp))
		_, err := plan.Run(t.Context(), sweep.Options{Out: out})
		return err
	}
	if err := errors.Join(run(dir, "0.5", "1us", 1, 100), run(dir, "0.5", "1000ns", 1, 100)); err != nil {
		t.Fatal(err)
	}
	expectInvalid(t, run(dir, "0.6", "1us", 1, 100), "other values of load")
	expectInvalid(t, run(dir, "0.5", "1us", 2, 100), "other seeds")
	expectInvalid(t, run(dir, "0.5", "2us", 1, 100), "a setting")
	expectInvalid(t, run(dir, "0.5", "1us", 1, 200), "the trace")
	expectInvalid(t, run(filepath.Dir(trace), "0.5", "1us", 1, 100), "holds other files")
}

func TestOnlyTheFirstReleasesSweepsAreFinishedByAnother(t *testing.T) {
	finish := func(edit *strings.Replacer) error {
		dir := t.TempDir()
		plan := must(sweep.NewPlan([]sweep.Axis{axis("traffic", "poisson", "constant")}, nil, small))
		must(plan.Run(t.Context(), sweep.Options{Out: dir, Shard: sweep.Shard{Index: 1, Count: 2}}))
		path := filepath.Join(dir, "grid.json")
		if err := os.WriteFile(path, []byte(edit.Replace(string(must(os.ReadFile(path))))), 0o666); err != nil {
			t.Fatal(err)
		}
		_, err := plan.Run(t.Context(), sweep.Options{Out: dir})
		return err
	}
	const version, other = `"version": "`, `"version": "other-`
	expectInvalid(t, finish(strings.NewReplacer(version, other)), "run by ponbench other-")
	if err := finish(strings.NewReplacer(version, other, `"pareto_start": "steady",`, "")); err != nil {
		t.Error(err)
	}
}

func TestBadGridsAreRefused(t *testing.T) {
	hundred := make([]string, 101)
	for i := range hundred {
		hundred[i] = fmt.Sprint(i)
	}
	for words, axes := range map[string][]sweep.Axis{
		"in the cell load=11: ":  {axis("load", "1", "11")},
		"1 is listed twice":      {axis("load", "1", "1")},
		"load is varied twice":   {axis("load", "1"), axis("load", "2")},
		"needs a key and":        {axis("load")},
		"every seed":             {axis("seed", "1")},
		"has 10201 cells":        {axis("load", hundred...), axis("groups", hundred...)},
		"needs an ordinary file": {axis("trace", "-")},
	} {
		_, err := sweep.NewPlan(axes, nil, small)
		expectInvalid(t, err, words)
	}
	_, err := sweep.NewPlan(nil, []int64{4, 4}, small)
	expectInvalid(t, err, "seed 4 is listed twice")
}
