package cli

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/ponbench/ponbench/drivers"
	"github.com/ponbench/ponbench/drivers/emulator"
	"github.com/ponbench/ponbench/testbed/config"
)

func newEmulateCommand() *cobra.Command {
	emulators := standAloneEmulators()
	names := slices.Sorted(maps.Keys(emulators))
	cmd := &cobra.Command{
		Use:   "emulate DRIVER",
		Short: "Serve one instrument's emulator on a pseudo-terminal or a TCP port",
		Long: `Serve an emulated instrument for any program to use, until interrupted.

The first line of output is the path of its port, or a loopback address for an
instrument that has only a network port. The instrument is then ready, with its
output off, and keeps its state as clients come and go.

The drivers, and their variants with the default first:`,
		Example: `  ponbench emulate itla
  ponbench emulate santec --variant tsl-570 --tcp
  ponbench emulate dicon --move 20ms --garble 0.01`,
		Args:      cobra.ExactArgs(1),
		ValidArgs: names,
	}
	// Listing the variants reads every shipped description, which no other command should wait for.
	cmd.SetHelpFunc(func(cmd *cobra.Command, args []string) {
		for _, name := range names {
			cmd.Long += fmt.Sprintf("\n  %-13s %s", name, strings.Join(emulators[name].Variants(), ", "))
		}
		cmd.Root().HelpFunc()(cmd, args)
	})
	var (
		o      emulator.StandAloneOpts
		faults emulator.Faults
	)
	f := cmd.Flags()
	f.SortFlags = false
	f.StringVar(&o.Variant, "variant", "", "`name` of the model, firmware or defect")
	f.StringVar(&o.Serial, "serial", "", "serial `number` that it reports")
	overTCP := f.Bool("tcp", false, "serve on a loopback TCP port instead")
	f.DurationVar(&o.Delays.Move, "move", 0, "`time` to tune or to switch (default 10ms)")
	f.DurationVar(&o.Delays.Start, "start", 0,
		"`time` for a laser to light (default 10ms), or a TICC to start (default 100ms)")
	addFaultFlags(f, &faults)
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		instrument, err := newStandAlone(args[0], o)
		if err := errors.Join(err, checkEmulation(o.Delays, faults)); err != nil {
			return config.Invalid(err)
		}
		serve := emulator.ServePTY
		if _, networked := instrument.(emulator.Networked); networked || *overTCP {
			serve = emulator.ServeTCP
		}
		server, err := serve(instrument, faults)
		if err != nil {
			return err
		}
		fmt.Fprintln(cmd.OutOrStdout(), server.Address())
		select {
		case <-server.Done():
			fmt.Fprintln(cmd.ErrOrStderr(), "Unplugged")
		case <-cmd.Context().Done():
		}
		return errors.Join(context.Cause(cmd.Context()), server.Close())
	}
	return cmd
}

// standAloneEmulators holds, by name, the drivers whose emulators can be served alone.
func standAloneEmulators() map[string]emulator.StandAlone {
	emulators := map[string]emulator.StandAlone{}
	for _, d := range drivers.All() {
		if e, ok := d.New().(emulator.StandAlone); ok && emulators[d.Name] == nil {
			emulators[d.Name] = e
		}
	}
	return emulators
}

// newStandAlone returns a driver's emulator, just powered up.
func newStandAlone(driver string, o emulator.StandAloneOpts) (emulator.Instrument, error) {
	emulators := standAloneEmulators()
	e, ok := emulators[strings.ToLower(driver)]
	if !ok {
		return nil, fmt.Errorf("%q is not one of %s; the other devices are emulated only within a bench, "+
			"by --backend emulated", driver, strings.Join(slices.Sorted(maps.Keys(emulators)), ", "))
	}
	variants := e.Variants()
	o.Variant = strings.ToLower(o.Variant)
	if o.Variant != "" && !slices.Contains(variants, o.Variant) {
		return nil, fmt.Errorf("--variant: %q is not one of %s", o.Variant, strings.Join(variants, ", "))
	}
	if o.Variant == "" && len(variants) > 0 {
		o.Variant = variants[0]
	}
	return e.StandAlone(o), nil
}

func addFaultFlags(f *pflag.FlagSet, faults *emulator.Faults) {
	f.DurationVar(&faults.Delay, "delay", 0, "`time` by which every reply is held up")
	f.Float64Var(&faults.Garble, "garble", 0, "`chance` of a flipped bit, per exchange")
	f.Float64Var(&faults.Lose, "lose", 0, "`chance` of a lost byte")
	f.Float64Var(&faults.Late, "late", 0, "`chance` of a late reply")
	f.DurationVar(&faults.LateBy, "late-by", 0, "`time` by which such a reply is late (default 1s)")
	f.Float64Var(&faults.Silence, "silence", 0, "`chance` that a request is obeyed but not answered")
	f.Float64Var(&faults.Deaf, "deaf", 0, "`chance` that a request is lost")
	f.IntVar(&faults.After, "spare", 0, "`number` of exchanges before the first fault")
	f.IntVar(&faults.Limit, "limit", 0, "`number` of faults after which they end")
	f.IntVar(&faults.UnplugAfter, "unplug-after", 0, "`number` of exchanges after which the port vanishes")
	f.Uint64Var(&faults.Seed, "seed", 1, "`number` that seeds the faults")
}

func checkEmulation(d emulator.Delays, f emulator.Faults) error {
	for _, chance := range []float64{f.Garble, f.Lose, f.Late, f.Silence, f.Deaf} {
		if chance < 0 || chance > 1 || math.IsNaN(chance) {
			return errors.New("a chance must be from 0 to 1, such as --garble 0.01")
		}
	}
	if min(d.Move, d.Start, f.Delay, f.LateBy) < 0 || min(f.After, f.Limit, f.UnplugAfter) < 0 {
		return errors.New("no time or number may be negative")
	}
	return nil
}
