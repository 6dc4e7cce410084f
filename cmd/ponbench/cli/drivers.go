package cli

import (
	"github.com/spf13/cobra"

	"github.com/ponbench/ponbench/cmd/ponbench/internal/term"
	"github.com/ponbench/ponbench/drivers"
	"github.com/ponbench/ponbench/drivers/described"
	"github.com/ponbench/ponbench/drivers/emulator"
	"github.com/ponbench/ponbench/testbed/config"
)

func newDriversCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "drivers",
		Short: "List the drivers, and the descriptions of text instruments",
		Long: `List every driver by its role, with the keys that it takes in a bench file.
Then list the descriptions that come with ponbench, for 'driver: described'.`,
		Example: `  ponbench drivers
  ponbench drivers --json`,
		Args: cobra.NoArgs,
	}
	asJSON := cmd.Flags().Bool("json", false, "print the list as JSON")
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		if *asJSON {
			return term.JSON(cmd.OutOrStdout(), listDrivers())
		}
		term.Drivers(cmd.OutOrStdout(), listDrivers())
		return nil
	}
	return cmd
}

func listDrivers() term.DriverList {
	var list term.DriverList
	for _, d := range drivers.All() {
		_, emulated := d.New().(emulator.Emulated)
		list.Drivers = append(list.Drivers, term.Driver{
			Name:     d.Name,
			Role:     d.Role,
			Summary:  d.Summary,
			Keys:     config.DriverKeys(d),
			Emulated: emulated,
		})
	}
	for _, d := range described.AllShipped() {
		list.Descriptions = append(list.Descriptions, term.Description{
			Name:    d.Name,
			Role:    drivers.Role(d.Kind),
			About:   d.About,
			Checked: d.Checked,
		})
	}
	return list
}
