package santecemu

import (
	"fmt"
	"strconv"
	"strings"

	"github.com/ponbench/ponbench/drivers"
	"github.com/ponbench/ponbench/drivers/internal/scpi"
)

// Bits of the event status register.
const (
	executionEvent = 1 << 4
	commandEvent   = 1 << 5
	powerOnEvent   = 1 << 7
)

const (
	wavelength = "[SOURce]:WAVelength"
	frequency  = "[SOURce]:[WAVelength]:FREQuency"
	power      = "[SOURce]:POWer"
	dialect    = "SYSTem:COMMunicate:CODe"
)

func (l *Laser) execute(c scpi.Command) (reply string, code scpi.Code) {
	if !c.Query {
		code = l.set(c)
	} else if reply = l.optical(c) + l.system(c); reply == "" {
		code = scpi.UndefinedHeader
	}
	if code <= scpi.Execution {
		l.events |= executionEvent
	} else if code != scpi.NoError {
		l.events |= commandEvent
	}
	return reply, code
}

func (l *Laser) system(c scpi.Command) string {
	is570 := l.opts.Model >= TSL570
	switch {
	case c.Is("*IDN?"):
		return l.identity()
	case c.Is("*OPC?"):
		return scpi.Bit(!l.tuning() && !l.starting())
	case c.Is("*ESR?"):
		events := l.events
		l.events = 0
		return strconv.Itoa(events)
	case c.Is("SYSTem:ERRor?"):
		return l.errors.Pop()
	case c.Is("SYSTem:LOCK?") && l.opts.Interlock:
		return "2"
	case c.Is("SYSTem:LOCK?"):
		return "0"
	case is570 && c.Is("SYSTem:ALERt?") && l.opts.Interlock:
		return "No07."
	case is570 && c.Is("SYSTem:ALERt?"):
		return "No alerts."
	case is570 && c.Is(dialect+"?"):
		return scpi.Bit(l.baseUnits)
	}
	return ""
}

func (l *Laser) optical(c scpi.Command) string {
	limits := l.opts.Limits
	switch {
	case c.Is(wavelength + "?"):
		return l.asWavelength(l.frequency)
	case c.Is(wavelength + ":MINimum?"):
		return l.asWavelength(limits.MaxFrequency)
	case c.Is(wavelength + ":MAXimum?"):
		return l.asWavelength(limits.MinFrequency)
	case c.Is(wavelength + ":UNIT?"):
		return scpi.Bit(l.showTHz)
	case c.Is(frequency + "?"):
		return l.asFrequency(l.frequency)
	case c.Is(frequency + ":MINimum?"):
		return l.asFrequency(limits.MinFrequency)
	case c.Is(frequency + ":MAXimum?"):
		return l.asFrequency(limits.MaxFrequency)
	case c.Is(power + "?"), c.Is(power+":ACTual?") && l.lit():
		return l.asPower(l.power)
	case c.Is(power + ":ACTual?"):
		return l.asPower(drivers.Dark)
	case c.Is(power + ":STATe?"):
		return scpi.Bit(l.diode)
	case c.Is(power + ":SHUTter?"):
		return scpi.Bit(l.closed)
	case c.Is(power + ":UNIT?"):
		return scpi.Bit(l.milliwatts)
	}
	return ""
}

func (l *Laser) asWavelength(f drivers.Frequency) string {
	if l.baseUnits {
		return fmt.Sprintf("%.8g", f.Nanometres()*1e-9)
	}
	return fmt.Sprintf("%.3f", f.Nanometres())
}

func (l *Laser) asFrequency(f drivers.Frequency) string {
	if l.baseUnits {
		return fmt.Sprintf("%.8g", float64(f)*1e6)
	}
	return fmt.Sprintf("%.5f", float64(f)/1e6)
}

func (l *Laser) asPower(p drivers.Power) string {
	if l.milliwatts {
		return fmt.Sprintf("%.3f", p.Milliwatts())
	}
	return fmt.Sprintf("%.3f", float64(p)/100)
}

func (l *Laser) set(c scpi.Command) scpi.Code {
	if c.Is("*CLS") || c.Is("*RST") {
		l.errors = nil
		l.events = 0
		return scpi.NoError
	}
	apply := l.setter(c)
	v, err := strconv.ParseFloat(strings.TrimSuffix(strings.ToLower(c.Argument), "nm"), 64)
	switch {
	case apply == nil:
		return scpi.UndefinedHeader
	case c.Argument == "":
		return scpi.MissingArgument
	case err != nil:
		return scpi.Syntax
	case c.Is(power+":STATe") && v == 1 && l.opts.Interlock:
		return scpi.Execution
	case !apply(v):
		return scpi.OutOfRange
	}
	return scpi.NoError
}

// setter returns what c does with its number, or nil for an unknown command.
func (l *Laser) setter(c scpi.Command) func(float64) bool {
	switch {
	case c.Is(wavelength) && l.baseUnits && !strings.HasSuffix(strings.ToLower(c.Argument), "nm"):
		return func(m float64) bool { return l.setNanometres(m * 1e9) }
	case c.Is(wavelength):
		return l.setNanometres
	case c.Is(frequency) && l.baseUnits:
		return func(hz float64) bool { return l.setMegahertz(hz / 1e6) }
	case c.Is(frequency):
		return func(thz float64) bool { return l.setMegahertz(thz * 1e6) }
	case c.Is(power) && l.milliwatts:
		return l.setMilliwatts
	case c.Is(power):
		return l.setDBm
	case c.Is(power + ":STATe"):
		return bit(func(b bool) { l.setOutput(b, l.closed) })
	case c.Is(power + ":SHUTter"):
		return bit(func(b bool) { l.setOutput(l.diode, b) })
	case c.Is(power + ":UNIT"):
		return bit(func(b bool) { l.milliwatts = b })
	case c.Is(wavelength + ":UNIT"):
		return bit(func(b bool) { l.showTHz = b })
	case c.Is(dialect) && l.opts.Model >= TSL570:
		return bit(func(b bool) { l.baseUnits = b })
	}
	return nil
}

func bit(set func(bool)) func(float64) bool {
	return func(v float64) bool {
		if v != 0 && v != 1 {
			return false
		}
		set(v == 1)
		return true
	}
}
