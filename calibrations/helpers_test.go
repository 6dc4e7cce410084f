package calibrations_test

import (
	"context"
	"errors"
	"flag"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/ponbench/ponbench/calibrations"
	"github.com/ponbench/ponbench/drivers"
	"github.com/ponbench/ponbench/testbed"
	"github.com/ponbench/ponbench/testbed/config"
	"github.com/ponbench/ponbench/testbed/record"
	"github.com/ponbench/ponbench/testbed/rig"
)

const (
	small = "groups=2 onus_per_group=2 receivers=2 "

	ns = drivers.Nanosecond
	us = drivers.Microsecond
	ms = drivers.Millisecond
)

var (
	inMemory = rig.Options{InMemory: true}
	quick    = calibrations.Options{Quick: true}
	// emulated and quickEmulated are for the real drivers, inside synctest.
	emulated      = calibrations.Options{Rig: inMemory}
	quickEmulated = calibrations.Options{Rig: inMemory, Quick: true}
)

// TestMain seeds the property test. -rapid.seed and -rapid.checks try other truths.
func TestMain(m *testing.M) {
	if err := flag.Set("rapid.seed", "1"); err != nil {
		panic(err)
	}
	m.Run()
}

// configure takes key=value words, of which the first may name the bench.
func configure(t rapid.TB, words string) config.Config {
	t.Helper()
	var bench, settings []config.Setting
	for word := range strings.FieldsSeq(words) {
		key, value, _ := strings.Cut(word, "=")
		settings = append(settings, config.Setting{Key: key, Value: value})
		if key == "bench" {
			bench = settings
		}
	}
	c, err := config.Load("", bench...)
	if err == nil {
		c, err = c.With(settings...)
	}
	if err != nil {
		t.Fatal(err)
	}
	return c
}

func measure(t rapid.TB, words string, o calibrations.Options) *calibrations.Profile {
	t.Helper()
	p, err := calibrations.Measure(context.Background(), configure(t, words), o)
	if err != nil {
		t.Fatalf("%s: %v", words, err)
	}
	return p
}

func near(t rapid.TB, what string, got, want, tolerance drivers.Time) {
	t.Helper()
	if got < want-tolerance || got > want+tolerance {
		t.Errorf("%s is %v, want %v within %v", what, got, want, tolerance)
	}
}

// save writes a profile to a file, with edits: pairs of old and new text.
func save(t *testing.T, p *calibrations.Profile, edits ...string) string {
	t.Helper()
	text, err := p.YAML()
	if err != nil {
		t.Fatal(err)
	}
	path := filepath.Join(t.TempDir(), "profile.yaml")
	if err := os.WriteFile(path, []byte(strings.NewReplacer(edits...).Replace(string(text))), 0o666); err != nil {
		t.Fatal(err)
	}
	return path
}

func read(t *testing.T, path string) *calibrations.Profile {
	t.Helper()
	p, err := calibrations.Read(path)
	if err != nil {
		t.Fatal(err)
	}
	return p
}

func apply(t *testing.T, p *calibrations.Profile, words string) config.Config {
	t.Helper()
	c := configure(t, words)
	if err := p.Apply(&c); err != nil {
		t.Fatal(err)
	}
	return c
}

// run runs on the real drivers if the bench is emulated, which needs synctest.
func run(t *testing.T, c config.Config) record.Summary {
	t.Helper()
	r, err := rig.Open(t.Context(), &c, inMemory)
	if err != nil {
		t.Fatal(err)
	}
	s, err := testbed.Run(t.Context(), c, testbed.Options{Rig: r})
	if err := errors.Join(err, r.Close()); err != nil {
		t.Fatal(err)
	}
	return s
}

func wantAllDelivered(t *testing.T, what string, c config.Config) {
	t.Helper()
	if b := run(t, c).Bursts; b.Granted == 0 || b.Delivered != b.Granted {
		t.Errorf("%s: %+v, want all delivered", what, b)
	}
}

func wantDamage(t *testing.T, what string, c config.Config) {
	t.Helper()
	if b := run(t, c).Bursts; b.Damaged() == 0 {
		t.Errorf("%s: %+v, want damage", what, b)
	}
}
