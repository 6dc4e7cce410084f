package cli

import (
	"context"
	"time"

	"github.com/spf13/cobra"

	"github.com/ponbench/ponbench/cmd/ponbench/internal/term"
	"github.com/ponbench/ponbench/drivers"
)

const edgePoll = 10 * time.Millisecond

func newMeasureCommand() *cobra.Command {
	return newDeviceVerb(&cobra.Command{
		Use:   "measure",
		Short: "Read a meter's power, or a timer's next interval",
		Example: `  ponbench device measure --driver sff8472 --port /dev/i2c-1
  ponbench device measure --driver ticc --port /dev/ttyACM0 --set devices.timer.timeout=5s`,
		Args: cobra.NoArgs,
	}, func(t *target, _ []string) error {
		return operate(t, func(ctx context.Context, device drivers.Device) (*term.DeviceState, error) {
			state, err := stateOf(ctx, device)
			if err != nil {
				return nil, err
			}
			switch d := device.(type) {
			case drivers.PowerMeter:
				power, err := d.Power(ctx)
				state.Received = &power
				return state, err
			case drivers.IntervalTimer:
				if err := d.Arm(ctx); err != nil {
					return nil, err
				}
				interval, err := d.Interval(ctx)
				state.Interval = &interval
				return state, err
			}
			return nil, t.cannot(device)
		})
	}, drivers.RoleMeter, drivers.RoleTimer)
}

func newWatchCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "watch",
		Short: "Print a timestamper's or an analyser's edges as they come",
		Long: `Print a timestamper's edges as they come, or each change of an analyser's
channels. An analyser's times, and --for, leave out the pauses between its captures.`,
		Example: "  ponbench device watch --driver gpio --port gpiochip0:20 --for 10s",
		Args:    cobra.NoArgs,
	}
	span := addForFlag(cmd)
	return newDeviceVerb(cmd, func(t *target, _ []string) error {
		return operate(t, func(ctx context.Context, device drivers.Device) (*term.DeviceState, error) {
			switch d := device.(type) {
			case drivers.Timestamper:
				return nil, t.watch(ctx, d, after(*span))
			case drivers.Analyser:
				return nil, t.watchAnalyser(ctx, d, *span)
			}
			return nil, t.cannot(device)
		})
	}, drivers.RoleTimestamper, drivers.RoleAnalyser)
}

func (t *target) watch(ctx context.Context, d drivers.Timestamper, end <-chan time.Time) error {
	for {
		edges, err := d.Edges(nil)
		for _, e := range edges {
			term.Edge(t.cmd.OutOrStdout(), e, t.asJSON)
		}
		if err != nil {
			return err
		}
		select {
		case <-ctx.Done():
			return context.Cause(ctx)
		case <-end:
			return nil
		case <-time.After(edgePoll):
		}
	}
}
