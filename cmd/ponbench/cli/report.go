package cli

import (
	"fmt"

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
nothing else.`,
		Example: `  ponbench report runs/first
  ponbench report runs/cevf runs/eft-vf profile.yaml --out compared.html
  ponbench report runs/first --figures --from 2ms --to 2.5ms`,
		Args: cobra.MinimumNArgs(1),
	}
	var span report.Span
	out := cmd.Flags().String("out", "", "`path` of the HTML file, or a folder for report.html")
	figures := cmd.Flags().Bool("figures", false, "also write each figure as SVG and PDF, in a folder beside the page")
	cmd.Flags().TextVar(&span.From, "from", span.From, "protocol `time` at which the timeline begins")
	cmd.Flags().TextVar(&span.To, "to", span.To, "protocol `time` at which it ends; 0s is the end of the run")
	asJSON := cmd.Flags().Bool("json", false, "print the paths of the files as JSON")
	cmd.RunE = func(cmd *cobra.Command, inputs []string) error {
		files, err := writeReport(cmd, inputs, *out, span, *figures)
		switch {
		case err != nil:
			return err
		case *asJSON:
			return term.JSON(cmd.OutOrStdout(), files)
		}
		fmt.Fprintln(cmd.OutOrStdout(), "Report:", files.HTML)
		if *figures {
			fmt.Fprintf(cmd.OutOrStdout(), "Figures: %s (%d files)\n", report.FigureFolder(files.HTML), len(files.Figures))
		}
		return nil
	}
	return cmd
}

// writeReport makes one page of some inputs. See report.Path for out.
func writeReport(cmd *cobra.Command, inputs []string, out string, span report.Span, figures bool) (files reportFiles, err error) {
	if files.HTML, err = report.Path(out, inputs); err != nil {
		return files, err
	}
	r, err := report.Open(cmd.Context(), inputs, span)
	if err != nil {
		return files, err
	}
	if figures {
		if files.Figures, err = r.SaveFigures(cmd.Context(), report.FigureFolder(files.HTML)); err != nil {
			return files, err
		}
	}
	return files, r.Save(files.HTML)
}
