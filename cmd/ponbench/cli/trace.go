package cli

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/ponbench/ponbench/cmd/ponbench/internal/term"
	"github.com/ponbench/ponbench/testbed/config"
	"github.com/ponbench/ponbench/testbed/trace"
)

func newTraceCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:     "trace",
		Short:   "Look into a packet trace or a logic capture",
		Long:    "Look into the files that replay reads. To play one, use 'ponbench replay'.",
		Example: "  ponbench trace info capture.pcapng",
	}
	cmd.AddCommand(newTraceInfoCommand())
	return cmd
}

func newTraceInfoCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "info FILE",
		Short: "Tell what a packet trace or a logic capture holds",
		Long: `Tell what a file holds: its format, packets, bytes, duration, rate, sources and
burstiness, the ONUs of an MPCP capture, or the edges of each logic signal.
It also shows which columns and units it used, and why.

The format is told by content. The file may be compressed, and - is standard input.`,
		Example: `  ponbench trace info capture.pcap.gz
  ponbench trace info analyser.vcd --json
  ponbench trace info packets.csv --set trace.time_unit=us
  ponbench trace info scope.csv --set trace.threshold=1.65V`,
		Args: cobra.ExactArgs(1),
	}
	flags := addConfigFlags(cmd)
	set := cmd.Flags().Lookup("set")
	set.Usage = "settle how text is read with `key=value`, such as trace.time_unit=us (repeatable)"
	asJSON := cmd.Flags().Bool("json", false, "print it as JSON")
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		settings, err := flags.settings()
		if err != nil {
			return err
		}
		o, err := traceOptions(settings, "trace.time_column", "trace.size_column", "trace.onu_column",
			"trace.time_unit", "trace.size_unit", "trace.size", "trace.times", "trace.threshold",
			"trace.decimal_mark", "trace.skip_bad_rows", "trace.max_silence")
		if err != nil {
			return err
		}
		o.File = args[0]
		info, err := inspect(cmd.Context(), o)
		switch {
		case err != nil:
			return err
		case *asJSON:
			warn(cmd, info.Notes)
			return term.JSON(cmd.OutOrStdout(), info)
		}
		term.TraceInfo(cmd.OutOrStdout(), o.File, &info)
		return nil
	}
	return cmd
}

// traceOptions reads settings where only some keys of the trace section have any effect.
func traceOptions(settings []config.Setting, keys ...string) (trace.Options, error) {
	for _, s := range settings {
		if !slices.Contains(keys, strings.ToLower(s.Key)) {
			err := fmt.Errorf("%s has no effect here: only %s can be set", s.Key, strings.Join(keys, ", "))
			return trace.Options{}, config.Invalid(err)
		}
	}
	c, err := config.Load("", settings...)
	return c.Trace, err
}

// inspect leaves the reading behind if it is interrupted, as a pipe may never end.
func inspect(ctx context.Context, o trace.Options) (trace.Info, error) {
	var info trace.Info
	done := make(chan error, 1)
	go func() {
		var err error
		info, err = trace.Inspect(o)
		done <- err
	}()
	select {
	case err := <-done:
		return info, config.Invalid(err)
	case <-ctx.Done():
		return trace.Info{}, context.Cause(ctx)
	}
}

// warn shows notes on standard error, where standard output is not for people.
func warn(cmd *cobra.Command, notes []string) {
	for _, note := range notes {
		fmt.Fprintln(cmd.ErrOrStderr(), "Note:", note)
	}
}
