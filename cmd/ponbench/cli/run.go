package cli

import (
	"cmp"
	"fmt"
	"path/filepath"

	"github.com/spf13/cobra"

	"github.com/ponbench/ponbench/cmd/ponbench/internal/recordsize"
	"github.com/ponbench/ponbench/cmd/ponbench/internal/term"
	"github.com/ponbench/ponbench/testbed"
	"github.com/ponbench/ponbench/testbed/config"
	"github.com/ponbench/ponbench/testbed/record"
)

func newRunCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "run [EXPERIMENT]",
		Short: "Run one experiment",
		Long: `Run one experiment, print its summary, and keep its record in a folder.

With no file, it simulates 64 optical network units (ONUs) under the scheduler
CEVF (constrained earliest void filling). Flags override the experiment file,
which overrides the bench file.

The words of the summary:
  collision        bursts overlapped on a receiver, or in their group's switch port
  clipped          a burst's light was cut short, or ran into a neighbour's
  missing, stray   a burst with no light; light that belongs to no burst
  damaged          collided, clipped or missing
  late             this computer, the host, acted too late for the burst
  lost, dropped    packets in a damaged or late burst; packets that met a full buffer
  protocol time    the network's own time, without slow motion or pauses
  time scale       how many real seconds one second of protocol time lasts
  edge tolerance   how far a burst's start or end may be off before it is clipped
  segment          the part of a run that a sequencer plays in one go`,
		Example: `  ponbench run
  ponbench run --scheduler eft-vf --load 0.6 --receivers 4
  ponbench run --trace capture.pcap
  ponbench run --set model.switch_settle=20us --switch-time 20us
  ponbench run experiment.yaml --out runs/first --json`,
		Args: cobra.MaximumNArgs(1),
	}
	flags := addConfigFlags(cmd, benchFlags(), experimentFlags(), influxFlags())
	out := cmd.Flags().String("out", "", "new `folder` for the record (default runs/<id>)")
	asJSON := cmd.Flags().Bool("json", false, "print the summary as JSON")
	cmd.MarkFlagsMutuallyExclusive("scheduler", programFlag)
	addCalibrationFlags(cmd)
	addWireLogFlag(cmd)
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		c, err := flags.load(args)
		if err != nil {
			return err
		}
		o := testbed.Options{ID: testbed.NewID(&c)}
		o.Out = cmp.Or(*out, filepath.Join("runs", o.ID))
		o.Calibration, err = applyCalibration(cmd, &c)
		if err != nil {
			return err
		}
		summary, err := runRecorded(cmd, &c, o)
		switch {
		case err != nil && summary.Bursts.Granted == 0:
		case *asJSON:
			err = cmp.Or(err, term.JSON(cmd.OutOrStdout(), summary))
		default:
			term.Summary(cmd.OutOrStdout(), &summary)
		}
		sayIfDark(cmd, &c, err)
		if interruptedSafely(err) && summary.Bursts.Granted > 0 {
			fmt.Fprintf(cmd.ErrOrStderr(), "To see the results so far: ponbench report %s\n", shellWord(o.Out))
		}
		return err
	}
	return cmd
}

// runRecorded runs an experiment into o.Out, shows its progress, and copies it
// to InfluxDB if that is configured.
func runRecorded(cmd *cobra.Command, c *config.Config, o testbed.Options) (record.Summary, error) {
	size := recordsize.Expect(cmd.Context(), c)
	if err := recordsize.CheckRoom(o.Out, size); err != nil {
		return record.Summary{}, err
	}
	upload, err := prepareUpload(cmd, c)
	if err != nil {
		return record.Summary{}, err
	}
	wireLog, closeWireLog, err := openWireLog(cmd)
	if err != nil {
		return record.Summary{}, err
	}
	defer closeWireLog()

	live := term.NewRunProgress(cmd.ErrOrStderr(), c)
	o.WireLog = wireLog
	o.Progress = live.Update
	o.Started = func(m record.Manifest) {
		live.Start(&m, o.Out, size)
		upload.follow(o.Out)
	}
	summary, err := testbed.Run(cmd.Context(), *c, o)
	live.Stop()
	upload.finish()
	return summary, err
}
