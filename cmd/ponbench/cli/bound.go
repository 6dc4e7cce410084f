package cli

import (
	"fmt"

	"github.com/spf13/cobra"

	"github.com/ponbench/ponbench/cmd/ponbench/internal/term"
	"github.com/ponbench/ponbench/scheduler"
	"github.com/ponbench/ponbench/testbed/config"
)

func newBoundCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "bound",
		Short: "Compute the throughput bound of limited grants",
		Long: `Solve the CEVF paper's Markov chain of one ONU's buffer under limited grants.

In each cycle Poisson arrivals with a mean of load² × lim packets join the
queue, and up to lim packets leave. The bound is 100 × load × (1 - P(buffer
full)). The defaults are the paper's 1 Gb buffer and groups of 8, in packets of
1500 bytes. Above a load of 1 the formula falls to zero, and bounds nothing.`,
		Example: `  ponbench bound
  ponbench bound --lim 20 --buffer 100 --load 0.95 --json`,
		Args: cobra.NoArgs,
	}
	var b struct {
		Lim           int     `json:"lim"`
		Buffer        int     `json:"buffer"`
		Load          float64 `json:"load"`
		ThroughputPct float64 `json:"throughput_pct"`
	}
	cmd.Flags().SortFlags = false
	cmd.Flags().IntVar(&b.Lim, "lim", 20, "grant limit in `packets`, up to 2000")
	cmd.Flags().IntVar(&b.Buffer, "buffer", 83_333, "size of the buffer in `packets`, up to 10000000")
	cmd.Flags().Float64Var(&b.Load, "load", 1, "offered load, as a `fraction` of capacity")
	asJSON := cmd.Flags().Bool("json", false, "print the result as JSON")
	cmd.RunE = func(cmd *cobra.Command, _ []string) (err error) {
		b.ThroughputPct, err = scheduler.Bound(b.Lim, b.Buffer, b.Load)
		if err != nil {
			return config.Invalid(err)
		}
		if b.Load > 1 {
			fmt.Fprintln(cmd.ErrOrStderr(), "Note: above a load of 1 the formula bounds nothing,",
				"as it counts all of a cycle that ends full as lost.")
		}
		if *asJSON {
			return term.JSON(cmd.OutOrStdout(), b)
		}
		fmt.Fprintf(cmd.OutOrStdout(),
			"Throughput bound: %.6f %% of capacity, at load %v with a grant limit of %s packets and a buffer of %s\n",
			b.ThroughputPct, b.Load, term.Count(b.Lim), term.Count(b.Buffer))
		return nil
	}
	return cmd
}
