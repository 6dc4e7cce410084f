package cli

import (
	"context"

	"github.com/spf13/cobra"

	"github.com/ponbench/ponbench/cmd/ponbench/internal/term"
	"github.com/ponbench/ponbench/drivers"
	"github.com/ponbench/ponbench/testbed/config"
)

func newAttenuateCommand() *cobra.Command {
	return newDeviceVerb(&cobra.Command{
		Use:     "attenuate LOSS",
		Short:   "Set an attenuator, and leave it so",
		Example: "  ponbench device attenuate --description oz-dd100mc --port /dev/ttyUSB0 12.5dB",
		Args:    cobra.ExactArgs(1),
	}, func(t *target, args []string) error {
		var loss drivers.Decibels
		if err := loss.UnmarshalText([]byte(args[0])); err != nil {
			return config.Invalid(err)
		}
		return operate(t, func(ctx context.Context, a drivers.Attenuator) (*term.DeviceState, error) {
			if err := a.SetAttenuation(ctx, loss); err != nil {
				return nil, err
			}
			return stateOf(ctx, a)
		})
	}, drivers.RoleAttenuator)
}
