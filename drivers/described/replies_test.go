package described_test

import (
	"bytes"
	"errors"
	"strings"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"github.com/ponbench/ponbench/drivers"
	"github.com/ponbench/ponbench/drivers/described"
	"github.com/ponbench/ponbench/drivers/emulator"
	"github.com/ponbench/ponbench/drivers/internal/serialtest"
	"github.com/ponbench/ponbench/drivers/serialport"
)

// measure reads a meter with these keys, which answers every request with the same bytes.
func measure(t *testing.T, link, power string, instrument emulator.Instrument) (drivers.Power, error) {
	d := parse(t, "kind: meter\nidentity: none\nlink: {"+link+"}\npower: {ask: 'P?', "+power+"}")
	port, _ := serialtest.Plug(t, instrument, emulator.Faults{})
	m, err := described.NewMeter(t.Context(), port, d, described.Opts{})
	ok(t, err)
	return m.Power(t.Context())
}

var framings = map[string]struct{ link, power, wire string }{
	"a line":          {"", "reply: '{dBm}'", "\r\n -3.5\r\n"},
	"a prompt":        {"prompt: 'PM> '", "reply: '{dBm}'", "PM> PM> -3.5\nPM> "},
	"an echo":         {"echo: true", "reply: '{dBm}'", "p?\r\n-3.5\r\n"},
	"frames":          {`request_end: '\x03', reply_end: "\x03", echo: yes`, `reply: '@{dBm}'`, "P?\x03@-3.5\x03"},
	"either end":      {"reply_end: [OK, FAIL]", "reply: 'P={dBm}'", "T=25\r\nP=-3.5\r\nok"},
	"three lines":     {"", "reply: 'B: {dBm} dBm', reply_lines: 3", "A: 1 dBm\nB:-3.5dbm\nC: 2 dBm\n"},
	"no end":          {"reply_end: silence", "reply: '{dBm}'", "-3.5"},
	"a fixed length":  {"reply_bytes: 3", `reply: '\xFF{-dBm*10:c}{char}'`, "\xff\x23\n"},
	"chatter":         {"ignore: ['#*', OK]", "reply: '{dBm}'", "# warm\nOK\n-3.5\n"},
	"the third field": {"", "reply: '*,*,{uW},*'", "1,2,446.7,4\n"},
	"hexadecimal":     {"", "reply: 'P={dBm*100+10000:04X}'", "P=25B2\n"},
}

func TestRepliesOfEveryShape(t *testing.T) {
	for name, c := range framings {
		serialtest.Run(t, name, func(t *testing.T) {
			got, err := measure(t, c.link, c.power, serialtest.Fixed(c.wire))
			ok(t, err)
			if got != -350 {
				t.Errorf("%q reads as %v", c.wire, got)
			}
		})
	}
}

func TestABadReplyGivesTheBytesSeen(t *testing.T) {
	for wire, words := range map[string][]string{
		"P=-3.5\xb0\x00x\n":              {`bad reply "P=-3.5\xb0\x00x" to "P?"`, "mine.yaml:4 expects '{dBm}'"},
		"-3.5":                           {`no reply to "P?" within 1s (mine.yaml:4), only "-3.5"`},
		"P?\n-3.5\n":                     {"set echo: true"},
		strings.Repeat("x", 1000) + "\n": {"and 800 more bytes"},
		strings.Repeat("\n", 20_000):     {"over 16384 bytes came without the reply"},
	} {
		synctest.Test(t, func(t *testing.T) {
			_, err := measure(t, "", "reply: '{dBm}'", serialtest.Fixed(wire))
			fails(t, err, words...)
		})
	}
}

func TestAWordCanStandForDarkness(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		got, err := measure(t, "", "reply: '{dBm}', dark: LO", serialtest.Fixed("lo\n"))
		ok(t, err)
		if got != drivers.Dark {
			t.Errorf("LO reads as %v", got)
		}
	})
}

// babbler never stops talking.
type babbler struct {
	serialtest.Fixed
	each []byte
}

func (babbler) Opened() {}

func (b babbler) Poll() []byte { return b.each }

// mostForOneReading is four tries, each of which may first wait twenty times for quiet.
const mostForOneReading = 4 * (time.Second + 20*time.Second/2 + time.Second)

