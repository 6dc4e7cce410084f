package replay

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"strings"

	"github.com/ponbench/ponbench/testbed/config"
)

// A rereadable file can be read from its start as often as needed, by its path.
// Standard input and pipes are copied to a temporary file for that.
type rereadable struct{ name, path string }

func makeRereadable(ctx context.Context, name string) (*rereadable, error) {
	if !isPipe(name) {
		return &rereadable{name, name}, nil
	}
	temporary, err := os.CreateTemp("", "ponbench-input-*")
	if err != nil {
		return nil, copyError(err)
	}
	f := &rereadable{name, temporary.Name()}
	// A read from a pipe cannot be interrupted, but it can be left behind.
	copied := make(chan error, 1)
	go func() { copied <- copyFrom(name, temporary) }()
	select {
	case err = <-copied:
	case <-ctx.Done():
		err = context.Cause(ctx)
	}
	if err := cmp.Or(err, copyError(temporary.Close())); err != nil {
		f.close()
		return nil, err
	}
	return f, nil
}

// isPipe is false for a name that cannot be opened, whose reader says best why.
func isPipe(name string) bool {
	if name == "-" {
		return true
	}
	info, err := os.Stat(name)
	return err == nil && !info.Mode().IsRegular() && !info.IsDir()
}

func copyFrom(name string, to io.Writer) (err error) {
	from := os.Stdin
	if name != "-" {
		from, err = os.Open(name)
		if err != nil {
			return config.Invalid(err)
		}
		defer func() { err = cmp.Or(err, from.Close()) }()
	}
	if info, err := from.Stat(); err == nil && info.Mode()&os.ModeCharDevice != 0 {
		return config.Invalid(errors.New("the input is a terminal or a device: name a file, or pipe one in"))
	}
	_, err = io.Copy(to, from)
	return copyError(err)
}

func copyError(err error) error {
	if err == nil {
		return nil
	}
	return fmt.Errorf("piped input needs a temporary copy (TMPDIR says where): %w", err)
}

// withUserName puts the name that the user gave in place of the temporary one.
func (f *rereadable) withUserName(err error) error {
	if err == nil || f.path == f.name {
		return err
	}
	name := f.name
	if name == "-" {
		name = "standard input"
	}
	return renamedError{err, strings.ReplaceAll(err.Error(), f.path, name)}
}

type renamedError struct {
	cause error
	text  string
}

func (e renamedError) Error() string { return e.text }
func (e renamedError) Unwrap() error { return e.cause }

func (f *rereadable) close() {
	if f.path != f.name {
		_ = os.Remove(f.path) // at worst it is left to the system
	}
}
