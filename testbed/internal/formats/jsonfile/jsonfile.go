// Package jsonfile reads the JSON files in the folder of a run, a sweep or a replay.
package jsonfile

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
)

// ErrBlank is a file with nothing in it but the zeros that a power loss can leave.
var ErrBlank = errors.New("the file is empty")

// Read decodes a file. Its errors name the path.
func Read(path string, into any) error {
	text, err := os.ReadFile(path)
	if err != nil {
		return err
	}
	if len(bytes.Trim(text, "\x00 \r\n")) == 0 {
		return fmt.Errorf("%s: %w", path, ErrBlank)
	}
	if err := json.Unmarshal(text, into); err != nil {
		return fmt.Errorf("%s: %w", path, err)
	}
	return nil
}

// An Index is the file that says what a folder holds, and in which format.
type Index struct {
	Name string
	// Of is what has such a folder, such as "run".
	Of     string
	Format int
}

// In reports whether dir has the index.
func (x Index) In(dir string) bool {
	_, err := os.Stat(filepath.Join(dir, x.Name))
	return err == nil
}

// Read decodes the index of dir, and refuses any other format.
func (x Index) Read(dir string, into any) error {
	path := filepath.Join(dir, x.Name)
	// The format comes first, as a later one may not fit today's types.
	var head struct{ Format int }
	switch err := Read(path, &head); {
	case errors.Is(err, fs.ErrNotExist):
		return x.lacking(dir)
	case err != nil:
		return err
	case head.Format != x.Format:
		return fmt.Errorf("%s is in format %d, and this ponbench reads format %d: use a release that knows it",
			path, head.Format, x.Format)
	}
	return Read(path, into)
}

func (x Index) lacking(dir string) error {
	entries, err := os.ReadDir(dir)
	if errors.Is(err, fs.ErrNotExist) {
		return fmt.Errorf("%s is not a %s's folder: it does not exist", dir, x.Of)
	}
	for _, e := range entries {
		if inner := filepath.Join(dir, e.Name()); x.In(inner) {
			return fmt.Errorf("%s is not a %s's folder: name one inside it, such as %s", dir, x.Of, inner)
		}
	}
	return fmt.Errorf("%s is not a %s's folder: it has no %s", dir, x.Of, x.Name)
}
