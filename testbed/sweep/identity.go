package sweep

import (
	"crypto/sha256"
	"encoding/hex"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"slices"

	"github.com/ponbench/ponbench/testbed/config"
	"github.com/ponbench/ponbench/testbed/trace"
)

// identify sets the grid's ID. Files count by what they hold and not by their
// paths, so that the shards of a cluster agree.
func (p *Plan) identify() error {
	g := &p.Grid
	hash := sha256.New()
	fmt.Fprintf(hash, "%q %d", g.Axes, g.Seeds)
	traceDigests := map[string]string{"": ""}
	for cell, s := range p.setups {
		c := s.Config
		if _, known := traceDigests[c.Trace.File]; !known {
			digest, err := digestTrace(&c)
			if err != nil {
				return g.blame(cell, config.Invalid(err))
			}
			traceDigests[c.Trace.File] = digest
		}
		// The first release had no such key, and started its sources afresh.
		if !c.UsesPareto() || c.ParetoStart == config.FreshStart {
			c.ParetoStart = ""
		}
		c.Trace.File = traceDigests[c.Trace.File]

		// What these two files held is in the configuration.
		c.BenchSource, c.Calibration = "", ""
		// These change none of a cell's numbers.
		c.Seed = 0
		c.Record = ""
		c.Influx = config.Influx{}
		if err := json.NewEncoder(hash).Encode(c); err != nil {
			return err
		}
		fmt.Fprint(hash, s.SchedulerDigest)
	}
	g.ID = hex.EncodeToString(hash.Sum(nil)[:6])
	return nil
}

// digestTrace also checks that the file is a trace, and can be read many times.
func digestTrace(c *config.Config) (string, error) {
	path := c.Trace.File
	info, err := os.Stat(path)
	if path == "-" || err == nil && !info.Mode().IsRegular() {
		return "", fmt.Errorf("trace %s: a sweep reads its trace once for each run, so it needs an ordinary file", path)
	}
	r, err := trace.Open(c.Trace, c.TraceNetwork())
	if err != nil {
		return "", err
	}
	_ = r.Close() // only read
	f, err := os.Open(path)
	if err != nil {
		return "", err
	}
	hash := sha256.New()
	_, err = io.Copy(hash, f)
	_ = f.Close() // only read
	return hex.EncodeToString(hash.Sum(nil)), err
}

// checkSame says how another grid differs, unless their runs may be mixed.
func (g *Grid) checkSame(other *Grid) error {
	switch {
	// The tests hold this program to the first release's numbers, and so it may finish that release's sweeps.
	case g.Version != other.Version && !g.isOfFirstRelease() && !other.isOfFirstRelease():
		return fmt.Errorf("run by ponbench %s, not %s", other.Version, g.Version)
	case g.ID == other.ID:
		return nil
	case g.Config.ParetoStart == config.SteadyStart && other.Config.UsesPareto() &&
		other.Config.ParetoStart != config.SteadyStart:
		return errors.New("its Pareto sources start afresh; --set pareto_start=fresh goes on with those")
	case !slices.Equal(g.Keys(), other.Keys()):
		return fmt.Errorf("it varies %v, not %v", other.Keys(), g.Keys())
	case !slices.Equal(g.Seeds, other.Seeds):
		return errors.New("it has other seeds")
	}
	for i, a := range g.Axes {
		if i < len(other.Axes) && !slices.EqualFunc(a.Points, other.Axes[i].Points, slices.Equal) {
			return fmt.Errorf("it has other values of %s", a.Keys[0])
		}
	}
	return fmt.Errorf("a setting, the calibration, the trace or a scheduler's script differs; see its %s",
		gridFile.Name)
}

// isOfFirstRelease goes by a key that every later release writes.
func (g *Grid) isOfFirstRelease() bool { return g.Config.ParetoStart == "" }
