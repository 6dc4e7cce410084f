package santecemu

import (
	"fmt"
	"strconv"

	"github.com/ponbench/ponbench/drivers"
)

// twoLetter returns the reply to a request. One that it does not know gets none.
func (l *Laser) twoLetter(request string) string {
	switch request {
	case "*IDN?":
		return l.identity()
	case "SU":
		return l.status()
	case "LO", "LF":
		l.setOutput(request == "LO", l.closed)
	case "SO", "SC":
		l.setOutput(l.diode, request == "SC")
	case "AF", "AO":
		if !l.closed { // The mode can be changed only while the shutter is open.
			l.setManual(request == "AO")
		}
	default:
		return l.valued(request[:min(2, len(request))], request[min(2, len(request)):])
	}
	if l.opts.NoAck {
		return ""
	}
	return request
}

func (l *Laser) valued(name, argument string) string {
	before := l.value(name)
	if argument == "" {
		return before
	}
	v, err := strconv.ParseFloat(argument, 64)
	if err != nil {
		return ""
	}
	switch name {
	case "WA":
		l.setNanometres(v)
	case "FQ":
		l.setMegahertz(v * 1e6)
	case "OP":
		l.setDBm(v)
	case "LP":
		l.setMilliwatts(v)
	case "AT":
		l.setAttenuation(v)
	case "SM":
		if v >= 1 && v <= 12 {
			l.sweepMode = int(v)
		}
	}
	if l.opts.StaleEcho {
		return before
	}
	return l.value(name)
}

func (l *Laser) value(name string) string {
	switch name {
	case "WA":
		return fmt.Sprintf("%.3f", l.frequency.Nanometres())
	case "FQ":
		return fmt.Sprintf("%.4f", float64(l.frequency)/1e6)
	case "OP":
		return padded(float64(l.shownPower()) / 100)
	case "LP":
		return padded(l.shownPower().Milliwatts())
	case "SM":
		return strconv.Itoa(l.sweepMode)
	case "AT":
		return padded(l.attenuation)
	}
	return ""
}

// padded prints three digits on each side of the point, after any sign.
func padded(v float64) string {
	if v < 0 {
		return "-" + padded(-v)
	}
	return fmt.Sprintf("%07.3f", v)
}

func (l *Laser) shownPower() drivers.Power {
	switch {
	case !l.opts.LivePower:
		return l.power
	case !l.diode:
		return -40 * drivers.DBm
	}
	return l.actualPower()
}

func (l *Laser) status() string {
	sign := ""
	control := 0
	busy := 0
	if l.diode {
		sign = "-"
	}
	if l.manual {
		control = 1
	}
	if l.tuning() {
		busy++
	}
	if l.starting() {
		busy += 2
	}
	return fmt.Sprintf("%s00%d00%d", sign, control, busy)
}
