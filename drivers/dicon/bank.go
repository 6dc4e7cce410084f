package dicon

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"sync"

	"github.com/ponbench/ponbench/drivers"
)

// Bank is modules joined into one switch, where input i is module i. Unlike on
// a matrix, several inputs can lead to the same output. Calls for different
// inputs do not wait for each other.
type Bank []*Dev

var (
	_ drivers.SwitchReader = Bank(nil)
	_ drivers.Identified   = Bank(nil)
)

// String names the bank by its ports.
func (b Bank) String() string {
	return "dicon " + b.join("+", func(d *Dev) string { return d.port.String() })
}

// Identity joins the modules' identity lines.
func (b Bank) Identity() drivers.Identity {
	return drivers.Identity{Model: b.join("; ", func(d *Dev) string { return d.identity.Model })}
}

func (b Bank) join(separator string, part func(*Dev) string) string {
	parts := make([]string, len(b))
	for i, d := range b {
		parts[i] = part(d)
	}
	return strings.Join(parts, separator)
}

// Size returns the number of modules, and of the outputs that all of them have.
func (b Bank) Size() (inputs, outputs int) {
	for i, d := range b {
		if i == 0 || d.size.Outputs < outputs {
			outputs = d.size.Outputs
		}
	}
	return len(b), outputs
}

// Connect leads the input's module to output.
func (b Bank) Connect(ctx context.Context, input, output int) error {
	if err := b.check(input); err != nil {
		return err
	}
	return b[input].Connect(ctx, 0, output)
}

// Disconnect parks the input's module.
func (b Bank) Disconnect(ctx context.Context, input int) error {
	if err := b.check(input); err != nil {
		return err
	}
	return b[input].Disconnect(ctx, 0)
}

func (b Bank) check(input int) error {
	if input < 0 || input >= len(b) {
		return fmt.Errorf("%v: there is no input %d among %d modules", b, input, len(b))
	}
	return nil
}

// Paths asks every module for its path.
func (b Bank) Paths(ctx context.Context) ([]drivers.Path, error) {
	var all []drivers.Path
	for input, d := range b {
		paths, err := d.Paths(ctx)
		if err != nil {
			return nil, err
		}
		for _, p := range paths {
			all = append(all, drivers.Path{Input: input, Output: p.Output})
		}
	}
	return all, nil
}

// Halt parks all modules at once, so that a dead one holds up no other.
func (b Bank) Halt() error {
	errs := make([]error, len(b))
	var halting sync.WaitGroup
	for i, d := range b {
		halting.Go(func() { errs[i] = d.Halt() })
	}
	halting.Wait()
	return errors.Join(errs...)
}
