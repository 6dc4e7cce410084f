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
				return nil, t.hold(ctx, *span, s)
			}
			return stateOf(ctx, s)
		})
	}, drivers.RoleSwitch)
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
	}, drivers.RoleSwitch)
}

// switchPorts reads an input, and then perhaps an output.
func switchPorts(s drivers.Switch, args []string) (ports [2]int, err error) {
	var size [2]int
	if reader, ok := s.(drivers.SwitchReader); ok {
		size[0], size[1] = reader.Size()
	}
	for i, arg := range args {
		side := [...]string{"input", "output"}[i]
		ports[i], err = strconv.Atoi(arg)
		if err != nil || ports[i] < 0 {
			return ports, config.Invalid(fmt.Errorf("%s %q is not a whole number from 0", side, arg))
		}
		if size[i] > 0 && ports[i] >= size[i] {
			return ports, config.Invalid(fmt.Errorf("%v has %ss 0 to %d, and no %d", s, side, size[i]-1, ports[i]))
		}
	}
	return ports, nil
}
