// Package recordsize foresees how large the record of a run will be, and
// whether its disk has room.
package recordsize

import (
	"context"
	"fmt"
	"math"
	"path/filepath"

	"github.com/ponbench/ponbench/cmd/ponbench/internal/term"
	"github.com/ponbench/ponbench/drivers"
	"github.com/ponbench/ponbench/testbed"
	"github.com/ponbench/ponbench/testbed/config"
)

const (
	// A run shorter than this is over before its size could matter.
	shortestForeseen = drivers.Second
	// A trial lasts a fiftieth of the run, so that it costs little.
	trialShare   = 50
	longestTrial = 200 * drivers.Millisecond
)

// burstBytes is the size of one burst's rows in all the tables, measured on
// records. It grows with the digits of the times since the run's start.
func burstBytes(c *config.Config) float64 {
	// Times are in picoseconds, and half of them lie before the run's middle.
	digits := math.Log10(float64(c.Duration)/2) + 0.5
	if c.Backend == config.Ideal {
		return 5*digits + 65 // it has no light and no slack to record
	}
	return 9*digits + 95
}

// Expect estimates the size of a record from short simulated trials. It returns
// zero for a record that is small or cannot be foreseen: that of a short run, of
// a trace, of a summary alone, or of a bench in slow motion.
func Expect(ctx context.Context, c *config.Config) drivers.Bytes {
	slowMotion := c.Backend.RealTime() && !c.AtLineRate()
	if c.Duration < shortestForeseen || c.Trace.File != "" || c.Record != config.RecordBursts || slowMotion {
		return 0
	}
	// Queues begin empty and bursts short, so the later half of a trial is more like the rest of the run.
	trial := min(c.Duration/trialShare, longestTrial)
	half, err := burstsWithin(ctx, c, trial/2)
	if err != nil {
		return 0 // the run itself will say what is wrong
	}
	whole, err := burstsWithin(ctx, c, trial)
	if err != nil {
		return 0
	}
	bursts := float64(whole-half) * float64(c.Duration) / float64(trial/2)
	return drivers.Bytes(bursts * burstBytes(c))
}

func burstsWithin(ctx context.Context, c *config.Config, d drivers.Time) (int64, error) {
	trial := *c
	trial.Duration = d
	trial.WarmUp = 0
	if c.Backend.RealTime() {
		trial.Backend = config.Sim
	}
	summary, err := testbed.Run(ctx, trial, testbed.Options{})
	return summary.Bursts.Granted, err
}

// CheckRoom returns a config.ErrInvalid if the disk of a folder, which need not
// exist yet, has less room than expected. A disk that does not tell has enough.
func CheckRoom(dir string, expected drivers.Bytes) error {
	free, known := freeNear(dir)
	if !known || expected <= free {
		return nil
	}
	return config.Invalid(fmt.Errorf("the record would take about %s, and the disk of %s has %s free: "+
		"shorten --duration, give --record summary, or name a folder on a larger disk with --out",
		term.Size(expected), dir, term.Size(free)))
}

// freeNear asks the nearest folder that exists.
func freeNear(dir string) (free drivers.Bytes, known bool) {
	for {
		if bytes, err := freeBytes(dir); err == nil {
			return drivers.Bytes(min(bytes, math.MaxInt64)), true
		}
		parent := filepath.Dir(dir)
		if parent == dir {
			return 0, false
		}
		dir = parent
	}
}
