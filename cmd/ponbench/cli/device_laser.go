package cli

import (
	"context"
	"errors"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/ponbench/ponbench/cmd/ponbench/internal/term"
	"github.com/ponbench/ponbench/drivers"
	"github.com/ponbench/ponbench/testbed/config"
	"github.com/ponbench/ponbench/testbed/rig"
)

const lockPoll = 10 * time.Millisecond

func newStatusCommand() *cobra.Command {
	return newDeviceVerb(&cobra.Command{
		Use:     "status",
		Aliases: []string{"identify"},
		Short:   "Show an instrument's identity and state",
		Long: `Show an instrument's identity and state. A laser on a serial port is only read,
so one that is lit stays lit.`,
		Example: "  ponbench device status --driver itla --port /dev/ttyUSB0",
		Args:    cobra.NoArgs,
	}, func(t *target, _ []string) error {
		if !strings.HasPrefix(t.name, "laser") {
			return operate(t, stateOf)
		}
		return withWireLog(t.cmd, func(o rig.Options) error {
			status, err := rig.Peek(t.cmd.Context(), &t.config, o, t.name)
			if err != nil {
				return err
			}
			return t.print(term.LaserState(t.name, status))
		})
	})
}

// stateOf reads whatever a device can tell of itself.
func stateOf(ctx context.Context, device drivers.Device) (state *term.DeviceState, err error) {
	state = &term.DeviceState{Device: device.String()}
	if d, ok := device.(drivers.Identified); ok {
		state.Identity = d.Identity()
	}
	switch d := device.(type) {
	case drivers.LaserReader:
		status, err := d.Status(ctx)
		return term.LaserState(d.String(), status), err
	case drivers.SwitchReader:
		state.SwitchState = new(term.SwitchState)
		state.Inputs, state.Outputs = d.Size()
		paths, err := d.Paths(ctx)
		state.Paths = append([]drivers.Path{}, paths...)
		return state, err
	case drivers.Sequencer:
		state.SequencerState = term.NewSequencerState(d.Limits())
	case drivers.Analyser:
		state.AnalyserState, err = analyserState(ctx, d)
		return state, err
	case drivers.Attenuator:
		loss, err := d.Attenuation(ctx)
		if errors.Is(err, drivers.ErrUnsupported) {
			return state, nil
		}
		state.Attenuation = &loss
		return state, err
	}
	return state, nil
}

func newTuneCommand() *cobra.Command {
	return newDeviceVerb(&cobra.Command{
		Use:     "tune FREQUENCY",
		Short:   "Tune a laser, and leave it dark",
		Example: "  ponbench device tune --driver itla --port /dev/ttyUSB0 195.3THz",
		Args:    cobra.ExactArgs(1),
	}, func(t *target, args []string) error { return adjust(t, &args[0], nil) }, drivers.RoleLaser)
}

func newPowerCommand() *cobra.Command {
	return newDeviceVerb(&cobra.Command{
		Use:   "power POWER",
		Short: "Set a laser's power, and leave it dark",
		Example: `  ponbench device power --driver itla --port /dev/ttyUSB0 8dBm
  ponbench device power --driver santec --port /dev/ttyUSB1 -3dBm
  ponbench device power --bench bench.yaml --name laser0 5mW`,
		Args:        cobra.ExactArgs(1),
		Annotations: map[string]string{takesNegative: "yes"},
	}, func(t *target, args []string) error { return adjust(t, nil, &args[0]) }, drivers.RoleLaser)
}

func adjust(t *target, frequency, power *string) error {
	s, err := parseLaserSettings(frequency, power)
	if err != nil {
		return err
	}
	return operate(t, func(ctx context.Context, laser drivers.LaserReader) (*term.DeviceState, error) {
		if err := s.apply(ctx, laser); err != nil {
			return nil, err
		}
		return stateOf(ctx, laser)
	})
}

// laserSettings is what to set on a laser. Those that are nil stay as they are.
type laserSettings struct {
	frequency *drivers.Frequency
	power     *drivers.Power
}

// parseLaserSettings takes nil for a setting that was not given.
func parseLaserSettings(frequency, power *string) (s laserSettings, err error) {
	if frequency != nil {
		s.frequency = new(drivers.Frequency)
		err = s.frequency.UnmarshalText([]byte(*frequency))
	}
	if power != nil {
		s.power = new(drivers.Power)
		err = errors.Join(err, s.power.UnmarshalText([]byte(strings.TrimSpace(*power))))
	}
	return s, config.Invalid(err)
}

func (s laserSettings) apply(ctx context.Context, laser drivers.Laser) error {
	if s.power != nil {
		if err := laser.SetPower(ctx, *s.power); err != nil {
			return err
		}
	}
	if s.frequency != nil {
		if err := laser.Tune(ctx, *s.frequency); err != nil {
			return err
		}
	}
	return awaitLock(ctx, laser)
}

// light applies the settings to a dark laser, and then switches it on.
func (s laserSettings) light(ctx context.Context, laser drivers.Laser) error {
	if err := s.apply(ctx, laser); err != nil {
		return err
	}
	if err := laser.Enable(ctx, true); err != nil {
		return err
	}
	return awaitLock(ctx, laser)
}

// awaitLock leaves it to the driver to give up.
func awaitLock(ctx context.Context, laser drivers.Laser) error {
	for {
		if locked, err := laser.Locked(ctx); locked || err != nil {
			return err
		}
		select {
		case <-ctx.Done():
			return context.Cause(ctx)
		case <-time.After(lockPoll):
		}
	}
}
