package santec

import (
	"errors"
	"fmt"
	"strconv"
	"strings"

	"github.com/ponbench/ponbench/drivers"
	"github.com/ponbench/ponbench/drivers/internal/textlink"
	"github.com/ponbench/ponbench/drivers/serialport"
)

// scpiSet speaks SCPI in the dialect that the laser is set to. It chains no
// commands, since the lasers are not known to take that.
type scpiSet struct {
	link *textlink.Link
	// older marks a TSL-550 or TSL-710, which has a shutter apart from its diode, and one dialect.
	older bool
	unit  float64 // of frequency
}

func (s *scpiSet) limits(t *serialport.Turn) (l drivers.LaserLimits, err error) {
	if err := s.readDialect(t); err != nil {
		return l, err
	}
	a, b, err := readRange(s, t, ":WAV:FREQ", frequencyIn(s.unit))
	if err != nil {
		return l, err
	}
	l = drivers.LaserLimits{MinFrequency: min(a, b), MaxFrequency: max(a, b)}
	if s.older {
		l.MinPower, l.MaxPower = typicalMinPower, typicalMaxPower
		return l, nil
	}
	parse, err := s.powerParser(t)
	if err != nil {
		return l, err
	}
	l.MinPower, l.MaxPower, err = readRange(s, t, ":POW", parse)
	return l, err
}

func (s *scpiSet) readDialect(t *serialport.Turn) error {
	s.unit = inTerahertz
	if s.older {
		return nil
	}
	baseUnits, err := textlink.Read(s.link, t, ":SYST:COMM:COD?", parseBit)
	if baseUnits {
		s.unit = inHertz
	}
	return err
}

// readRange asks for a setting's limits in the form of the dialect (TSL-570 manual, pp. 70 and 73).
func readRange[T any](s *scpiSet, t *serialport.Turn, header string, parse func(string) (T, error)) (T, T, error) {
	form := "%s:%s?"
	if s.unit == inHertz {
		form = "%s? %s"
	}
	low, err := textlink.Read(s.link, t, fmt.Sprintf(form, header, "MIN"), parse)
	if err != nil {
		return low, low, err
	}
	high, err := textlink.Read(s.link, t, fmt.Sprintf(form, header, "MAX"), parse)
	return low, high, err
}

// apply sends a setting until check is content. If it never is, the laser's
// error queue says why.
func (s *scpiSet) apply(t *serialport.Turn, command string, check func() error) error {
	retry := false
	err := s.link.Try(t, func() error {
		if retry {
			if err := s.link.Send(t, "*CLS"); err != nil {
				return err
			}
		}
		retry = true
		if err := s.link.Send(t, command); err != nil {
			return err
		}
		return check()
	})
	if errors.Is(err, errNotTaken) {
		return fmt.Errorf("%q: %w%s", command, err, s.remark(t, ":SYST:ERR?"))
	}
	return err
}

// remark returns the reply to a diagnostic query, if there is a reply and it tells of trouble.
func (s *scpiSet) remark(t *serialport.Turn, query string) string {
	reply, err := textlink.Ask(s.link, t, query, verbatim)
	code, _, _ := strings.Cut(reply, ",")
	if err != nil || strings.TrimPrefix(code, "+") == "0" || reply == "No alerts." {
		return ""
	}
	return fmt.Sprintf("; %s says %.80s", query, reply)
}

// setBit reads back twice, because one flipped bit turns a 0 into a 1.
func (s *scpiSet) setBit(t *serialport.Turn, header string, want bool) error {
	return s.apply(t, header+choose(want, " 1", " 0"), func() error {
		for range 2 {
			got, err := textlink.Ask(s.link, t, header+"?", parseBit)
			if err != nil {
				return err
			} else if got != want {
				return mismatch(onOff(got), onOff(want))
			}
		}
		return nil
	})
}

