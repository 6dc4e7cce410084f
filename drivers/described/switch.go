package described

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"slices"

	"github.com/ponbench/ponbench/drivers"
	"github.com/ponbench/ponbench/drivers/described/internal/pattern"
	"github.com/ponbench/ponbench/drivers/internal/textlink"
	"github.com/ponbench/ponbench/drivers/serialport"
)

// nowhere is the output of an input that is not connected.
const nowhere = -1

// Switch is a described switch. It is safe for concurrent use.
type Switch struct {
	*session
	size textlink.Size

	// outputs holds each input's output, as last read back. It is guarded by the port's turn.
	outputs map[int]int
}

var (
	_ drivers.SwitchReader = (*Switch)(nil)
	_ drivers.Identified   = (*Switch)(nil)
)

// NewSwitch checks the switch's identity, sets it up, and reads its size and its
// first path. It moves nothing. The caller keeps port, and closes it.
func NewSwitch(ctx context.Context, port *serialport.Port, d *Description, opts Opts) (*Switch, error) {
	s, err := newSession(port, d, KindSwitch, opts)
	if err != nil {
		return nil, err
	}
	sw := &Switch{session: s, outputs: map[int]int{}}
	err = s.open(ctx, func(t *serialport.Turn) error {
		if err := sw.readSize(t); err != nil {
			return fmt.Errorf("read size: %w", err)
		}
		// For a switch that has no identity, this is the only sign of life.
		if err := sw.refresh(t, 0); err != nil {
			return fmt.Errorf("read path: %w", err)
		}
		return nil
	})
	if err != nil {
		return nil, err
	}
	return sw, nil
}

func (s *Switch) readSize(t *serialport.Turn) error {
	p := s.d.paths
	s.size = textlink.Size{Inputs: p.inputs, Outputs: p.outputs}
	if p.size == nil {
		return nil
	}
	return s.try(t, func() error {
		first, _, err := s.askFor(t, p.size, nil)
		if err != nil {
			return err
		}
		reply, values, err := s.askFor(t, p.size, nil)
		if err != nil {
			return err
		}
		s.size.Inputs = cmp.Or(p.inputs, int(values[pattern.Inputs]))
		s.size.Outputs = cmp.Or(p.outputs, int(values[pattern.Outputs]))
		if reply != first || min(s.size.Inputs, s.size.Outputs) < 1 || max(s.size.Inputs, s.size.Outputs) > maxPorts {
			return s.unexpected(p.size, nil, reply)
		}
		return nil
	})
}

// Size returns the numbers of ports.
func (s *Switch) Size() (inputs, outputs int) { return s.size.Inputs, s.size.Outputs }

// portValues returns ports as a description counts them, from 1.
func portValues(input, output int) pattern.Values {
	return pattern.Values{pattern.Input: int64(input) + 1, pattern.Output: int64(output) + 1}
}

// readPath asks once where an input leads. Call it within try.
func (s *Switch) readPath(t *serialport.Turn, input int) (int, error) {
	p := s.d.paths
	values := portValues(input, nowhere)
	reply, err := s.ask(t, p.ask, values)
	if err != nil {
		return 0, err
	}
	if p.none.Bind(pattern.Input, values[pattern.Input]).Matches(reply) {
		return nowhere, nil
	}
	found, ok := p.ask.reply.Bind(pattern.Input, values[pattern.Input]).Match(reply)
	if !ok {
		return 0, s.unexpected(p.ask, values, reply)
	}
	output := int(found[pattern.Output]) - 1
	if output < 0 || output >= s.size.Outputs {
		return 0, fmt.Errorf("%w %s to %s: it reads as {output} = %d, not 1 to %d; if it means no path, list it "+
			"under none (%s)", serialport.ErrGarbled, s.quote(reply), s.show(p.ask, values), output+1, s.size.Outputs,
			p.ask.place)
	}
	return output, nil
}

