package term

import (
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/ponbench/ponbench/drivers"
	"github.com/ponbench/ponbench/testbed/config"
	"github.com/ponbench/ponbench/testbed/record"
)

func TestARunSaysItsSizeAndTheTimeLeft(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var m record.Manifest
		m.Config.Backend = config.Sim
		m.Config.Duration = 100 * drivers.Second
		var shown strings.Builder
		p := NewRunProgress(&shown, &m.Config)
		p.Start(&m, "runs/long", 7_360_000_000)
		time.Sleep(30 * time.Second)
		p.Update(record.Summary{Backend: config.Sim, DurationS: 25})
		for _, want := range []string{"Recording to runs/long: about 7.4 GB", " 25 %  about 1m30s left"} {
			if !strings.Contains(shown.String(), want) {
				t.Errorf("%q does not say %q", &shown, want)
			}
		}
	})
}
