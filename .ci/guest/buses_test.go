package guest_test

import (
	"os"
	"testing"
)

const spiBench = `
format: 1
backend: hardware
devices:
  chains:
    latch: {port: /dev/spidev0.2}
  onus:
    - {gate: latch:2, laser: {driver: itla, port: /dev/null}}
  receivers:
    - detect: pinctrl-rp1:20
      meter:
        driver: mcp3008
        port: /dev/spidev0.0
        dim: {volts: 0, power: -99dBm}
        bright: {volts: 1.65, power: -7dBm}
`

func TestI2C(t *testing.T) {
	start(t, "device measure --driver sff8472 --port /dev/i2c-1").wantExit(0, "-10dBm")
	start(t, "device measure --driver sff8472 --port /dev/i2c-2").wantExit(1, "is a module plugged in?")
	start(t, "device measure --driver sff8472 --port /dev/i2c-3").wantExit(1, "I2C3 does only SMBus")
}

func TestSPI(t *testing.T) {
	d := newDesk(t)
	check(t, os.WriteFile("spi.yaml", []byte(spiBench), 0o600))
	start(t, "device measure --driver tdc7200 --port /dev/spidev0.1").wantExit(0, "39.855")
	start(t, "device measure --bench spi.yaml --name receiver0").wantExit(0, "-7dBm")

	gate := start(t, "device on --bench spi.yaml --name gate0 --for 100ms")
	d.await("output 2 of the latch", func() bool { return d.get("latch") == 1<<2 || gate.hasEnded() })
	wasOn := d.get("latch") == 1<<2
	gate.wantExit(0)
	if latch := d.get("latch"); !wasOn || latch != 0 {
		t.Errorf("output 2 came on: %v; the latch ends at %08b", wasOn, latch)
	}
}

func TestGPIOChipsAreNamedByLabel(t *testing.T) {
	newDesk(t)
	start(t, "safe --bench pi.yaml --set devices.onus.0.gate=gpiochip0:17").wantExit(0, "gpio-unwired")
	start(t, "doctor --bench pi.yaml --set devices.onus.0.gate=pinctrl-bcm2711:17").
		wantExit(1, "this host has gpio-unwired (gpiochip0), pinctrl-rp1 (gpiochip1)")
}
