package record

import (
	"errors"
	"fmt"
	"io/fs"
	"path/filepath"

	"github.com/ponbench/ponbench/drivers"
	"github.com/ponbench/ponbench/testbed/config"
	"github.com/ponbench/ponbench/testbed/internal/formats/jsonfile"
)

var manifestFile = jsonfile.Index{Name: "manifest.json", Of: "run", Format: Format}

// Run is an opened record. Its tables are read as they are iterated.
type Run struct {
	Dir string
	Manifest
	// Summary is the final one, or else the latest checkpoint, which the tables
	// may outlast by a moment. Its State is Running if the run is still going,
	// or was killed.
	Summary Summary
}

// Open reads the manifest and the summary in a run's folder. Every error is a
// config.ErrInvalid.
func Open(dir string) (*Run, error) {
	r := &Run{Dir: dir}
	if err := r.readManifest(); err != nil {
		return nil, config.Invalid(err)
	}
	if err := r.readSummary(); err != nil {
		return nil, config.Invalid(err)
	}
	return r, nil
}

// readSummary reads the best summary that is left.
func (r *Run) readSummary() error {
	lost := func(err error) bool { return errors.Is(err, fs.ErrNotExist) || errors.Is(err, jsonfile.ErrBlank) }
	err := jsonfile.Read(filepath.Join(r.Dir, "summary.json"), &r.Summary)
	if lost(err) {
		err = jsonfile.Read(filepath.Join(r.Dir, "checkpoint.json"), &r.Summary)
	}
	if lost(err) {
		err = r.sumWindows()
	}
	// A run that could not write its summary may still have said why.
	if r.Summary.State == Running && (r.Ending.State == Failed || r.Ending.State == Interrupted) {
		r.Summary.State = r.Ending.State
	}
	return err
}

func (r *Run) readManifest() error {
	if err := manifestFile.Read(r.Dir, &r.Manifest); err != nil {
		return err
	}
	r.Config.AcceptRecorded()
	if err := r.Config.Validate(); err != nil {
		return fmt.Errorf("%s: %w", filepath.Join(r.Dir, manifestFile.Name), err)
	}
	return nil
}

// sumWindows makes what summary it can for a run that has not even a
// checkpoint. What was queued is unknown, and counts as not offered.
func (r *Run) sumWindows() error {
	r.Summary = NewSummary(&r.Config)
	s := &r.Summary
	s.Notes = []string{"the record has no summary: these totals are of its windows, with no queues, packets or delays"}
	var end drivers.Time
	for w, err := range r.Windows() {
		if err != nil && !errors.Is(err, fs.ErrNotExist) {
			return err
		}
		end = max(end, w.End)
		s.Bytes.Delivered += int64(w.Bytes)
		s.Bytes.Lost += int64(w.LostBytes)
		s.Bursts.Merge(w.Bursts)
	}
	s.Bytes.Offered = s.Bytes.Delivered + s.Bytes.Lost
	s.SetDuration(end, r.Config.Capacity())
	return nil
}

// NewSummary returns the summary of a run that has done nothing yet.
func NewSummary(c *config.Config) Summary {
	known := func(t drivers.Time) float64 { return max(t, 0).Microseconds() }
	return Summary{
		Bench: c.Name, Backend: c.Backend, Architecture: c.Architecture, Scheduler: c.Scheduler, Seed: c.Seed,
		State: Running, TimeScale: max(c.TimeScale, 0),
		GuardUS: known(c.Guard), SwitchTimeUS: known(c.SwitchTime), TuningTimeUS: known(c.TuningTime),
		EdgeToleranceUS: known(c.EdgeTolerance),
	}
}

// SetDuration sets the duration, and the percentages that follow from it and from Bytes.
func (s *Summary) SetDuration(d drivers.Time, capacity drivers.Rate) {
	s.DurationS = d.Seconds()
	if bytes := s.DurationS * float64(capacity) / 8; bytes > 0 {
		s.OfferedPct = 100 * float64(s.Bytes.Offered) / bytes
		s.ThroughputPct = 100 * float64(s.Bytes.Delivered) / bytes
	}
}
