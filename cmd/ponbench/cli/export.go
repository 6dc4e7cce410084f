package cli

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/spf13/cobra"
	xterm "golang.org/x/term"

	"github.com/ponbench/ponbench/drivers"
	"github.com/ponbench/ponbench/testbed/config"
	"github.com/ponbench/ponbench/testbed/record"
	"github.com/ponbench/ponbench/testbed/replay"
)

func newExportCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "export RUN",
		Short: "Write a run's plan as VCD, or its MPCP frames as pcap",
		Long: `Write a recorded run for other tools.

  vcd         the planned gate, switch and reset lines, and each receiver's light, in
              physical time: for a pattern generator, PulseView or GTKWave
  pcap        GATE and REPORT frames on Ethernet, in protocol time: for Wireshark or tcpdump
  pcap-epon   the same behind EPON preambles with LLIDs (link type 259): for Wireshark`,
		Example: `  ponbench export runs/first --format vcd --out plan.vcd
  ponbench export runs/first --format pcap | tcpdump -v -r -`,
		Args: cobra.ExactArgs(1),
	}
	formats := []string{"vcd", "pcap", "pcap-epon"}
	format := cmd.Flags().String("format", "", "`name` of the format: "+strings.Join(formats, ", ")+" (default by the extension of --out, or vcd if it has none)")
	out := cmd.Flags().String("out", "-", "new `file` to write, or - for standard output")
	step := cmd.Flags().String("resolution", "", "`time` step of VCD, a power of ten such as 10ns (default a hundredth of the edge tolerance or less)")
	cobra.CheckErr(cmd.RegisterFlagCompletionFunc("format", cobra.FixedCompletions(formats, cobra.ShellCompDirectiveNoFileComp)))
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		byExtension := map[string]string{"": "vcd", ".vcd": "vcd", ".pcap": "pcap", ".cap": "pcap"}
		name := cmp.Or(strings.ToLower(*format), byExtension[strings.ToLower(filepath.Ext(*out))])
		var resolution drivers.Time
		switch err := resolution.UnmarshalText([]byte(cmp.Or(*step, "0"))); {
		case err != nil:
			return config.Invalid(fmt.Errorf("--resolution: %w", err))
		case name == "":
			return config.Invalid(fmt.Errorf("--out %s ends in neither .vcd nor .pcap: give --format, one of %s", *out, strings.Join(formats, ", ")))
		case !slices.Contains(formats, name):
			return config.Invalid(fmt.Errorf("--format: %q is not one of %s", *format, strings.Join(formats, ", ")))
		case name != "vcd" && *step != "":
			return config.Invalid(errors.New("--resolution goes with --format vcd: MPCP counts in steps of 16 ns"))
		case name != "vcd" && *out == "-" && xterm.IsTerminal(int(os.Stdout.Fd())):
			return config.Invalid(errors.New("pcap is binary, and would garble the terminal: give --out FILE, or pipe it"))
		}
		run, err := record.Open(args[0])
		if err != nil {
			return err
		}
		return exportTo(cmd, *out, func(w io.Writer) ([]string, error) {
			if name == "vcd" {
				return replay.WriteVCD(cmd.Context(), w, run, resolution)
			}
			return replay.WritePCAP(cmd.Context(), w, run, name == "pcap-epon")
		})
	}
	return cmd
}

// exportTo leaves no file behind if write fails.
func exportTo(cmd *cobra.Command, path string, write func(io.Writer) (notes []string, err error)) (err error) {
	w := cmd.OutOrStdout()
	if path != "-" {
		f, createErr := createNew(path)
		if createErr != nil {
			return createErr
		}
		defer func() {
			if err = cmp.Or(err, f.Close()); err != nil {
				err = errors.Join(err, os.Remove(path))
			}
		}()
		w = f
	}
	notes, err := write(w)
	warn(cmd, notes)
	return err
}
