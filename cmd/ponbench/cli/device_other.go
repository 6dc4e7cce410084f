package cli

import (
	"context"
	"fmt"
	"strconv"
	"time"

	"github.com/spf13/cobra"

	"github.com/ponbench/ponbench/cmd/ponbench/internal/term"
	"github.com/ponbench/ponbench/drivers"
	"github.com/ponbench/ponbench/testbed/config"
)

const edgePoll = 10 * time.Millisecond

func newConnectCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "connect INPUT OUTPUT",
		Short: "Lead a switch's input to an output",
		Long: `Lead a switch's input to an output. Both count from 0. A switch on a serial
port keeps the path. A logic switch holds it only while this command runs.`,
		Example: "  ponbench device connect --driver polatis --port /dev/ttyUSB1 0 1",
		Args:    cobra.ExactArgs(2),
	}
	span := addForFlag(cmd)
	return newDeviceVerb(cmd, func(t *target, args []string) error {
		return operate(t, func(ctx context.Context, s drivers.Switch) (*term.DeviceState, error) {
			ports, err := switchPorts(s, args)
			if err == nil {
				err = s.Connect(ctx, ports[0], ports[1])
			}
			if err != nil {
				return nil, err
			}
			if _, keeps := s.(drivers.SwitchReader); !keeps {
				return nil, t.hold(ctx, s, *span)
			}
			return stateOf(ctx, s)
		})
	})
}

func newDisconnectCommand() *cobra.Command {
	return newDeviceVerb(&cobra.Command{
		Use:     "disconnect INPUT",
		Short:   "Lead a switch's input nowhere",
		Example: "  ponbench device disconnect --driver dicon --port /dev/ttyUSB1 0",
		Args:    cobra.ExactArgs(1),
	}, func(t *target, args []string) error {
		return operate(t, func(ctx context.Context, s drivers.SwitchReader) (*term.DeviceState, error) {
			ports, err := switchPorts(s, args)
			if err == nil {
				err = s.Disconnect(ctx, ports[0])
			}
			if err != nil {
				return nil, err
			}
			return stateOf(ctx, s)
		})
	})
}

// switchPorts reads an input, and then perhaps an output.
func switchPorts(s drivers.Switch, args []string) (ports [2]int, err error) {
	var size [2]int
	if reader, ok := s.(drivers.SwitchReader); ok {
		size[0], size[1] = reader.Size()
	}
	for i, arg := range args {
		side := [...]string{"input", "output"}[i]
		if ports[i], err = strconv.Atoi(arg); err != nil || ports[i] < 0 {
			return ports, config.Invalid(fmt.Errorf("%s %q is not a whole number from 0", side, arg))
		}
		if size[i] > 0 && ports[i] >= size[i] {
			return ports, config.Invalid(fmt.Errorf("%v has %ss 0 to %d, and no %d", s, side, size[i]-1, ports[i]))
		}
	}
	return ports, nil
}

func newMeasureCommand() *cobra.Command {
	return newDeviceVerb(&cobra.Command{
		Use:   "measure",
		Short: "Read a receiver's power, or a timer's next interval",
		Example: `  ponbench device measure --driver sff8472 --port /dev/i2c-1
  ponbench device measure --driver ticc --port /dev/ttyACM0 --set devices.timer.timeout=5s`,
		Args: cobra.NoArgs,
	}, func(t *target, _ []string) error {
		return operate(t, func(ctx context.Context, device drivers.Device) (*term.DeviceState, error) {
			state, err := stateOf(ctx, device)
			if err != nil {
				return nil, err
			}
			switch d := device.(type) {
			case drivers.Receiver:
				power, err := d.Power(ctx)
				state.Received = &power
				return state, err
			case drivers.IntervalTimer:
				if err := d.Arm(ctx); err != nil {
					return nil, err
				}
				interval, err := d.Interval(ctx)
				state.Interval = &interval
				return state, err
			}
			return nil, t.cannot(device)
		})
	})
}

func newWatchCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:     "watch",
		Short:   "Print a timestamper's edges as they come",
		Example: "  ponbench device watch --driver gpio --port gpiochip0:20 --for 10s",
		Args:    cobra.NoArgs,
	}
	span := addForFlag(cmd)
	return newDeviceVerb(cmd, func(t *target, _ []string) error {
		if d := &t.config.Devices; t.driver != "" && d.Timer.Driver == config.TICC {
			t.name, d.Timestamper.Link, d.Timestamper.Running = "timestamper", d.Timer.Link, d.Timer.Running
		}
		return operate(t, func(ctx context.Context, d drivers.Timestamper) (*term.DeviceState, error) {
			return nil, t.watch(ctx, d, after(*span))
		})
	})
}

func (t *target) watch(ctx context.Context, d drivers.Timestamper, end <-chan time.Time) error {
	for {
		edges, err := d.Edges(nil)
		for _, e := range edges {
			term.Edge(t.cmd.OutOrStdout(), e, t.asJSON)
		}
		if err != nil {
			return err
		}
		select {
		case <-ctx.Done():
			return context.Cause(ctx)
		case <-end:
			return nil
		case <-time.After(edgePoll):
		}
	}
}
