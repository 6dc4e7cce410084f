package santecemu

import (
	"cmp"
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
	coherence  = "[SOURce]:COHCtrl"
	dialect    = "SYSTem:COMMunicate:CODe"
)

func (l *Laser) execute(c scpi.Command) (reply string, code scpi.Code) {
	if !c.Query {
		code = l.set(c)
	} else {
		reply = cmp.Or(l.limit(c), l.optical(c), l.system(c))
	}
	if c.Query && reply == "" {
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
	is570 := l.opts.Model.is570()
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

// limit answers a query for one end of a range, and nothing else.
func (l *Laser) limit(c scpi.Command) string {
	limits := l.opts.Limits
	switch {
	case l.asksFor(c, wavelength, "MINimum"):
		return l.asWavelength(limits.MaxFrequency)
	case l.asksFor(c, wavelength, "MAXimum"):
		return l.asWavelength(limits.MinFrequency)
	case l.asksFor(c, frequency, "MINimum"):
		return l.asFrequency(limits.MinFrequency)
	case l.asksFor(c, frequency, "MAXimum"):
		return l.asFrequency(limits.MaxFrequency)
	case l.opts.Model.is570() && l.asksFor(c, power+":[LEVel]", "MINimum"):
		return l.asPower(limits.MinPower)
	case l.opts.Model.is570() && l.asksFor(c, power+":[LEVel]", "MAXimum"):
		return l.asPower(limits.MaxPower)
	}
	return ""
}

// asksFor knows both forms: ":WAV:MIN?" of the Legacy dialect, and ":WAV? MIN" of SCPI.
func (l *Laser) asksFor(c scpi.Command, header, end string) bool {
	if c.Is(header + ":" + end + "?") {
		return !l.baseUnits || !l.opts.Strict
	}
	named := strings.EqualFold(c.Argument, end) || strings.EqualFold(c.Argument, end[:3])
	return l.baseUnits && c.Is(header+"?") && named
}

func (l *Laser) optical(c scpi.Command) string {
	switch {
	case c.Argument != "":
	case c.Is(wavelength + "?"):
		return l.asWavelength(l.frequency)
	case c.Is(wavelength + ":UNIT?"):
		return l.asBit(l.showTHz)
	case c.Is(frequency + "?"):
		return l.asFrequency(l.frequency)
	case c.Is(power + ":[LEVel]?"):
		return l.asPower(l.power)
	case c.Is(power+":ACTual?") && l.lit():
		return l.asPower(l.actualPower())
	case c.Is(power + ":ACTual?"):
		return l.asPower(drivers.Dark)
	case c.Is(power + ":STATe?"):
		return l.asBit(l.diode)
	case c.Is(power+":SHUTter?") && l.opts.Model.is570():
		return l.asBit(!l.diode)
	case c.Is(power + ":SHUTter?"):
		return l.asBit(l.closed)
	case c.Is(power + ":UNIT?"):
		return l.asBit(l.milliwatts)
	case c.Is(power + ":ATTenuation?"):
		return l.asNumber(l.attenuation, 2)
	case c.Is(power + ":ATTenuation:AUTo?"):
		return l.asBit(!l.manual)
	case c.Is(coherence + "?"):
		return l.asBit(l.coherence)
	}
	return ""
}

func (l *Laser) asBit(b bool) string {
	if l.baseUnits {
		return "+" + scpi.Bit(b)
	}
	return scpi.Bit(b)
}

// asNumber prints like +1.93100000E+014 in the SCPI dialect, and otherwise with so many decimals.
func (l *Laser) asNumber(v float64, decimals int) string {
	if !l.baseUnits {
		return strconv.FormatFloat(v, 'f', decimals, 64)
	}
	text := fmt.Sprintf("%+.8E", v)
	exponent := len(text) - 2
	return text[:exponent] + "0" + text[exponent:]
}

func (l *Laser) asWavelength(f drivers.Frequency) string {
	if l.baseUnits {
		return l.asNumber(f.Nanometres()*1e-9, 0)
	}
	return l.asNumber(f.Nanometres(), 3)
}

func (l *Laser) asFrequency(f drivers.Frequency) string {
	if l.baseUnits {
		return l.asNumber(float64(f)*1e6, 0)
	}
	return l.asNumber(float64(f)/1e6, 5)
}

func (l *Laser) asPower(p drivers.Power) string {
	if l.milliwatts {
		return l.asNumber(p.Milliwatts(), 3)
	}
	return l.asNumber(float64(p)/100, 3)
}

func (l *Laser) set(c scpi.Command) scpi.Code {
	if c.Is("*CLS") || c.Is("*RST") {
		l.errors = nil
		l.events = 0
		return scpi.NoError
	}
	number := strings.TrimRight(strings.ToLower(c.Argument), "abcdefghijklmnopqrstuvwxyz")
	unit := strings.ToLower(c.Argument)[len(number):]
	v, err := strconv.ParseFloat(strings.TrimSpace(number), 64)
	apply := l.setter(c, unit)
	switch {
	case l.setter(c, "") == nil:
		return scpi.UndefinedHeader
	case c.Argument == "":
		return scpi.MissingArgument
	case err != nil, apply == nil, unit != "" && l.opts.Strict && !l.baseUnits:
		return scpi.Syntax
	case c.Is(power+":STATe") && v == 1 && l.opts.Interlock:
		return scpi.Execution
	case !apply(v):
		return scpi.OutOfRange
	}
	return scpi.NoError
}

// The sizes of the units that may follow a number.
var (
	nanometresIn = map[string]float64{"pm": 1e-3, "nm": 1, "um": 1e3, "mm": 1e6, "m": 1e9}
	megahertzIn  = map[string]float64{"hz": 1e-6, "khz": 1e-3, "mhz": 1, "ghz": 1e3, "thz": 1e6}
	milliwattsIn = map[string]float64{"pw": 1e-9, "nw": 1e-6, "uw": 1e-3, "mw": 1, "w": 1e3, "watt": 1e3}
)

// setter returns what c does with its number, or nil for an unknown command or unit.
func (l *Laser) setter(c scpi.Command, unit string) func(float64) bool {
	switch {
	case c.Is(wavelength) && l.baseUnits:
		return scaled(l.setNanometres, nanometresIn[cmp.Or(unit, "m")])
	case c.Is(wavelength):
		return scaled(l.setNanometres, nanometresIn[cmp.Or(unit, "nm")])
	case c.Is(frequency) && l.baseUnits:
		return scaled(l.setMegahertz, megahertzIn[cmp.Or(unit, "hz")])
	case c.Is(frequency):
		return scaled(l.setMegahertz, megahertzIn[cmp.Or(unit, "thz")])
	case c.Is(power+":[LEVel]") && (unit == "dbm" || unit == "" && !l.milliwatts):
		return l.setDBm
	case c.Is(power + ":[LEVel]"):
		return scaled(l.setMilliwatts, milliwattsIn[cmp.Or(unit, "mw")])
	case unit != "":
		return nil
	case c.Is(power + ":ATTenuation"):
		return l.setAttenuation
	}
	return l.bitSetter(c)
}

func (l *Laser) bitSetter(c scpi.Command) func(float64) bool {
	switch {
	case c.Is(power + ":STATe"):
		return bit(func(b bool) { l.setOutput(b, l.closed) })
	case c.Is(power+":SHUTter") && l.opts.Model.is570():
		return bit(func(b bool) { l.setOutput(!b, false) })
	case c.Is(power + ":SHUTter"):
		return bit(func(b bool) { l.setOutput(l.diode, b) })
	case c.Is(power + ":UNIT"):
		return bit(func(b bool) { l.milliwatts = b })
	case c.Is(power + ":ATTenuation:AUTo"):
		return bit(func(b bool) { l.setManual(!b) })
	case c.Is(coherence):
		return bit(func(b bool) { l.coherence = b })
	case c.Is(wavelength + ":UNIT"):
		return bit(func(b bool) { l.showTHz = b })
	case c.Is(dialect) && l.opts.Model.is570():
		return bit(func(b bool) { l.baseUnits = b })
	}
	return nil
}

// scaled returns nil for the size of an unknown unit.
func scaled(set func(float64) bool, size float64) func(float64) bool {
	if size == 0 {
		return nil
	}
	return func(v float64) bool { return set(v * size) }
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
