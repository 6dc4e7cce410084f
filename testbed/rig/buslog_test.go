package rig

import (
	"errors"
	"io"
	"strings"
	"testing"
	"testing/synctest"

	"periph.io/x/conn/v3/physic"
	"periph.io/x/conn/v3/spi"

	"github.com/ponbench/ponbench/drivers"
	"github.com/ponbench/ponbench/drivers/emulator"
)

func moduleAt51() *emulator.I2C {
	return emulator.NewI2C("i2c", func(addr uint16, _, _ []byte) bool { return addr == 0x51 })
}

func TestEveryExchangeIsLoggedWithItsTime(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var text strings.Builder
		port := emulator.NewSPI("spi", func(_, miso []byte) { miso[1] = 0x40 })
		port.Inject(emulator.BusFaults{Delay: 25 * drivers.Microsecond})
		conn, err := loggedPort{port, busLog{&text, "timer"}}.Connect(physic.MegaHertz, spi.Mode0, 8)
		bus := loggedBus{moduleAt51(), busLog{&text, "laser0"}}
		err = errors.Join(err, conn.Tx([]byte{1, 0}, make([]byte, 2)), bus.Tx(0x51, []byte{127, 2}, nil))
		if err != nil {
			t.Fatal(err)
		}
		want := "2000-01-01T00:00:00.000000Z timer > 01 00 < FF 40\n" +
			"2000-01-01T00:00:00.000025Z laser0@51 > 7F 02\n" +
			"2000-01-01T00:00:00.000025Z laser0@50 > 00 ! no acknowledgement\n"
		if err := bus.Tx(0x50, []byte{0}, make([]byte, 1)); err == nil || text.String() != want {
			t.Errorf("got error %v and\n%swant\n%s", err, &text, want)
		}
	})
}

func TestABrokenLogDoesNotBreakTheBus(t *testing.T) {
	r, w := io.Pipe()
	bus := loggedBus{moduleAt51(), busLog{w, "laser0"}}
	if err := errors.Join(r.Close(), bus.Tx(0x51, []byte{110, 0x40}, nil)); err != nil {
		t.Error(err)
	}
}
