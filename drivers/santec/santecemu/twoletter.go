package santecemu

import (
	"fmt"
	"strconv"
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
		l.manual = request == "AO"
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
		if v >= 0 && v <= 30 {
			l.attenuation = v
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
		return fmt.Sprintf("%07.3f", float64(l.power)/100)
	case "LP":
		return fmt.Sprintf("%07.3f", l.power.Milliwatts())
	case "AT":
		return fmt.Sprintf("%07.3f", l.attenuation)
	}
	return ""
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
