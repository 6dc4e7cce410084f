package cli

import (
	"cmp"
	_ "embed"
	"fmt"
	"io"
	"path/filepath"
	"strings"

	"github.com/spf13/cobra"

	"github.com/ponbench/ponbench/drivers/described"
	"github.com/ponbench/ponbench/testbed/config"
)

//go:embed experiment.yaml
var experimentTemplate []byte

func newInitCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "init [FOLDER]",
		Short: "Write a bench file and an experiment file to edit",
		Long: `Write a commented bench.yaml, copied from a built-in bench, and an experiment.yaml that uses it.

With --description, write instrument.yaml instead: a commented description to
start from, for an instrument that has no driver.`,
		Example: `  ponbench init
  ponbench init lab --bench desk
  ponbench init --description laser`,
		Args: cobra.MaximumNArgs(1),
	}
	builtIn := strings.Join(config.Benches(), ", ")
	bench := cmd.Flags().String("bench", "paper", "`name` of the built-in bench to copy: "+builtIn)
	out := cmd.Flags().String("out", ".", "`folder` to write to, if none is named")
	description := cmd.Flags().String("description", "",
		"`kind` of instrument to describe (laser, switch, attenuator or meter), or a shipped description to copy")
	cmd.MarkFlagsMutuallyExclusive("bench", "description")
	completeFlag(cmd, "bench", config.Benches())
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		dir := *out
		if len(args) > 0 {
			dir = args[0]
		}
		if cmd.Flags().Changed("description") {
			return writeDescription(cmd.OutOrStdout(), dir, *description)
		}
		text, ok := config.BenchFile(*bench)
		if !ok {
			return config.Invalid(fmt.Errorf("--bench: %q is not one of %s", *bench, builtIn))
		}
		benchPath := filepath.Join(dir, "bench.yaml")
		experimentPath := filepath.Join(dir, "experiment.yaml")
		if err := cmp.Or(checkNew(benchPath), checkNew(experimentPath)); err != nil {
			return err
		}
		if err := cmp.Or(writeNew(benchPath, text), writeNew(experimentPath, experimentTemplate)); err != nil {
			return err
		}
		fmt.Fprintf(cmd.OutOrStdout(), "Wrote %s and %s. Edit them, then:\n\n  ponbench run %[2]s\n",
			benchPath, experimentPath)
		return nil
	}
	return cmd
}

// writeDescription writes the template for a kind of instrument, or a copy of a shipped description.
func writeDescription(out io.Writer, dir, kindOrName string) error {
	text, ok := described.Template(described.Kind(strings.ToLower(kindOrName)))
	if !ok {
		text, ok = described.Shipped(kindOrName)
	}
	if !ok {
		return config.Invalid(fmt.Errorf(
			"--description: %q is not laser, switch, attenuator or meter, nor a name that 'ponbench drivers' lists",
			kindOrName))
	}
	path := filepath.Join(dir, "instrument.yaml")
	if err := checkNew(path); err != nil {
		return err
	}
	if err := writeNew(path, text); err != nil {
		return err
	}
	fmt.Fprintf(out, "Wrote %s. Edit it, then:\n\n  ponbench device walk --description %[1]s --port PORT\n", path)
	return nil
}
