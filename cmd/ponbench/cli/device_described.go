package cli

import (
	"errors"
	"strings"

	"github.com/ponbench/ponbench/drivers"
	"github.com/ponbench/ponbench/drivers/described"
	"github.com/ponbench/ponbench/drivers/emulator"
	"github.com/ponbench/ponbench/testbed/config"
)

// loadDescription takes a lone instrument's role from its description, if it has
// one, and starts its emulator if --backend asks for that.
func (t *target) loadDescription() error {
	if t.driver == "" && t.description != "" {
		t.driver = described.DriverName
	}
	isDescribed := strings.EqualFold(t.driver, described.DriverName)
	backend := t.given("backend")
	if backend != nil && (!isDescribed || t.port != "" || !strings.EqualFold(*backend, string(config.Emulated))) {
		return config.Invalid(errors.New(
			"--backend: leave it out, or give it with --name, or give emulated with --description and no --port"))
	}
	if !isDescribed {
		return nil
	}
	if t.description == "" {
		return config.Invalid(errors.New("--description is missing: give a file, or a name from 'ponbench drivers'"))
	}
	file, err := config.ReadOptionFile(t.description)
	if err != nil {
		return config.Invalid(err)
	}
	d, err := described.Load(file, t.parameters)
	if err != nil {
		return config.Invalid(err)
	}
	t.roles = []drivers.Role{drivers.Role(d.Kind)}
	if backend == nil {
		return nil
	}
	t.emulator, err = emulator.ServeTCP(described.Emulate(d, described.EmulatorOpts{}), emulator.Faults{})
	if err != nil {
		return err
	}
	t.port = t.emulator.Address()
	return nil
}

func (t *target) stopEmulator() {
	if t.emulator != nil {
		_ = t.emulator.Close() // it cannot fail
	}
}
