package config

import (
	"errors"
	"fmt"
	"strings"

	"github.com/ponbench/ponbench/drivers"
)

// ErrInvalid is matched by every error that the user's input caused: a file,
// a setting, or a place to write to.
var ErrInvalid = errors.New("invalid input")

// Invalid marks err as caused by the user's input, without changing its text.
// It returns nil for nil.
func Invalid(err error) error {
	if err == nil {
		return nil
	}
	return invalidError{err}
}

type invalidError struct{ error }

func (e invalidError) Unwrap() []error { return []error{e.error, ErrInvalid} }

// A layer is a source of values. Higher layers win.
type layer int

const (
	defaultLayer layer = iota
	benchLayer
	experimentLayer
	settingLayer
)

// An origin is where a key got its value.
type origin struct {
	layer layer
	// place is a file and line, or a flag.
	place string
}

// Errorf returns an ErrInvalid that blames a key, and says where it was set.
func (c *Config) Errorf(key, format string, args ...any) error {
	err := fmt.Errorf("%s: "+format, append([]any{key}, args...)...)
	if o := c.originOf(key); o.layer != defaultLayer {
		err = fmt.Errorf("%s: %w", o.place, err)
	}
	return Invalid(err)
}

// Blame is Errorf for an error from an instrument's driver. It blames the key
// of a drivers.OptionError, or else the whole instrument. It returns nil for nil.
func (c *Config) Blame(i Instrument, err error) error {
	if err == nil {
		return nil
	}
	if bad, ok := errors.AsType[*drivers.OptionError](err); ok {
		return c.Errorf(i.Key+"."+bad.Key, "%w", bad.Err)
	}
	return c.Errorf(i.Key, "%w", err)
}

// originOf gives a key that was left out the origin of its section.
func (c *Config) originOf(key string) origin {
	o, set := c.origins[key]
	if dot := strings.LastIndexByte(key, '.'); !set && dot >= 0 {
		return c.originOf(key[:dot])
	}
	return o
}

// Overridden reports whether the experiment or a setting gave key its value,
// and not the bench or a default.
func (c *Config) Overridden(key string) bool { return c.origins[key].layer > benchLayer }
