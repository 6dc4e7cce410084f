package cli

import (
	"cmp"
	"context"
	"fmt"
	"strings"

	"github.com/spf13/cobra"

	"github.com/ponbench/ponbench/cmd/ponbench/internal/term"
	"github.com/ponbench/ponbench/drivers"
	"github.com/ponbench/ponbench/drivers/emulator"
	"github.com/ponbench/ponbench/testbed/config"
	"github.com/ponbench/ponbench/testbed/rig"
)

func newDeviceCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "device",
		Short: "Operate one instrument by hand",
		Long: `Operate one instrument. Give its --driver and --port, or pick it from a bench
file by --name. The file's power ceiling and interlock then apply.

There is light only while 'device on', 'device pulse' or 'device walk --light'
runs. Every command switches a laser off as it opens it, and again as it ends;
but 'device status' only reads one that is on a serial port. A sequencer given
by --driver is set all low, so pick one with active-low gates by --name.`,
		Example: `  ponbench device status --driver itla --port /dev/ttyUSB0
  ponbench device tune --driver itla --port /dev/ttyUSB0 195.3THz
  ponbench device on --bench bench.yaml --name laser0 --for 30s
  ponbench device connect --driver polatis --port /dev/ttyUSB1 0 1`,
	}
	cmd.AddCommand(newStatusCommand(), newTuneCommand(), newPowerCommand(), newOnCommand(), newOffCommand(),
		newConnectCommand(), newDisconnectCommand(), newMeasureCommand(), newWatchCommand(),
		newAttenuateCommand(), newPulseCommand(), newWalkCommand())
	return cmd
}

// A target is the instrument that a device command's flags pick.
type target struct {
	cmd   *cobra.Command
	flags *configFlags
	// roles are those that the command is meant for, or none if it suits any.
	roles []drivers.Role

	driver, port, description string
	parameters                map[string]string
	baud                      int
	name, maxPower            string
	asJSON                    bool

	config config.Config
	// emulator, if set, stands in for a lone instrument. The rig reaches it as it does hardware.
	emulator *emulator.Server
}

// backend says what the target's results come from.
func (t *target) backend() config.Backend {
	if t.emulator != nil {
		return config.Emulated
	}
	return t.config.Backend
}

// newDeviceVerb completes a subcommand of device with the flags that pick its target.
func newDeviceVerb(cmd *cobra.Command, run func(*target, []string) error, roles ...drivers.Role) *cobra.Command {
	t := &target{cmd: cmd, roles: roles}
	f := cmd.Flags()
	f.StringVar(&t.driver, "driver", "", "`name` of the driver: "+strings.Join(driverNames(), ", "))
	completeFlag(cmd, "driver", driverNames())
	f.StringVar(&t.port, "port", "", "`address` of its port or bus, or its pin, such as gpiochip0:17")
	f.IntVar(&t.baud, "baud", 0, "`rate` of a serial port, if not the factory's")
	f.StringVar(&t.description, "description", "", "`name` or file of a description, which implies --driver described")
	f.StringToStringVar(&t.parameters, "parameter", nil, "`name=value` for a parameter of the description")
	f.StringVar(&t.maxPower, "max-power", "", "`power` ceiling (default: the bench's, or 10dBm)")
	f.StringVar(&t.name, "name", "", "`name` of a device of the bench, such as laser0, gate0 or switch")
	t.flags = addConfigFlags(cmd, flagsNamed(benchFlags(), "bench", "backend"))
	f.BoolVar(&t.asJSON, "json", false, "print the result as JSON")
	addWireLogFlag(cmd)
	cmd.MarkFlagsOneRequired("driver", "name", "description")
	for _, ofDriver := range []string{"driver", "port", "baud", "description", "parameter"} {
		cmd.MarkFlagsMutuallyExclusive("name", ofDriver)
	}
	cmd.Long = cmp.Or(cmd.Long, cmd.Short+".")
	cmd.RunE = func(_ *cobra.Command, args []string) error {
		defer t.stopEmulator()
		if err := t.load(); err != nil {
			return err
		}
		return run(t, args)
	}
	return cmd
}

func (t *target) load() (err error) {
	var safety []config.Setting
	if t.maxPower != "" {
		// No run takes place, so its power must not stand in the way of a low ceiling.
		for _, key := range []string{"safety.power", "safety.max_power"} {
			safety = append(safety, config.Setting{Key: key, Value: t.maxPower, Source: "--max-power"})
		}
	}
	if t.name == "" {
		return t.loadLone(safety)
	}
	t.config, err = t.flags.load(nil, append(safety, config.Setting{Key: "bench", Value: "desk"})...)
	return err
}

// operate opens the target as a D, and prints what use returns once the target is halted.
func operate[D any](t *target, use func(context.Context, D) (*term.DeviceState, error)) error {
	var state *term.DeviceState
	useDevice := func(ctx context.Context, device drivers.Device) (err error) {
		d, ok := device.(D)
		if !ok {
			return t.cannot(device)
		}
		state, err = use(ctx, d)
		return err
	}
	err := withWireLog(t.cmd, func(o rig.Options) error {
		return rig.UseDevice(t.cmd.Context(), &t.config, o, t.name, useDevice)
	})
	if err != nil {
		return err
	}
	return t.print(state)
}

func (t *target) cannot(d drivers.Device) error {
	return config.Invalid(fmt.Errorf("'%s' does not apply to %v; see 'ponbench device --help'", t.cmd.Name(), d))
}

func (t *target) print(state *term.DeviceState) error {
	if state == nil {
		return nil
	}
	state.Backend = t.backend()
	if t.asJSON {
		return term.JSON(t.cmd.OutOrStdout(), state)
	}
	term.Device(t.cmd.OutOrStdout(), state)
	return nil
}
