package replay

import (
	"cmp"
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"

	"github.com/ponbench/ponbench/testbed/config"
	"github.com/ponbench/ponbench/testbed/internal/formats/jsonfile"
	"github.com/ponbench/ponbench/testbed/internal/recorder"
)

var resultFile = jsonfile.Index{Name: "replay.json", Of: "replay", Format: 1}

// Open reads the result in a replay's folder. Every error is a config.ErrInvalid.
func Open(dir string) (*Result, error) {
	r := new(Result)
	if err := resultFile.Read(dir, r); err != nil {
		return nil, config.Invalid(err)
	}
	return r, nil
}

// keep does a replay and saves its result in out, unless that is empty. A
// folder that is taken is refused before the work begins.
func keep(out string, replay func() (*Result, error)) (*Result, error) {
	if out != "" {
		if err := recorder.Vacant(out); err != nil {
			return nil, err
		}
	}
	r, err := replay()
	if err != nil {
		return nil, err
	}
	r.Format = resultFile.Format
	if out == "" {
		return r, nil
	}
	return r, r.save(out)
}

func (r *Result) save(dir string) error {
	text, err := json.MarshalIndent(r, "", "  ")
	if err != nil {
		return err
	}
	if err := os.MkdirAll(dir, 0o777); err != nil {
		return config.Invalid(fmt.Errorf("--out: %w", err))
	}
	f, err := os.OpenFile(filepath.Join(dir, resultFile.Name), os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666)
	if err != nil {
		return config.Invalid(fmt.Errorf("--out: %w", err))
	}
	_, err = f.Write(append(text, '\n'))
	return cmp.Or(err, f.Close())
}
