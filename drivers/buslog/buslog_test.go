package buslog_test

import (
	"io"
	"strings"
	"testing"
	"testing/synctest"

	"periph.io/x/conn/v3/physic"
	"periph.io/x/conn/v3/spi"

	"github.com/ponbench/ponbench/drivers"
	"github.com/ponbench/ponbench/drivers/buslog"
	"github.com/ponbench/ponbench/drivers/emulator"
	"github.com/ponbench/ponbench/drivers/internal/chiptest"
)

func TestEveryExchangeIsLoggedWithItsTime(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var text strings.Builder
		log := buslog.New(&text)
		port := emulator.NewSPI("spi0", func(_, miso []byte) { miso[1] = 0x40 })
		port.Inject(emulator.BusFaults{Delay: 25 * drivers.Microsecond})
		conn := chiptest.Must(log.SPI(port).Connect(physic.MegaHertz, spi.Mode0, 8))
		bus := log.I2C(emulator.NewI2C("i2c1", func(addr uint16, _, _ []byte) bool { return addr == 0x51 }))

		chiptest.OK(t, conn.Tx([]byte{1, 0}, make([]byte, 2)))
		chiptest.OK(t, bus.Tx(0x51, []byte{127, 2}, nil))
		chiptest.WantError(t, bus.Tx(0x50, []byte{0}, make([]byte, 1)), "no acknowledgement")
		want := "2000-01-01T00:00:00.000000Z spi0 > 01 00 < FF 40\n" +
			"2000-01-01T00:00:00.000025Z i2c1@51 > 7F 02\n" +
			"2000-01-01T00:00:00.000025Z i2c1@50 > 00 ! no acknowledgement\n"
		if text.String() != want {
			t.Errorf("got\n%swant\n%s", &text, want)
		}
	})
}

func TestABrokenLogDoesNotBreakTheBus(t *testing.T) {
	r, w := io.Pipe()
	chiptest.OK(t, r.Close())
	log := buslog.New(w)
	chiptest.OK(t, log.I2C(emulator.NewI2C("i2c1", func(uint16, []byte, []byte) bool { return true })).Tx(0x51, []byte{110, 0x40}, nil))
	chiptest.WantError(t, log.Err(), "closed pipe")
}
