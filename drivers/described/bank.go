package described

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"sync"

	"github.com/ponbench/ponbench/drivers"
)

// A bank is switches joined into one, where input i is the first input of
// switch i. Unlike on a matrix, several inputs can lead to the same output.
type bank []*Switch

var (
	_ drivers.SwitchReader = bank(nil)
	_ drivers.Identified   = bank(nil)
)

func (b bank) join(separator string, part func(*Switch) string) string {
	parts := make([]string, len(b))
	for i, s := range b {
		parts[i] = part(s)
	}
	return strings.Join(parts, separator)
}

func (b bank) String() string {
	return "described " + b.join("+", func(s *Switch) string { return s.port.String() })
}

func (b bank) Identity() drivers.Identity {
	return drivers.Identity{Model: b.join("; ", func(s *Switch) string { return s.identity.String() })}
}

// Size returns the number of switches, and of the outputs that all of them have.
func (b bank) Size() (inputs, outputs int) {
	outputs = maxPorts
	for _, s := range b {
		outputs = min(outputs, s.size.Outputs)
	}
	return len(b), outputs
}

func (b bank) check(input int) error {
	if input < 0 || input >= len(b) {
		return fmt.Errorf("%v: there is no input %d among %d switches", b, input, len(b))
	}
	return nil
}

func (b bank) Connect(ctx context.Context, input, output int) error {
	if err := b.check(input); err != nil {
		return err
	}
	return b[input].Connect(ctx, 0, output)
}

func (b bank) Disconnect(ctx context.Context, input int) error {
	if err := b.check(input); err != nil {
		return err
	}
	return b[input].Disconnect(ctx, 0)
}

func (b bank) Paths(ctx context.Context) ([]drivers.Path, error) {
	var all []drivers.Path
	for input, s := range b {
		paths, err := s.Paths(ctx)
		if err != nil {
			return nil, err
		}
		if len(paths) > 0 && paths[0].Input == 0 {
			all = append(all, drivers.Path{Input: input, Output: paths[0].Output})
		}
	}
	return all, nil
}

// Halt halts all switches at once, so that a dead one holds up no other.
func (b bank) Halt() error {
	errs := make([]error, len(b))
	var halting sync.WaitGroup
	for i, s := range b {
		halting.Go(func() { errs[i] = s.Halt() })
	}
	halting.Wait()
	return errors.Join(errs...)
}
