// Package profilestore keeps a calibration on disk: as a checkpoint while it
// is measured, and then as a profile that replaces no other.
package profilestore

import (
	"cmp"
	"crypto/sha256"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"time"

	"github.com/ponbench/ponbench/calibrations"
	"github.com/ponbench/ponbench/testbed/config"
)

const (
	defaultFolder = "calibrations"
	// saveEvery keeps quick measurements from waiting for the disk.
	saveEvery = time.Second
	// worthKeeping is how much work a fault must cut short for its checkpoint to stay.
	worthKeeping = 30 * time.Second
	// resumeWithin is how long a checkpoint is taken to describe its bench.
	resumeWithin = 24 * time.Hour
)

var unsafeInName = regexp.MustCompile(`[^\pL\pN_-]+`)

// Store is the files of one calibration.
type Store struct {
	// Checkpoint is named after the bench and the options, so that only the same work resumes from it.
	Checkpoint string

	// out is empty if the profile is to be named stem, its date and a number.
	out, stem    string
	latest       *calibrations.Profile
	began, saved time.Time
}

// New returns the store for a profile that goes to out, or under calibrations/
// if that is "". A place that cannot be written to is a config.ErrInvalid.
func New(out string, c *config.Config, o *calibrations.Options) (*Store, error) {
	if out != "" && os.IsPathSeparator(out[len(out)-1]) {
		return nil, config.Invalid(fmt.Errorf("--out %s: name a file, such as %sbench.yaml", out, out))
	}
	bench, err := json.Marshal(c.Bench)
	if err != nil {
		return nil, err
	}
	work := sha256.Sum256(fmt.Append(bench, o.Steps, o.Quick))
	name := unsafeInName.ReplaceAllString(c.Name, "-")
	s := &Store{out: out, stem: filepath.Join(defaultFolder, name), began: time.Now()}
	beside := cmp.Or(strings.TrimSuffix(out, filepath.Ext(out)), s.stem)
	s.Checkpoint = fmt.Sprintf("%s-%x.partial", beside, work[:4])

	probe, err := s.temporary()
	if err != nil {
		return nil, config.Invalid(fmt.Errorf("the profile cannot be saved: %w; name another file with --out", err))
	}
	return s, errors.Join(probe.Close(), os.Remove(probe.Name()))
}

func (s *Store) temporary() (*os.File, error) {
	folder := filepath.Dir(s.Checkpoint)
	if err := os.MkdirAll(folder, 0o777); err != nil {
		return nil, err
	}
	return os.CreateTemp(folder, ".calibrating-*")
}

// Unfinished returns what the same work has measured lately, or nil.
func (s *Store) Unfinished() *calibrations.Profile {
	info, err := os.Stat(s.Checkpoint)
	if err != nil || time.Since(info.ModTime()) > resumeWithin {
		return nil
	}
	// One that cannot be read is as good as none.
	p, _ := calibrations.Read(s.Checkpoint)
	return p
}

// Keep notes the profile so far, and saves it unless that was done a moment ago.
func (s *Store) Keep(p *calibrations.Profile) error {
	s.latest = p
	if time.Since(cmp.Or(s.saved, s.began)) < saveEvery {
		return nil
	}
	return s.save()
}

// save replaces the checkpoint in one step, so that a crash leaves a whole one.
func (s *Store) save() error {
	f, err := s.temporary()
	if err != nil {
		return err
	}
	err = write(f, s.latest)
	if err == nil {
		err = os.Rename(f.Name(), s.Checkpoint)
	}
	s.saved = time.Now()
	return err
}

// write closes f, and removes it if it is not whole.
func write(f *os.File, p *calibrations.Profile) error {
	text, err := p.YAML()
	if err == nil {
		_, err = f.Write(text)
	}
	if err := cmp.Or(err, f.Sync(), f.Close()); err != nil {
		return errors.Join(err, os.Remove(f.Name()))
	}
	return nil
}

// Abandon ends a calibration that stopped short, and reports whether a
// checkpoint stays. One does if it is wanted, or took long.
func (s *Store) Abandon(wanted bool) (kept bool) {
	switch {
	case s.latest == nil:
	case wanted || time.Since(s.began) > worthKeeping:
		_ = s.save() // the one before, if any, still stands
	default:
		_ = os.Remove(s.Checkpoint) // there may be none
	}
	_, err := os.Stat(s.Checkpoint)
	return err == nil
}

// Finish writes the profile to a new file, and returns its name.
func (s *Store) Finish(p *calibrations.Profile) (string, error) {
	stem := s.stem + p.Date.Format("-20060102-150405")
	path := cmp.Or(s.out, stem+".yaml")
	for n := 2; ; n++ {
		f, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666)
		if errors.Is(err, fs.ErrExist) && s.out == "" {
			path = fmt.Sprintf("%s-%d.yaml", stem, n)
			continue
		}
		if err == nil {
			err = write(f, p)
		}
		if err == nil {
			_ = os.Remove(s.Checkpoint) // there may be none
			return path, nil
		}
		s.latest = p
		if s.Abandon(true) {
			err = fmt.Errorf("%w; the profile is in %s", err, s.Checkpoint)
		}
		return "", err
	}
}
