package cli

import (
	"context"
	"errors"
	"fmt"
	"io"

	"github.com/spf13/cobra"

	"github.com/ponbench/ponbench/cmd/ponbench/internal/term"
	"github.com/ponbench/ponbench/cmd/ponbench/internal/walk"
	"github.com/ponbench/ponbench/drivers"
	"github.com/ponbench/ponbench/testbed/config"
	"github.com/ponbench/ponbench/testbed/rig"
)

func newWalkCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "walk",
		Short: "Try each operation of an instrument, and show what was sent and read",
		Long: `Try each operation of a laser, switch, attenuator or meter, and show what was
sent and read. This is the first test of a new description.

A laser is set to its lowest power and tuned by 100 GHz, and is lit only with
--light. A switch or an attenuator is moved, and then put back. The walk ends
at the first failure, and is shown once the instrument has been closed.`,
		Example: `  ponbench device walk --description instrument.yaml --backend emulated --light
  ponbench device walk --description keysight-n771xa --parameter slot=2 --port tcp://n7714a.lab:5025
  ponbench device walk --bench bench.yaml --name switch`,
		Args: cobra.NoArgs,
	}
	light := cmd.Flags().Bool("light", false, "also switch a laser on, and off again")
	cmd.Flags().String("frequency", "", "`frequency` to tune a laser to")
	cmd.Flags().String("power", "", "`power` to set a laser to")
	return newDeviceVerb(cmd, func(t *target, _ []string) error {
		s, err := parseLaserSettings(t.given("frequency"), t.given("power"))
		if err != nil {
			return err
		}
		o := walk.Options{Light: *light, Frequency: s.frequency, Power: s.power, Ceiling: t.config.Safety.MaxPower}
		return withWireLog(cmd, func(r rig.Options) error { return t.walk(r, o) })
	})
}

// walk prints only after the instrument is closed, so that a stalled output cannot keep a laser lit.
func (t *target) walk(r rig.Options, o walk.Options) error {
	w := walk.Begin()
	if r.WireLog == nil {
		r.WireLog = w
	} else {
		r.WireLog = io.MultiWriter(w, r.WireLog)
	}
	err := rig.UseDevice(t.cmd.Context(), &t.config, r, t.name, func(ctx context.Context, d drivers.Device) error {
		return w.Through(ctx, d, o)
	})
	w.End(err)
	if errors.Is(err, drivers.ErrUnsupported) {
		return config.Invalid(err)
	}
	out := t.cmd.OutOrStdout()
	if t.asJSON {
		return errors.Join(err, term.JSON(out, struct {
			Device  string         `json:"device"`
			Backend config.Backend `json:"backend"`
			Steps   []walk.Step    `json:"steps"`
		}{t.name, t.backend(), w.Steps}))
	}
	fmt.Fprintf(out, "%s (%s)\n", t.name, term.Provenance(t.backend()))
	w.Print(out)
	return err
}