func TestEndlessInputEndsInTime(t *testing.T) {
	for name, c := range framings {
		for _, each := range [][]byte{[]byte("z"), bytes.Repeat([]byte("#\n"), 40)} {
			serialtest.Run(t, name, func(t *testing.T) {
				start := time.Now()
				_, err := measure(t, "timeout: 50ms, "+c.link, c.power, babbler{each: each})
				if took := time.Since(start); !errors.Is(err, serialport.ErrGarbled) || took > mostForOneReading/20 {
					t.Errorf("after %v: %v", took, err)
				}
			})
		}
	}
}

func FuzzReply(f *testing.F) {
	for name, c := range framings {
		f.Add(name, []byte(c.wire))
	}
	f.Fuzz(func(t *testing.T, name string, wire []byte) {
		c, known := framings[name]
		if !known {
			c = framings["a line"]
		}
		synctest.Test(t, func(t *testing.T) {
			start := time.Now()
			got, err := measure(t, c.link, c.power, serialtest.Fixed(wire))
			if took := time.Since(start); took > mostForOneReading {
				t.Errorf("it took %v", took)
			}
			if err == nil && (got < drivers.Dark || got > 50*drivers.DBm) || err != nil && len(err.Error()) > 2000 {
				t.Errorf("%q gives %v, %v", wire, got, err)
			}
		})
	})
}

func TestAnOperationThatNeverEndsIsBounded(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		s := n7778c(map[string]replies{"SOUR0:WAV 1600.0000NM": {"*OPC?": "0"}})
		opts := described.Opts{BusyTimeout: 7 * time.Second}
		laser, err := described.NewLaser(t.Context(), s.plug(t), shipped(t, "keysight-n777xc"), opts)
		ok(t, err)
		start := time.Now()
		ok(t, laser.Tune(t.Context(), drivers.FromNanometres(1600)))
		ok(t, laser.Enable(t.Context(), true))
		fails(t, awaitLock(t, laser), `still busy after 7s: "*OPC?" gives "0"`)
		if took := time.Since(start); took < 7*time.Second || took > 8*time.Second {
			t.Errorf("it gave up after %v", took)
		}
	})
}

func TestALaserThatComesOnByItselfIsHalted(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		s := n7778c(map[string]replies{"SOUR0:POW 13.00DBM": {"SOUR0:POW?": "13", "SOUR0:POW:STAT?": "1"}})
		laser, err := described.NewLaser(t.Context(), s.plug(t), shipped(t, "keysight-n777xc"), described.Opts{})
		ok(t, err)
		ok(t, laser.SetPower(t.Context(), 13*drivers.DBm))
		fails(t, awaitLock(t, laser), "came on unasked")
		s.expect("SOUR0:POW:STAT?", "0")
	})
}

func TestAValueThatCannotBeWrittenIsRefused(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		d := fromTestdata(t, "framed")
		port, _ := serialtest.Plug(t, described.Emulate(d, described.EmulatorOpts{}), emulator.Faults{})
		laser, err := described.NewLaser(t.Context(), port, d, described.Opts{Password: password})
		ok(t, err)
		fails(t, laser.Tune(t.Context(), 193_120*drivers.Gigahertz), "can give 193.1THz, but not 193.12THz")
	})
}

func TestAHaltLogsInAgainOnANewConnection(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		d := fromTestdata(t, "framed")
		var truth serialtest.Light
		laser := &guarded{Instrument: described.Emulate(d, described.EmulatorOpts{Source: &truth})}
		port, socket := serialtest.PlugSocket(t, laser)
		l, err := described.NewLaser(t.Context(), port, d, described.Opts{Password: password})
		ok(t, err)
		ok(t, light(t, l, 193_100*drivers.Gigahertz, 0))
		socket.Unplug(300 * time.Millisecond)
		laser.loggedIn.Store(false)
		ok(t, l.Halt())
		if truth.Beam().On {
			t.Error("the laser is lit")
		}
	})
}

// guarded is an instrument that hears nothing before its login.
type guarded struct {
	emulator.Instrument
	loggedIn atomic.Bool
}

func (g *guarded) Receive(data []byte) []byte {
	if string(data) == "USER lab "+password+";" {
		g.loggedIn.Store(true)
	}
	if !g.loggedIn.Load() {
		return nil
	}
	return g.Instrument.Receive(data)
}
