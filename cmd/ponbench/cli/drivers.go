package cli

import (
	"fmt"
	"io"
	"strings"

	"github.com/spf13/cobra"

	"github.com/ponbench/ponbench/cmd/ponbench/internal/term"
	"github.com/ponbench/ponbench/drivers"
	"github.com/ponbench/ponbench/drivers/described"
	"github.com/ponbench/ponbench/drivers/emulator"
	"github.com/ponbench/ponbench/testbed/config"
)

func newDriversCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "drivers [DESCRIPTION]",
		Short: "List the drivers, and the descriptions of text instruments",
		Long: `List every driver by its role, with the keys that it takes in a bench file.
Then list the descriptions that come with ponbench, for 'driver: described'.

With the name of a description, print that: to read, or to start your own from.`,
		Example: `  ponbench drivers
  ponbench drivers --json
  ponbench drivers thorlabs-pm100`,
		Args: cobra.MaximumNArgs(1),
		ValidArgsFunction: func(*cobra.Command, []string, string) ([]string, cobra.ShellCompDirective) {
			return descriptionNames(), cobra.ShellCompDirectiveNoFileComp
		},
	}
	asJSON := cmd.Flags().Bool("json", false, "print the list as JSON")
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		if len(args) == 1 {
			return printDescription(cmd.OutOrStdout(), args[0])
		}
		if *asJSON {
			return term.JSON(cmd.OutOrStdout(), listDrivers())
		}
		term.Drivers(cmd.OutOrStdout(), listDrivers())
		return nil
	}
	return cmd
}

func descriptionNames() []string {
	var names []string
	for _, d := range described.AllShipped() {
		names = append(names, d.Name)
	}
	return names
}

func printDescription(w io.Writer, name string) error {
	text, ok := described.Shipped(name)
	if !ok {
		known := strings.Join(descriptionNames(), ", ")
		return config.Invalid(fmt.Errorf("%q is not a description that comes with ponbench: they are %s", name, known))
	}
	_, err := w.Write(text)
	return err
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
