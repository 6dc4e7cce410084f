package term

import (
	"fmt"
	"io"
	"strings"

	"github.com/ponbench/ponbench/drivers"
)

// DriverList is all that a bench file can name as an instrument.
type DriverList struct {
	Drivers      []Driver      `json:"drivers"`
	Descriptions []Description `json:"descriptions"`
}

// Driver is a registered driver in one role.
type Driver struct {
	Name    string       `json:"name"`
	Role    drivers.Role `json:"role"`
	Summary string       `json:"summary"`
	Keys    []string     `json:"keys"`
	// Emulated is true if it works on an emulated bench.
	Emulated bool `json:"emulated"`
}

// Description is a description of a text instrument that comes with the program.
type Description struct {
	Name  string       `json:"name"`
	Role  drivers.Role `json:"role"`
	About string       `json:"about"`
	// Checked is what it has been checked against.
	Checked string `json:"checked"`
}

// Drivers prints the drivers role by role, and then the descriptions.
func Drivers(w io.Writer, list DriverList) {
	fmt.Fprintln(w, "Drivers, for 'driver: NAME'")
	var rows [][]string
	for _, d := range list.Drivers {
		rows = append(rows, []string{string(d.Role), d.Name, d.Summary + either(d.Emulated, "", " (no emulator)")})
		if len(d.Keys) > 0 {
			rows = append(rows, []string{"", "", "  keys: " + strings.Join(d.Keys, ", ")})
		}
	}
	Table(w, rows)

	fmt.Fprintln(w, "\nDescriptions, for 'driver: described, description: NAME'")
	rows = nil
	for _, role := range drivers.Roles() {
		for _, d := range list.Descriptions {
			if d.Role == role {
				rows = append(rows, []string{string(d.Role), d.Name, d.About})
			}
		}
	}
	Table(w, rows)
	fmt.Fprintln(w, "\n'ponbench drivers NAME' prints a description, and what it has been checked against.")
}
