package cli

import (
	"context"
	"errors"
	"fmt"
	"math"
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
		Long:    "Show an instrument's identity and state. A laser on a serial port is only read, so one that is lit stays lit.",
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
	}
	return state, nil
}

func newTuneCommand() *cobra.Command {
	return newDeviceVerb(&cobra.Command{
		Use:     "tune FREQUENCY",
		Short:   "Tune a laser, and leave it dark",
		Example: "  ponbench device tune --driver itla --port /dev/ttyUSB0 195.3THz",
		Args:    cobra.ExactArgs(1),
	}, func(t *target, args []string) error { return adjust(t, &args[0], nil) })
}

func newPowerCommand() *cobra.Command {
	return newDeviceVerb(&cobra.Command{
		Use:   "power POWER",
		Short: "Set a laser's power, and leave it dark",
		Example: `  ponbench device power --driver itla --port /dev/ttyUSB0 8dBm
  ponbench device power --driver santec --port /dev/ttyUSB1 -- -3dBm`,
		Args: cobra.ExactArgs(1),
	}, func(t *target, args []string) error { return adjust(t, nil, &args[0]) })
}

func adjust(t *target, frequency, power *string) error {
	b, err := parseBeam(frequency, power)
	if err != nil {
		return err
	}
	return operate(t, func(ctx context.Context, laser drivers.LaserReader) (*term.DeviceState, error) {
		if err := b.apply(ctx, laser); err != nil {
			return nil, err
		}
		return stateOf(ctx, laser)
	})
}

// A beam is the settings to make on a laser. Those that are nil stay as they are.
type beam struct {
	frequency *drivers.Frequency
	power     *drivers.Power
}

// parseBeam takes nil for a setting that was not given.
func parseBeam(frequency, power *string) (b beam, err error) {
	if frequency != nil {
		b.frequency = new(drivers.Frequency)
		err = b.frequency.UnmarshalText([]byte(*frequency))
	}
	if power != nil {
		b.power = new(drivers.Power)
		err = errors.Join(err, b.power.UnmarshalText([]byte(*power)))
	}
	return b, config.Invalid(err)
}

// given returns a flag's value, or nil if the flag was left out.
func (t *target) given(name string) *string {
	if flag := t.cmd.Flags().Lookup(name); flag.Changed {
		return new(flag.Value.String())
	}
	return nil
}

func (b beam) apply(ctx context.Context, laser drivers.Laser) error {
	if b.power != nil {
		if err := laser.SetPower(ctx, *b.power); err != nil {
			return err
		}
	}
	if b.frequency != nil {
		if err := laser.Tune(ctx, *b.frequency); err != nil {
			return err
		}
	}
	return awaitLock(ctx, laser)
}

// awaitLock leaves it to the driver to give up.
func awaitLock(ctx context.Context, laser drivers.Laser) error {
	for ; ; time.Sleep(lockPoll) {
		if locked, err := laser.Locked(ctx); locked || err != nil {
			return err
		}
	}
}

func newOnCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "on",
		Short: "Light a laser, or turn a line on, until interrupted",
		Long:  "Light a laser, or turn a line on. It goes off when this command ends: after --for, or when interrupted.",
		Example: `  ponbench device on --driver itla --port /dev/ttyUSB0 --frequency 195.3THz --power 7dBm
  ponbench device on --driver line --port gpiochip0:17 --for 5s`,
		Args: cobra.NoArgs,
	}
	cmd.Flags().String("frequency", "", "`frequency` to tune to first")
	cmd.Flags().String("power", "", "`power` to set first")
	span := addForFlag(cmd)
	return newDeviceVerb(cmd, func(t *target, _ []string) error {
		b, err := parseBeam(t.given("frequency"), t.given("power"))
		if err != nil {
			return err
		}
		return operate(t, func(ctx context.Context, d drivers.Device) (*term.DeviceState, error) {
			if err := switchOn(ctx, t, d, b); err != nil {
				return nil, err
			}
			return nil, t.hold(ctx, d, *span)
		})
	})
}

func switchOn(ctx context.Context, t *target, device drivers.Device, b beam) error {
	switch d := device.(type) {
	case drivers.Line:
		if b != (beam{}) {
			return config.Invalid(fmt.Errorf("--frequency and --power are for lasers, and %v is a line", d))
		}
		return d.Set(true)
	case drivers.Laser:
		if err := b.apply(ctx, d); err != nil {
			return err
		}
		if err := d.Enable(ctx, true); err != nil {
			return err
		}
		return awaitLock(ctx, d)
	}
	return t.cannot(device)
}

func addForFlag(cmd *cobra.Command) *time.Duration {
	span := new(time.Duration)
	cmd.Flags().Func("for", "`time` after which to end, such as 30s (default: when interrupted)", func(text string) (err error) {
		// Zero would mean light without end.
		if *span, err = time.ParseDuration(text); err != nil || *span <= 0 {
			return errors.New("give a time above zero, such as 30s")
		}
		return nil
	})
	return span
}

// hold shows a device's state, and keeps it so for a span, or without end for zero.
func (t *target) hold(ctx context.Context, d drivers.Device, span time.Duration) error {
	state, err := stateOf(ctx, d)
	if err != nil {
		return err
	}
	end := after(span)
	if err := t.announce(d, state, span); err != nil {
		return err
	}
	select {
	case <-ctx.Done():
	case <-end:
	}
	return context.Cause(ctx)
}

// announce halts a device itself if a stalled output outlasts the span.
func (t *target) announce(d drivers.Device, state *term.DeviceState, span time.Duration) error {
	if span > 0 {
		defer time.AfterFunc(span, func() { _ = d.Halt() }).Stop() // closing the rig reports a failure
	}
	if err := t.print(state); err != nil {
		return err
	}
	fmt.Fprintf(t.cmd.ErrOrStderr(), "%v is ON until this command ends\n", d)
	return nil
}

// after never fires for zero.
func after(span time.Duration) <-chan time.Time {
	if span == 0 {
		return nil
	}
	return time.After(span)
}

func newOffCommand() *cobra.Command {
	return newDeviceVerb(&cobra.Command{
		Use:     "off",
		Short:   "Switch a laser or a line off, or take down a switch's paths",
		Example: "  ponbench device off --driver itla --port /dev/ttyUSB0",
		Args:    cobra.NoArgs,
	}, func(t *target, _ []string) error {
		// Neither ceiling nor interlock may stand in the way of switching off.
		t.config.Safety = config.Safety{MaxPower: math.MaxInt32}
		return operate(t, func(ctx context.Context, d drivers.Device) (*term.DeviceState, error) {
			if err := d.Halt(); err != nil {
				return nil, err
			}
			return stateOf(ctx, d)
		})
	})
}
