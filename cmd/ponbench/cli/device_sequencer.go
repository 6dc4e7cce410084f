package cli

import (
	"context"
	"fmt"
	"strconv"

	"github.com/spf13/cobra"

	"github.com/ponbench/ponbench/cmd/ponbench/internal/term"
	"github.com/ponbench/ponbench/drivers"
	"github.com/ponbench/ponbench/testbed/config"
)

// A pulseTrain is equal pulses on one output of a sequencer.
type pulseTrain struct {
	width, period drivers.Time
	count         int
}

func newPulseCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "pulse OUTPUT",
		Short: "Play pulses on one output of a sequencer",
		Long: `Play pulses on one output of a sequencer, to be seen on an oscilloscope or an
analyser. A pulse is high, unless the bench makes that output active-low. The
other outputs stay inactive. A pulse on a gate lets its light through.`,
		Example: "  ponbench device pulse --bench bench.yaml --name sequencer --width 1us --period 10us --count 1000 0",
		Args:    cobra.ExactArgs(1),
	}
	var train pulseTrain
	f := cmd.Flags()
	f.TextVar(&train.width, "width", drivers.Microsecond, "`time` for which each pulse lasts")
	f.TextVar(&train.period, "period", drivers.Millisecond, "`time` from the start of one pulse to the next")
	f.IntVar(&train.count, "count", 1, "`number` of pulses")
	return newDeviceVerb(cmd, func(t *target, args []string) error {
		return operate(t, func(ctx context.Context, s drivers.Sequencer) (*term.DeviceState, error) {
			dark := darkWord(&t.config)
			steps, err := train.steps(args[0], dark, s.Limits())
			if err != nil {
				return nil, config.Invalid(fmt.Errorf("%v: %w", s, err))
			}
			if err := s.Load(ctx, steps, dark); err != nil {
				return nil, err
			}
			if err := s.Play(ctx); err != nil {
				return nil, err
			}
			state, err := stateOf(ctx, s)
			state.Played = drivers.TotalHold(steps)
			return state, err
		})
	}, drivers.RoleSequencer)
}

func (p pulseTrain) steps(output string, dark drivers.Word, limits drivers.SequencerLimits) ([]drivers.Step, error) {
	line, err := strconv.Atoi(output)
	switch {
	case err != nil || line < 0 || line >= limits.Lines:
		return nil, fmt.Errorf("output %q is not one of 0 to %d", output, limits.Lines-1)
	case p.count < 1 || p.count > limits.Steps/2:
		return nil, fmt.Errorf("--count: give from 1 to %d pulses", limits.Steps/2)
	case p.period <= p.width:
		return nil, fmt.Errorf("--period: %v is not longer than the width, %v", p.period, p.width)
	}
	var steps []drivers.Step
	for range p.count {
		steps = append(steps,
			drivers.Step{Word: dark ^ drivers.WordOf(line), Hold: p.width},
			drivers.Step{Word: dark, Hold: p.period - p.width})
	}
	return steps, limits.Check(steps, dark)
}

// darkWord returns the word in which all of a bench's lines on its sequencer are inactive.
func darkWord(c *config.Config) drivers.Word {
	var dark drivers.Word
	for _, l := range c.Devices.Lines() {
		if l.Pin.Chip == config.SequencerChip && l.Pin.ActiveLow {
			dark |= drivers.WordOf(l.Pin.Offset)
		}
	}
	return dark
}
