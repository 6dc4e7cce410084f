package cli

import (
	"cmp"
	"fmt"
	"os"
	"path/filepath"

	"github.com/ponbench/ponbench/testbed/config"
)

// checkNew refuses a path that is taken.
func checkNew(path string) error {
	if _, err := os.Lstat(path); err == nil {
		const advice = "move it, or name another place"
		return config.Invalid(fmt.Errorf("%s already exists, and nothing is overwritten: %s", path, advice))
	}
	return nil
}

// createNew creates a file, and its folder, unless the path is taken.
func createNew(path string) (*os.File, error) {
	if err := checkNew(path); err != nil {
		return nil, err
	}
	if err := os.MkdirAll(filepath.Dir(path), 0o777); err != nil {
		return nil, config.Invalid(err)
	}
	f, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666)
	return f, config.Invalid(err)
}

func writeNew(path string, text []byte) error {
	f, err := createNew(path)
	if err != nil {
		return err
	}
	_, err = f.Write(text)
	return cmp.Or(err, f.Close())
}
