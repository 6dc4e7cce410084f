package cli

import (
	"cmp"
	_ "embed"
	"fmt"
	"path/filepath"
	"strings"

	"github.com/spf13/cobra"

	"github.com/ponbench/ponbench/testbed/config"
)

//go:embed experiment.yaml
var experimentTemplate []byte

func newInitCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "init [FOLDER]",
		Short: "Write a bench file and an experiment file to edit",
		Long:  "Write a commented bench.yaml, copied from a built-in bench, and an experiment.yaml that uses it.",
		Example: `  ponbench init
  ponbench init lab --bench desk`,
		Args: cobra.MaximumNArgs(1),
	}
	builtIn := strings.Join(config.Benches(), ", ")
	bench := cmd.Flags().String("bench", "paper", "`name` of the built-in bench to copy: "+builtIn)
	out := cmd.Flags().String("out", ".", "`folder` to write to, if none is named")
	completeFlag(cmd, "bench", config.Benches())
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		dir := *out
		if len(args) > 0 {
			dir = args[0]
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
