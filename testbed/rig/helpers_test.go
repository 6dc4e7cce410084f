package rig_test

import (
	"context"
	"path/filepath"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/ponbench/ponbench/testbed"
	"github.com/ponbench/ponbench/testbed/config"
	"github.com/ponbench/ponbench/testbed/record"
	"github.com/ponbench/ponbench/testbed/rig"
)

const (
	serialBench = "bench=testdata/serial.yaml "
	chipsBench  = "bench=testdata/chips.yaml "
	// ticcBench has one receiver, whose edges a TICC stamps.
	ticcBench = "receivers=1 devices.timestamper.driver=ticc devices.timer.driver=tdc7200 reference.fibre=100m " +
		"devices.timestamper.latency=5ms duration=300us max_grant=1500B "
)

var inMemory = rig.Options{InMemory: true}

// settingsOf turns key=value words into settings for desk.
func settingsOf(words string) (settings []config.Setting) {
	for word := range strings.FieldsSeq("bench=desk " + words) {
		key, value, _ := strings.Cut(word, "=")
		settings = append(settings, config.Setting{Key: key, Value: value})
	}
	return settings
}

// configure loads desk with key=value words.
func configure(t *testing.T, words string) *config.Config {
	t.Helper()
	c, err := config.Load("", settingsOf(words)...)
	if err != nil {
		t.Fatal(err)
	}
	return &c
}

// bubble runs a subtest on virtual time.
func bubble(t *testing.T, name string, test func(*testing.T)) {
	t.Run(strings.ReplaceAll(name, "/", "-"), func(t *testing.T) { synctest.Test(t, test) })
}

// An outcome is how a run on an emulated bench ended.
type outcome struct {
	record.Summary
	err  error
	dark bool
	took time.Duration
}

// play runs an experiment, and checks that its record can be read. Tamper, if
// not nil, is given the rig once it is open.
func play(t *testing.T, words string, tamper func(*rig.Rig)) (o outcome) {
	t.Helper()
	c := configure(t, words)
	dir := filepath.Join(t.TempDir(), "run")
	began := time.Now()
	var opened *rig.Rig
	o.err = rig.Use(t.Context(), c, inMemory, func(ctx context.Context, r *rig.Rig) (err error) {
		opened = r
		if tamper != nil {
			tamper(r)
		}
		o.Summary, err = testbed.Run(ctx, *c, testbed.Options{Rig: r, Out: dir})
		return err
	})
	o.took = time.Since(began)
	o.dark = opened == nil || opened.Dark()
	if opened != nil {
		checkRecord(t, dir, &o)
	}
	return o
}

func checkRecord(t *testing.T, dir string, o *outcome) {
	t.Helper()
	run, err := record.Open(dir)
	if err != nil {
		t.Fatal(err)
	}
	var rows int64
	for _, err := range run.Bursts() {
		if err != nil {
			t.Fatal(err)
		}
		rows++
	}
	if rows != o.Bursts.Granted || (run.Ending.State == record.Complete) != (o.err == nil) {
		t.Errorf("the record has %d bursts and ends %+v; the run had %d, and ended with %v",
			rows, run.Ending, o.Bursts.Granted, o.err)
	}
}

func wantError(t *testing.T, err error, parts ...string) {
	t.Helper()
	for _, part := range parts {
		if err == nil || !strings.Contains(err.Error(), part) {
			t.Errorf("got error %v, want one with %q", err, part)
		}
	}
}
