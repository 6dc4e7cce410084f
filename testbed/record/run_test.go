package record

import (
	"encoding/json"
	"errors"
	"strings"
	"testing"

	"github.com/ponbench/ponbench/testbed/config"
)

// manifest returns the text of a manifest for the paper's bench.
func manifest(t *testing.T, state State) string {
	t.Helper()
	c, err := config.Load("")
	must(t, err)
	c.Scheduler = "somebody-elses"
	text, err := json.Marshal(Manifest{Format: Format, Config: c, Ending: Ending{State: state}})
	must(t, err)
	return string(text)
}

type files map[string]string

func (f files) open(t *testing.T) (*Run, error) {
	t.Helper()
	r := bare(t, Running)
	for name, text := range f {
		r.put(t, name, text)
	}
	return Open(r.Dir)
}

func TestOpenTakesTheBestSummaryLeft(t *testing.T) {
	const (
		summary    = `{"state": "complete", "bytes": {"delivered": 9000}, "new_key": 1}`
		checkpoint = `{"state": "running", "bytes": {"delivered": 1500}}`
		zeros      = "\x00\x00\x00\x00"
	)
	for name, c := range map[string]struct {
		ending    State
		files     files
		state     State
		delivered int64
	}{
		"ended": {Complete, files{"summary.json": summary}, Complete, 9000},
		"killed while ending": {Running, files{"summary.json": summary, "checkpoint.json": checkpoint},
			Complete, 9000},
		"killed": {Running, files{"checkpoint.json": checkpoint, ".checkpoint.json": `{"sta`},
			Running, 1500},
		"killed early":          {Running, files{"windows.csv": someWindows + "2000,30"}, Running, 4500},
		"killed at once":        {Running, files{}, Running, 0},
		"empty summary":         {Running, files{"summary.json": "", "checkpoint.json": checkpoint}, Running, 1500},
		"zeros for checkpoint":  {Running, files{"checkpoint.json": zeros, "windows.csv": someWindows}, Running, 4500},
		"summary removed":       {Complete, files{"windows.csv": someWindows}, Running, 4500},
		"no room for a summary": {Failed, files{"checkpoint.json": checkpoint}, Failed, 1500},
	} {
		c.files["manifest.json"] = manifest(t, c.ending)
		r, err := c.files.open(t)
		if err != nil {
			t.Errorf("%s: %v", name, err)
		} else if s := r.Summary; s.State != c.state || s.Bytes.Delivered != c.delivered {
			t.Errorf("%s: %s with %d bytes, want %s with %d", name, s.State, s.Bytes.Delivered, c.state, c.delivered)
		}
	}
}

func TestSummaryOfWindows(t *testing.T) {
	r, err := files{"manifest.json": manifest(t, Running), "windows.csv": someWindows}.open(t)
	must(t, err)
	s := r.Summary
	if s.Bytes != (Balance{Offered: 4564, Delivered: 4500, Lost: 64}) || s.Bursts.Granted != 3 || s.Bursts.Stray != 2 ||
		s.DurationS != 2e-9 || len(s.Notes) != 1 {
		t.Errorf("the summary is %+v", s)
	}
}

func TestOpenRefuses(t *testing.T) {
	good := manifest(t, Complete)
	for want, f := range map[string]files{
		"is not a run's folder":            {},
		"manifest.json: the file is empty": {"manifest.json": ""},
		"manifest.json: unexpected end":    {"manifest.json": good[:100]},
		"is in format 2":                   {"manifest.json": `{"format": 2, "config": "of another shape"}`},
		"receivers: 0 is out of range": {"manifest.json": strings.Replace(good,
			`"receivers":8`, `"receivers":0`, 1)},
		"summary.json: unexpected end": {"manifest.json": good, "summary.json": `{"state": `},
		"windows.csv:5":                {"manifest.json": good, "windows.csv": someWindows + "1,2\n"},
	} {
		if _, err := f.open(t); !errors.Is(err, config.ErrInvalid) || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %s", err, want)
		}
	}
}
