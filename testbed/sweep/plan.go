package sweep

import (
	"bytes"
	"crypto/sha256"
	"encoding/hex"
	"encoding/json"
	"fmt"
	"io"
	"os"
	"slices"
	"strings"

	"github.com/ponbench/ponbench/testbed"
	"github.com/ponbench/ponbench/testbed/config"
	"github.com/ponbench/ponbench/testbed/trace"
)

// Setup is a cell, ready to run.
type Setup struct {
	Config config.Config
	// Calibration is the profile that was applied to Config, for the records.
	Calibration json.RawMessage
}

// Plan is a grid whose every cell is valid.
type Plan struct {
	Grid   Grid
	setups []Setup
}

// NewPlan checks a grid. It calls setUp with each cell's settings, to be given
// a valid configuration, as from config.Load or Config.With. With no seeds,
// the first cell's own is used. Every error of its own is a config.ErrInvalid.
func NewPlan(axes []Axis, seeds []int64, setUp func([]config.Setting) (Setup, error)) (*Plan, error) {
	p := &Plan{Grid: Grid{Format: gridFile.Format, Version: testbed.Version(), Axes: append([]Axis{}, axes...), Seeds: seeds}}
	g := &p.Grid
	if len(seeds) == 0 {
		g.Seeds = []int64{0} // one, whichever it proves to be
	}
	if err := g.check(); err != nil {
		return nil, config.Invalid(err)
	}
	keys := g.Keys()
	for cell := range g.cells() {
		var settings []config.Setting
		for i, value := range g.values(cell) {
			settings = append(settings, config.Setting{Key: keys[i], Value: value, Source: g.place(cell)})
		}
		s, err := setUp(settings)
		if err != nil {
			return nil, g.blame(cell, err)
		}
		if cell > 0 && bytes.Equal(s.Calibration, p.setups[cell-1].Calibration) {
			s.Calibration = p.setups[cell-1].Calibration // a large grid keeps one copy
		}
		p.setups = append(p.setups, s)
	}
	if g.Config = p.setups[0].Config; len(seeds) == 0 {
		g.Seeds[0] = g.Config.Seed
	}
	g.Config.Seed = g.Seeds[0]
	return p, p.identify()
}

// blame names the cell that an error belongs to.
func (g *Grid) blame(cell int, err error) error {
	if len(g.Axes) == 0 || strings.HasPrefix(err.Error(), g.place(cell)) {
		return err
	}
	return fmt.Errorf("%s: %w", g.place(cell), err)
}

func (g *Grid) place(cell int) string { return "in the cell " + g.label(cell) }

// realTime reports whether any cell runs on a wall clock. The runs then go in turn.
func (p *Plan) realTime() bool {
	return slices.ContainsFunc(p.setups, func(s Setup) bool { return s.Config.Backend != config.Sim })
}

// identify sets the grid's ID. Files count by what they hold and not by their
// paths, so that the shards of a cluster agree.
func (p *Plan) identify() error {
	g, hash := &p.Grid, sha256.New()
	fmt.Fprintf(hash, "%q %d", g.Axes, g.Seeds)
	traces := map[string]string{"": ""}
	for cell, s := range p.setups {
		c := s.Config
		if _, known := traces[c.Trace.File]; !known {
			digest, err := digestTrace(&c)
			if err != nil {
				return g.blame(cell, config.Invalid(err))
			}
			traces[c.Trace.File] = digest
		}
		c.Trace.File, c.BenchSource, c.Calibration = traces[c.Trace.File], "", ""
		c.Seed, c.Record, c.Influx = 0, "", config.Influx{} // none of these changes a cell's numbers
		if err := json.NewEncoder(hash).Encode(c); err != nil {
			return err
		}
	}
	g.ID = hex.EncodeToString(hash.Sum(nil)[:6])
	return nil
}

// digestTrace also checks that the file is a trace, and can be read many times.
func digestTrace(c *config.Config) (string, error) {
	path := c.Trace.File
	if info, err := os.Stat(path); path == "-" || err == nil && !info.Mode().IsRegular() {
		return "", fmt.Errorf("trace %s: a sweep reads its trace once for each run, so it needs an ordinary file", path)
	}
	r, err := trace.Open(c.Trace, trace.Network{ONUs: c.ONUs(), Capacity: c.Capacity()})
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
