package cli

import (
	"cmp"
	"errors"
	"fmt"

	"github.com/spf13/cobra"

	"github.com/ponbench/ponbench/cmd/ponbench/internal/term"
	"github.com/ponbench/ponbench/testbed/config"
	"github.com/ponbench/ponbench/testbed/doctor"
	"github.com/ponbench/ponbench/testbed/rig"
)

// safeResult is what safe prints as JSON.
type safeResult struct {
	Bench   string          `json:"bench"`
	Backend config.Backend  `json:"backend"`
	Dark    bool            `json:"dark"`
	Devices []doctor.Device `json:"devices"`
}

func newSafeCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "safe [EXPERIMENT]",
		Short: "Close every gate and switch off every laser",
		Long: `Darken a bench that was left lit, as by SIGKILL or a crash of the host.

Every gate and laser that can be reached is switched off, also when others are
missing. The exit status is 1 unless all of them were. Name your own bench file:
the default, desk, is emulated.`,
		Example: `  ponbench safe --bench bench.yaml --backend hardware`,
		Args:    cobra.MaximumNArgs(1),
	}
	flags := addConfigFlags(cmd, flagsNamed(benchFlags(), "bench", "backend"))
	asJSON := cmd.Flags().Bool("json", false, "print the outcome as JSON")
	addWireLogFlag(cmd)
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		c, err := loadDesk(flags, args)
		if err != nil {
			return err
		}
		result := safeResult{Bench: c.Name, Backend: c.Backend}
		err = withWireLog(cmd, func(o rig.Options) error {
			o.Opened = func(p rig.Part) { result.Devices = append(result.Devices, doctor.DeviceOf(p)) }
			return rig.Darken(cmd.Context(), &c, o)
		})
		if len(result.Devices) == 0 {
			return err
		}
		result.Dark = !errors.Is(err, rig.ErrLit)
		if *asJSON {
			return cmp.Or(err, term.JSON(cmd.OutOrStdout(), result))
		}
		result.print(cmd)
		return err
	}
	return cmd
}

func (r *safeResult) print(cmd *cobra.Command) {
	out := cmd.OutOrStdout()
	term.Devices(out, r.Devices, "off")
	switch {
	case !r.Dark:
	case r.Backend == config.Hardware:
		fmt.Fprintf(out, "Bench %s is dark.\n", r.Bench)
	default:
		fmt.Fprintf(out, "Bench %s (%s) is dark. ", r.Bench, term.Provenance(r.Backend))
		fmt.Fprintln(out, "No real laser was touched: for that, add --bench FILE --backend hardware.")
	}
}