func (s *scpiSet) kill(t *serialport.Turn) error { return s.link.Send(t, ":POW:STAT 0") }

// setDiode leaves it to setShutter to light a TSL-570, whose :POW:SHUT is only :POW:STAT reversed (manual, p. 74).
func (s *scpiSet) setDiode(t *serialport.Turn, on bool) error {
	if on && !s.older {
		return nil
	}
	return s.setState(t, on)
}

func (s *scpiSet) setShutter(t *serialport.Turn, open bool) error {
	if !s.older {
		return s.setState(t, open)
	}
	return s.setBit(t, ":POW:SHUT", !open)
}

func (s *scpiSet) setState(t *serialport.Turn, on bool) error {
	err := s.setBit(t, ":POW:STAT", on)
	if on && errors.Is(err, errNotTaken) {
		reason := s.remark(t, choose(s.older, ":SYST:LOCK?", ":SYST:ALER?"))
		return fmt.Errorf("%w%s: check the interlock", err, reason)
	}
	return err
}

func (s *scpiSet) setFrequency(t *serialport.Turn, f drivers.Frequency) error {
	f = (f + 5) / 10 * 10
	value := strconv.FormatFloat(float64(f)/inTerahertz, 'f', 5, 64)
	if s.unit == inHertz {
		value = strconv.FormatInt(int64(f)*1e6, 10)
	}
	return s.apply(t, ":WAV:FREQ "+value, func() error {
		got, err := textlink.Ask(s.link, t, ":WAV:FREQ?", frequencyIn(s.unit))
		if err != nil {
			return err
		}
		return sameFrequency(got, f)
	})
}

func (s *scpiSet) checkAutoPower(t *serialport.Turn) error {
	auto, err := textlink.Read(s.link, t, ":POW:ATT:AUT?", parseBit)
	if err == nil && !auto {
		return errManualPower
	}
	return err
}

// setPower always reads back, since in SCPI the query gives the setting.
func (s *scpiSet) setPower(t *serialport.Turn, p drivers.Power, _ bool) error {
	if err := s.setBit(t, ":POW:UNIT", false); err != nil {
		return err
	}
	return s.apply(t, ":POW "+formatDBm(p), func() error {
		got, err := textlink.Ask(s.link, t, ":POW?", parseDBm)
		if err != nil {
			return err
		}
		return same(got, p)
	})
}

func (s *scpiSet) frequency(t *serialport.Turn) (drivers.Frequency, error) {
	return textlink.Read(s.link, t, ":WAV:FREQ?", frequencyIn(s.unit))
}

// powerParser returns the parser for the unit in which the laser now gives powers.
func (s *scpiSet) powerParser(t *serialport.Turn) (func(string) (drivers.Power, error), error) {
	linear, err := textlink.Read(s.link, t, ":POW:UNIT?", parseBit)
	if linear {
		return parseMilliwatts, err
	}
	return parseDBm, err
}

func (s *scpiSet) power(t *serialport.Turn) (drivers.Power, error) {
	parse, err := s.powerParser(t)
	if err != nil {
		return 0, err
	}
	return textlink.Read(s.link, t, ":POW?", parse)
}

func (s *scpiSet) emitting(t *serialport.Turn) (bool, error) {
	diode, err := textlink.Read(s.link, t, ":POW:STAT?", parseBit)
	if err != nil || !diode || !s.older {
		return diode, err
	}
	closed, err := textlink.Read(s.link, t, ":POW:SHUT?", parseBit)
	return !closed, err
}

// idle takes one "busy" at its word, but wants "done" twice, as that opens the shutter.
func (s *scpiSet) idle(t *serialport.Turn) (done bool, err error) {
	err = s.link.Try(t, func() error {
		done, err = textlink.Ask(s.link, t, "*OPC?", parseBit)
		if done {
			done, err = textlink.Ask(s.link, t, "*OPC?", parseBit)
		}
		return err
	})
	return done, err
}
