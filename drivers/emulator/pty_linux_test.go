package emulator_test

import (
	"errors"
	"testing"

	"github.com/ponbench/ponbench/drivers/emulator"
	"github.com/ponbench/ponbench/drivers/internal/serialtest"
	"github.com/ponbench/ponbench/drivers/serialport"
	"github.com/ponbench/ponbench/drivers/ticc"
	"github.com/ponbench/ponbench/drivers/ticc/ticcemu"
)

func TestATalkerRestartsForEachClient(t *testing.T) {
	server, err := emulator.ServePTY(ticcemu.New(ticcemu.Opts{}), emulator.Faults{})
	serialtest.OK(t, err)
	for range 3 {
		port, err := serialport.Open(t.Context(), server.Address(), serialport.Opts{Baud: ticc.Baud})
		serialtest.OK(t, err)
		_, err = ticc.NewTimer(t.Context(), port, ticc.Opts{})
		serialtest.OK(t, errors.Join(err, port.Close()))
	}
	serialtest.OK(t, server.Close())
}
