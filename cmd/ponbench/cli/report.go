package cli

import (
	"fmt"
	"strings"

	"github.com/spf13/cobra"

	"github.com/ponbench/ponbench/cmd/ponbench/internal/report"
	"github.com/ponbench/ponbench/cmd/ponbench/internal/term"
)

// reportFiles is what report wrote, as --json prints it.
type reportFiles struct {
	HTML    string   `json:"html"`
	Figures []string `json:"figures,omitempty"`
}

func newReportCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "report INPUT...",
		Short: "Show results as a web page, and as figures for a paper",
		Long: `Write one HTML file that works offline: the verdict, a timeline to zoom into,
charts and the configuration.

An input is the folder of a run, a sweep or a replay, or a calibration profile.
Several runs are compared. The page goes to report.html in the input's folder,
or in the current one if there are several. It replaces an earlier report, and
nothing else.

A sweep's charts can be made ready for a paper: --x and --y choose among the
columns of its cells.csv, and --label renames a curve.`,
		Example: `  ponbench report runs/first
  ponbench report runs/cevf runs/eft-vf profile.yaml --out compared.html
  ponbench report runs/first --figures --from 2ms --to 2.5ms
  ponbench report loads --figures --y delay_p99_us --log y --label cevf=CEVF`,
		Args: cobra.MinimumNArgs(1),
	}
	var o report.Options
	flags := cmd.Flags()
	flags.SortFlags = false
	out := flags.String("out", "", "`path` of the HTML file, or a folder for report.html")
	figures := flags.Bool("figures", false, "also write each figure as SVG, PDF and CSV, in a folder beside the page")
	flags.TextVar(&o.Span.From, "from", o.Span.From, "protocol `time` at which the timeline begins")
	flags.TextVar(&o.Span.To, "to", o.Span.To, "protocol `time` at which it ends; 0s is the end of the run")
	flags.StringVar(&o.Axes.X, "x", "", "`name` of the varied key or the measure across a sweep's charts")
	flags.StringSliceVar(&o.Axes.Y, "y", nil, "`names` of the measures to chart, such as throughput_pct,delay_p99_us")
	flags.StringVar(&o.Axes.Log, "log", "", "`axes` to make logarithmic: "+strings.Join(report.LogChoices(), ", "))
	flags.StringVar(&o.Axes.XLabel, "x-label", "", "`text` at the x axis, with its unit")
	flags.StringVar(&o.Axes.YLabel, "y-label", "", "`text` at the y axis, with its unit")
	flags.StringArrayVar(&o.Labels, "label", nil, "rename a run or a curve, as `OLD=NEW` (repeatable)")
	asJSON := flags.Bool("json", false, "print the paths of the files as JSON")
	cmd.RunE = func(cmd *cobra.Command, inputs []string) error {
		files, err := writeReport(cmd, inputs, *out, o, *figures)
		switch {
		case err != nil:
			return err
		case *asJSON:
			return term.JSON(cmd.OutOrStdout(), files)
		}
		fmt.Fprintln(cmd.OutOrStdout(), "Report:", files.HTML)
		if *figures {
			folder := report.FigureFolder(files.HTML)
			fmt.Fprintf(cmd.OutOrStdout(), "Figures: %s (%d files)\n", folder, len(files.Figures))
		}
		return nil
	}
	return cmd
}

// writeReport makes one page of some inputs. See report.Path for out.
func writeReport(cmd *cobra.Command, inputs []string, out string, o report.Options, figures bool) (reportFiles, error) {
	page, err := report.Path(out, inputs)
	if err != nil {
		return reportFiles{}, err
	}
	r, err := report.Open(cmd.Context(), inputs, o)
	if err != nil {
		return reportFiles{}, err
	}
	files := reportFiles{HTML: page}
	if figures {
		files.Figures, err = r.SaveFigures(cmd.Context(), report.FigureFolder(page))
		if err != nil {
			return reportFiles{}, err
		}
	}
	return files, r.Save(page)
}
