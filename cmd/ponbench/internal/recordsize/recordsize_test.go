package recordsize

import (
	"errors"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/ponbench/ponbench/testbed"
	"github.com/ponbench/ponbench/testbed/config"
)

func configure(t *testing.T, pairs string) config.Config {
	t.Helper()
	var settings []config.Setting
	for pair := range strings.FieldsSeq("groups=2 onus_per_group=4 receivers=2 duration=2s " + pairs) {
		key, value, _ := strings.Cut(pair, "=")
		settings = append(settings, config.Setting{Key: key, Value: value})
	}
	c, err := config.Load("", settings...)
	if err != nil {
		t.Fatal(err)
	}
	return c
}

func TestTheEstimateIsNearTheRecord(t *testing.T) {
	for _, pairs := range []string{
		"load=0.5", "load=0.8 traffic=poisson", "load=0.3 scheduler=eft-vf", "backend=ideal",
	} {
		c := configure(t, pairs)
		dir := t.TempDir()
		if _, err := testbed.Run(t.Context(), c, testbed.Options{Out: dir}); err != nil {
			t.Fatal(err)
		}
		files, err := os.ReadDir(dir)
		if err != nil {
			t.Fatal(err)
		}
		var written int64
		for _, file := range files {
			info, err := file.Info()
			if err != nil {
				t.Fatal(err)
			}
			written += info.Size()
		}
		expected := Expect(t.Context(), &c)
		t.Logf("%s: %d bytes were expected, and %d written", pairs, expected, written)
		if math.Abs(float64(expected)/float64(written)-1) > 0.3 {
			t.Fail()
		}
	}
}

func TestABenchAtLineRateIsForeseenWithoutItsInstruments(t *testing.T) {
	c := configure(t, "bench=desk-fast onus_per_group=2")
	if expected := Expect(t.Context(), &c); expected < 1e6 {
		t.Errorf("%d bytes are expected", expected)
	}
}

func TestASummaryTakesNoRoom(t *testing.T) {
	c := configure(t, "record=summary")
	if expected := Expect(t.Context(), &c); expected != 0 {
		t.Errorf("%d bytes are expected", expected)
	}
}

func TestRoomIsCheckedBeforeTheFolderExists(t *testing.T) {
	dir := filepath.Join(t.TempDir(), "runs", "new")
	if err := CheckRoom(dir, 1000); err != nil {
		t.Error(err)
	}
	if err := CheckRoom(dir, math.MaxInt64); !errors.Is(err, config.ErrInvalid) {
		t.Errorf("a record of 9 EB is met with %v", err)
	}
}