// refresh reads a path twice, because there is nothing else to check it against.
func (s *Switch) refresh(t *serialport.Turn, input int) error {
	if s.d.paths.ask == nil {
		return nil
	}
	delete(s.outputs, input)
	return s.try(t, func() error {
		output, err := s.readPath(t, input)
		if err == nil {
			err = s.confirmPath(t, input, output)
		}
		if err == nil {
			s.outputs[input] = output
		}
		return err
	})
}

func (s *Switch) confirmPath(t *serialport.Turn, input, want int) error {
	got, err := s.readPath(t, input)
	if err != nil || got == want {
		return err
	}
	q := s.d.paths.ask
	return q.advise(fmt.Errorf("%w: %s reads back %s, not %s (%s)",
		errNotTaken, s.show(q, portValues(input, nowhere)), outputName(got), outputName(want), q.place))
}

func outputName(output int) string {
	if output == nowhere {
		return "no path"
	}
	return fmt.Sprintf("output %d", output)
}

// Connect returns once the switch has finished, and has read back the path. It
// sends nothing if the path stood at the last read-back.
func (s *Switch) Connect(ctx context.Context, input, output int) error {
	err := s.size.Check(input, output)
	if err == nil {
		err = s.do(ctx, func(t *serialport.Turn) error {
			if standing, ok := s.outputs[input]; ok && standing == output {
				return nil
			}
			// On a matrix the input that held the output loses it, and on a 2x2 it moves.
			maps.DeleteFunc(s.outputs, func(_, held int) bool { return held == output })
			return s.move(t, s.d.paths.connect, input, output)
		})
	}
	return s.fail(fmt.Sprintf("connect input %d to output %d", input, output), err)
}

func (s *Switch) move(t *serialport.Turn, a action, input, output int) error {
	delete(s.outputs, input)
	c := &change{action: a, values: portValues(input, output)}
	if s.d.paths.ask != nil {
		c.confirm = func(t *serialport.Turn) error { return s.confirmPath(t, input, output) }
	}
	err := s.apply(t, c)
	if err != nil || c.sends > 1 {
		clear(s.outputs) // a damaged request may have moved any path
	}
	if err == nil {
		s.outputs[input] = output
	}
	return err
}

// Disconnect returns drivers.ErrUnsupported if the description has no command for it.
func (s *Switch) Disconnect(ctx context.Context, input int) error {
	err := s.size.Check(input, 0)
	if err == nil && s.d.paths.disconnect.steps == nil {
		err = fmt.Errorf("%w: this switch always leads somewhere", drivers.ErrUnsupported)
	}
	if err == nil {
		err = s.do(ctx, func(t *serialport.Turn) error { return s.move(t, s.d.paths.disconnect, input, nowhere) })
	}
	return s.fail("disconnect", err)
}

// Halt interrupts other calls, and disconnects every input if the switch can.
func (s *Switch) Halt() error {
	disconnect := s.d.paths.disconnect
	if disconnect.steps == nil {
		return s.interrupt()
	}
	// Each input gets a limit of its own, since a large matrix takes long.
	for input := range s.size.Inputs {
		limit := s.haltLimit(disconnect.steps, disconnect.done.delay+disconnect.readBackWithin)
		park := func(t *serialport.Turn) error { return s.move(t, disconnect, input, nowhere) }
		if err := s.halt(limit, park, s.port.Preempt); err != nil {
			return s.fail("halt", err)
		}
	}
	return nil
}

// Paths asks the switch for its paths. If it cannot tell, they are the last ones sent.
func (s *Switch) Paths(ctx context.Context) (paths []drivers.Path, err error) {
	err = s.do(ctx, func(t *serialport.Turn) error {
		for input := range s.size.Inputs {
			if err := s.refresh(t, input); err != nil {
				return err
			}
		}
		for _, input := range slices.Sorted(maps.Keys(s.outputs)) {
			if output := s.outputs[input]; output != nowhere {
				paths = append(paths, drivers.Path{Input: input, Output: output})
			}
		}
		return nil
	})
	return paths, s.fail("read paths", err)
}
