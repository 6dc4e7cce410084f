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
	var flags exportFlags
	f := cmd.Flags()
	f.StringVar(&flags.format, "format", "", "`name` of the format: "+strings.Join(exportFormats, ", ")+
		" (default by the extension of --out, or vcd if it has none)")
	f.StringVar(&flags.out, "out", "-", "new `file` to write, or - for standard output")
	f.StringVar(&flags.resolution, "resolution", "",
		"`time` step of VCD, a power of ten such as 10ns (default a hundredth of the edge tolerance or less)")
	completeFormat := cobra.FixedCompletions(exportFormats, cobra.ShellCompDirectiveNoFileComp)
	cobra.CheckErr(cmd.RegisterFlagCompletionFunc("format", completeFormat))
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		format, resolution, err := flags.parse()
		if err != nil {
			return config.Invalid(err)
		}
		run, err := record.Open(args[0])
		if err != nil {
			return err
		}
		return exportTo(cmd, flags.out, func(w io.Writer) ([]string, error) {
			if format == "vcd" {
				return replay.WriteVCD(cmd.Context(), w, run, resolution)
			}
			return replay.WritePCAP(cmd.Context(), w, run, format == "pcap-epon")
		})
	}
	return cmd
}

var exportFormats = []string{"vcd", "pcap", "pcap-epon"}

type exportFlags struct{ format, out, resolution string }

func (f *exportFlags) parse() (format string, resolution drivers.Time, err error) {
	if err := resolution.UnmarshalText([]byte(cmp.Or(f.resolution, "0"))); err != nil {
		return "", 0, fmt.Errorf("--resolution: %w", err)
	}
	byExtension := map[string]string{"": "vcd", ".vcd": "vcd", ".pcap": "pcap", ".cap": "pcap"}
	format = cmp.Or(strings.ToLower(f.format), byExtension[strings.ToLower(filepath.Ext(f.out))])
	choices := strings.Join(exportFormats, ", ")
	switch {
	case format == "":
		err = fmt.Errorf("--out %s ends in neither .vcd nor .pcap: give --format, one of %s", f.out, choices)
	case !slices.Contains(exportFormats, format):
		err = fmt.Errorf("--format: %q is not one of %s", f.format, choices)
	case format != "vcd" && f.resolution != "":
		err = errors.New("--resolution goes with --format vcd: MPCP counts in steps of 16 ns")
	case format != "vcd" && f.out == "-" && xterm.IsTerminal(int(os.Stdout.Fd())):
		err = errors.New("pcap is binary, and would garble the terminal: give --out FILE, or pipe it")
	}
	return format, resolution, err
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
			err = cmp.Or(err, f.Close())
			if err != nil {
				err = errors.Join(err, os.Remove(path))
			}
		}()
		w = f
	}
	notes, err := write(w)
	warn(cmd, notes)
	return err
}
