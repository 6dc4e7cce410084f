package cli

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"github.com/ponbench/ponbench/cmd/ponbench/internal/term"
	"github.com/ponbench/ponbench/drivers"
	"github.com/ponbench/ponbench/testbed/config"
	"github.com/ponbench/ponbench/testbed/rig"
)

func newDeviceCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "device",
		Short: "Operate one instrument by hand",
		Long: `Operate one instrument: that which --driver and --port give, or that which
--name picks from a bench file, under the file's power ceiling and interlock.

There is light only while 'device on' runs. Every command switches a
laser off as it opens it, and again as it ends; but 'device status' only reads
one that is on a serial port.`,
		Example: `  ponbench device status --driver itla --port /dev/ttyUSB0
  ponbench device tune --driver itla --port /dev/ttyUSB0 195.3THz
  ponbench device on --bench bench.yaml --name laser0 --for 30s
  ponbench device connect --driver polatis --port /dev/ttyUSB1 0 1`,
	}
	cmd.AddCommand(newStatusCommand(), newTuneCommand(), newPowerCommand(), newOnCommand(), newOffCommand(),
		newConnectCommand(), newDisconnectCommand(), newMeasureCommand(), newWatchCommand())
	return cmd
}

// A slot is where a lone device stands in an otherwise empty bench.
type slot struct {
	name string
	// section is the YAML of devices, with %s for the driver and the port.
	section string
}

const (
	laserSection = "{onus: [{laser: {driver: %s, port: %s}}]}"
	meterSection = "{receivers: [{meter: {driver: %s, port: %s}}]}"
	timerSection = "{timer: {driver: %s, port: %s}}"
)

var slots = map[string]slot{
	"itla":    {"laser0", laserSection},
	"santec":  {"laser0", laserSection},
	"sff8690": {"laser0", laserSection},
	"polatis": {"switch", "{switch: {driver: %s, port: %s}}"},
	"dicon":   {"switch", "{switch: {driver: %s, ports: [%s]}}"},
	"logic":   {"switch", "{switch: {driver: %s, selects: [%s]}}"},
	"sff8472": {"receiver0", meterSection},
	"mcp3008": {"receiver0", meterSection},
	"tdc7200": {"timer", timerSection},
	"ticc":    {"timer", timerSection},
	"gpio":    {"timestamper", "{timestamper: {driver: %s}, receivers: [{detect: %s}]}"},
	"line":    {"gate0", "{onus: [{gate: %[2]s, laser: {driver: itla}}]}"},
}

// A target is the instrument that a device command's flags pick.
type target struct {
	cmd                          *cobra.Command
	flags                        *configFlags
	driver, port, name, maxPower string
	baud                         int
	asJSON                       bool

	config config.Config
}

// newDeviceVerb completes a subcommand of device with the flags that pick its target.
func newDeviceVerb(cmd *cobra.Command, run func(t *target, args []string) error) *cobra.Command {
	t, f := &target{cmd: cmd}, cmd.Flags()
	f.StringVar(&t.driver, "driver", "", "`name` of the driver: "+strings.Join(slices.Sorted(maps.Keys(slots)), ", "))
	f.StringVar(&t.port, "port", "", "`address` of its port or bus, or its pin, such as gpiochip0:17")
	f.IntVar(&t.baud, "baud", 0, "`rate` of a serial port, if not the factory's")
	f.StringVar(&t.maxPower, "max-power", "", "`power` ceiling (default: the bench's, or 10dBm)")
	f.StringVar(&t.name, "name", "", "`name` of a device of the bench, such as laser0, gate0 or switch")
	t.flags = addConfigFlags(cmd, flagsNamed(benchFlags(), "bench", "backend"))
	f.BoolVar(&t.asJSON, "json", false, "print the result as JSON")
	addWireLogFlag(cmd)
	cmd.MarkFlagsOneRequired("driver", "name")
	cmd.MarkFlagsRequiredTogether("driver", "port")
	for _, ofBench := range []string{"name", "backend"} {
		cmd.MarkFlagsMutuallyExclusive("driver", ofBench)
	}
	cmd.MarkFlagsMutuallyExclusive("name", "baud")
	cmd.Long = cmp.Or(cmd.Long, cmd.Short+".")
	cmd.RunE = func(_ *cobra.Command, args []string) error {
		if err := t.load(); err != nil {
			return err
		}
		return run(t, args)
	}
	return cmd
}

func (t *target) load() (err error) {
	var settings []config.Setting
	if t.maxPower != "" {
		// No run takes place, so its power must not stand in the way of a low ceiling.
		settings = append(settings, config.Setting{Key: "safety.power", Value: t.maxPower, Source: "--max-power"},
			config.Setting{Key: "safety.max_power", Value: t.maxPower, Source: "--max-power"})
	}
	if t.name != "" {
		t.config, err = t.flags.load(nil, append(settings, config.Setting{Key: "bench", Value: "desk"})...)
		return err
	}
	lone, err := t.loneDevice()
	if err != nil {
		return err
	}
	given, err := t.flags.settings()
	if err != nil {
		return err
	}
	// A bench lends only its safety limits. As a simulation, it need not be complete.
	bench := slices.DeleteFunc(slices.Clone(given), func(s config.Setting) bool { return s.Key != "bench" })
	if t.config, err = config.Load("", append(bench, config.Setting{Key: "backend", Value: string(config.Sim)})...); err != nil {
		return err
	}
	t.config.Devices = config.Devices{}
	t.config, err = t.config.With(slices.Concat(settings, []config.Setting{lone}, given)...)
	t.config.Backend = config.Hardware
	return err
}

// loneDevice returns the setting for the device of --driver and --port.
func (t *target) loneDevice() (lone config.Setting, err error) {
	driver := strings.ToLower(t.driver)
	s, ok := slots[driver]
	if !ok {
		return lone, config.Invalid(fmt.Errorf("--driver: %q is not one of %s", t.driver, strings.Join(slices.Sorted(maps.Keys(slots)), ", ")))
	}
	if t.port == "" {
		return lone, config.Invalid(fmt.Errorf("--port is empty: give the port of the %s", driver))
	}
	t.name = s.name
	var ports []string
	for port := range strings.SplitSeq(t.port, ",") {
		ports = append(ports, strconv.Quote(port))
	}
	if t.baud != 0 {
		driver += ", baud: " + strconv.Itoa(t.baud)
	}
	return config.Setting{Key: "devices", Value: fmt.Sprintf(s.section, driver, strings.Join(ports, ", ")), Source: "--driver and --port"}, nil
}

// operate opens the target as a D, and prints what use returns once the target is halted.
func operate[D any](t *target, use func(context.Context, D) (*term.DeviceState, error)) error {
	var state *term.DeviceState
	err := withWireLog(t.cmd, func(o rig.Options) error {
		return rig.UseDevice(t.cmd.Context(), &t.config, o, t.name, func(ctx context.Context, device drivers.Device) (err error) {
			d, ok := device.(D)
			if !ok {
				return t.cannot(device)
			}
			state, err = use(ctx, d)
			return err
		})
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
	state.Backend = t.config.Backend
	if t.asJSON {
		return term.JSON(t.cmd.OutOrStdout(), state)
	}
	term.Device(t.cmd.OutOrStdout(), state)
	return nil
}
