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

func newOnCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "on",
		Short: "Light a laser, or turn a line on, until interrupted",
		Long: `Light a laser, or turn a line on. It goes off when this command ends: after
--for, or when interrupted.

A laser of a bench is lit behind its closed gate. To let the light through,
name the gate too, after a comma. Lines go on once the lasers have locked.`,
		Example: `  ponbench device on --driver itla --port /dev/ttyUSB0 --frequency 195.3THz --power 7dBm
  ponbench device on --driver line --port gpiochip0:17 --for 5s
  ponbench device on --bench bench.yaml --name laser0,gate0`,
		Args: cobra.NoArgs,
	}
	cmd.Flags().String("frequency", "", "`frequency` to tune to first")
	cmd.Flags().String("power", "", "`power` to set first")
	span := addForFlag(cmd)
	return newDeviceVerb(cmd, func(t *target, _ []string) error {
		settings, err := parseLaserSettings(t.given("frequency"), t.given("power"))
		if err != nil {
			return err
		}
		use := func(ctx context.Context, devices []drivers.Device) error {
			if err := t.switchOn(ctx, devices, settings); err != nil {
				return err
			}
			return t.hold(ctx, *span, devices...)
		}
		return withWireLog(t.cmd, func(o rig.Options) error {
			return rig.UseDevices(t.cmd.Context(), &t.config, o, strings.Split(t.name, ","), use)
		})
	}, drivers.RoleLaser)
}

// given returns a flag's value, or nil if the flag was left out.
func (t *target) given(name string) *string {
	if flag := t.cmd.Flags().Lookup(name); flag.Changed {
		return new(flag.Value.String())
	}
	return nil
}

// switchOn lights the lasers, and then turns the lines on, so that no gate is open while a laser moves.
func (t *target) switchOn(ctx context.Context, devices []drivers.Device, settings laserSettings) error {
	var lasers []drivers.Laser
	var lines []drivers.Line
	for _, device := range devices {
		switch d := device.(type) {
		case drivers.Line:
			lines = append(lines, d)
		case drivers.Laser:
			lasers = append(lasers, d)
		default:
			return t.cannot(device)
		}
	}
	if len(lasers) == 0 && settings != (laserSettings{}) {
		return config.Invalid(fmt.Errorf("--frequency and --power are for lasers, and %v is a line", lines[0]))
	}
	for _, laser := range lasers {
		if err := settings.light(ctx, laser); err != nil {
			return err
		}
	}
	for _, line := range lines {
		if err := line.Set(true); err != nil {
			return err
		}
	}
	return nil
}

func addForFlag(cmd *cobra.Command) *time.Duration {
	span := new(time.Duration)
	cmd.Flags().Func("for", "`time` after which to end, such as 30s (default: when interrupted)", func(s string) error {
		parsed, err := time.ParseDuration(s)
		// Zero would mean light without end.
		if err != nil || parsed <= 0 {
			return errors.New("give a time above zero, such as 30s")
		}
		*span = parsed
		return nil
	})
	return span
}

// hold shows the devices' states, and keeps them so for a span, or without end for zero.
func (t *target) hold(ctx context.Context, span time.Duration, devices ...drivers.Device) error {
	var states []*term.DeviceState
	for _, d := range devices {
		state, err := stateOf(ctx, d)
		if err != nil {
			return err
		}
		states = append(states, state)
	}
	end := after(span)
	if err := t.announce(devices, states, span); err != nil {
		return err
	}
	select {
	case <-ctx.Done():
	case <-end:
	}
	return context.Cause(ctx)
}

// announce halts the devices itself if a stalled output outlasts the span.
func (t *target) announce(devices []drivers.Device, states []*term.DeviceState, span time.Duration) error {
	if span > 0 {
		for _, d := range devices {
			timer := time.AfterFunc(span, func() {
				defer rig.Rescue()
				_ = d.Halt() // closing the rig reports a failure
			})
			defer timer.Stop()
		}
	}
	for i, d := range devices {
		if err := t.print(states[i]); err != nil {
			return err
		}
		fmt.Fprintf(t.cmd.ErrOrStderr(), "%v is ON until this command ends\n", d)
	}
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
