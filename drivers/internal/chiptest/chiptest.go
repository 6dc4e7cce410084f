// Package chiptest holds what the tests of the GPIO, SPI and I2C drivers share.
package chiptest

import (
	"bytes"
	"encoding/hex"
	"fmt"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"periph.io/x/conn/v3/conntest"
	"periph.io/x/conn/v3/spi/spitest"

	"github.com/ponbench/ponbench/drivers"
	"github.com/ponbench/ponbench/drivers/emulator"
)

// Must panics on an error from a set-up that cannot fail.
func Must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// OK ends the test on an error.
func OK(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// WantError checks that err contains every one of parts.
func WantError(t testing.TB, err error, parts ...string) {
	t.Helper()
	for _, part := range parts {
		if err == nil || !strings.Contains(err.Error(), part) {
			t.Errorf("got error %v, want one with %q", err, part)
		}
	}
}

// Hex decodes bytes such as "01 B0 xx". An undefined byte, xx, is all ones.
func Hex(text string) []byte {
	return Must(hex.DecodeString(strings.NewReplacer(" ", "", "xx", "FF").Replace(text)))
}

// PlaySPI returns a port that expects exactly the given exchanges, each
// "MOSI" or "MOSI > MISO", before the test ends.
func PlaySPI(t testing.TB, script ...string) *spitest.Playback {
	port := &spitest.Playback{Playback: conntest.Playback{DontPanic: true}}
	for _, step := range script {
		mosi, miso, _ := strings.Cut(step, ">")
		port.Ops = append(port.Ops, conntest.IO{W: Hex(mosi), R: Hex(miso)})
	}
	t.Cleanup(func() { OK(t, port.Close()) })
	return port
}

// CheckSPI plays the host's side of such a script against an emulator.
func CheckSPI(t testing.TB, port *emulator.SPI, script ...string) {
	t.Helper()
	for _, step := range script {
		mosi, miso, _ := strings.Cut(step, ">")
		got := make([]byte, len(Hex(miso)))
		OK(t, port.Tx(Hex(mosi), got))
		if !bytes.Equal(got, Hex(miso)) {
			t.Errorf("%s: got % X", step, got)
		}
	}
}

// A Use injects the faults, operates a device, checks what it can, and returns
// the driver's error.
type Use func(*testing.T, emulator.BusFaults) error

// Faults runs use once per fault and starting point, on virtual time. use must
// operate the device called name for at least the given number of exchanges.
//
// A single glitch must be recovered from. A lasting fault must end in an error
// that names the device, and its cause where the bus gives one. Either way,
// use must return within bound.
func Faults(t *testing.T, name string, exchanges int, bound time.Duration, use Use) {
	for _, tc := range []struct {
		kind, cause string
		faults      emulator.BusFaults
	}{
		{"garbled once", "", emulator.BusFaults{Garble: 1, Limit: 1}},
		{"failed once", "", emulator.BusFaults{Fail: 1, Limit: 1}},
		{"silent once", "", emulator.BusFaults{Silence: 1, Limit: 1}},
		{"failing", "input/output error", emulator.BusFaults{Fail: 1}},
		{"silent", "no a", emulator.BusFaults{Silence: 1}}, // No answer, or no acknowledgement.
		{"unplugged", "no such device", emulator.BusFaults{Unplugged: true}},
	} {
		for seed := range 4 * exchanges {
			faults := tc.faults
			faults.Seed = uint64(seed)
			faults.After = seed % exchanges
			faults.Delay = 20 * drivers.Microsecond
			t.Run(fmt.Sprintf("%s/seed %d", tc.kind, seed), func(t *testing.T) {
				synctest.Test(t, func(t *testing.T) {
					start := time.Now()
					if err := use(t, faults); tc.cause == "" {
						OK(t, err)
					} else {
						WantError(t, err, name+": ", tc.cause)
					}
					if took := time.Since(start); took > bound {
						t.Errorf("took %v, more than %v", took, bound)
					}
				})
			})
		}
	}
}

// Light is an emulator.Detector that sees a fixed power and counts resets.
type Light struct {
	Level  drivers.Power
	Resets int
}

// Power returns Level.
func (l *Light) Power() drivers.Power { return l.Level }

// Reset counts.
func (l *Light) Reset() { l.Resets++ }
