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
	link  *textlink.Link
	is550 bool
	unit  float64 // of frequency
}

func (s *scpiSet) limits(t *serialport.Turn) (l drivers.LaserLimits, err error) {
	s.unit = inTerahertz
	l.MinPower = -17 * drivers.DBm
	l.MaxPower = 13 * drivers.DBm
	if !s.is550 {
		l.MinPower = -15 * drivers.DBm
		baseUnits, err := textlink.Read(s.link, t, ":SYST:COMM:COD?", parseBit)
		if err != nil {
			return l, err
		} else if baseUnits {
			s.unit = inHertz
		}
	}
	a, err := textlink.Read(s.link, t, ":WAV:FREQ:MIN?", frequencyIn(s.unit))
	if err != nil {
		return l, err
	}
	b, err := textlink.Read(s.link, t, ":WAV:FREQ:MAX?", frequencyIn(s.unit))
	l.MinFrequency = min(a, b)
	l.MaxFrequency = max(a, b)
	return l, err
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

func (s *scpiSet) setDiode(t *serialport.Turn, on bool) error {
	err := s.setBit(t, ":POW:STAT", on)
	if on && errors.Is(err, errNotTaken) {
		return fmt.Errorf("%w%s: check the interlock", err, s.remark(t, choose(s.is550, ":SYST:LOCK?", ":SYST:ALER?")))
	}
	return err
}

func (s *scpiSet) setShutter(t *serialport.Turn, open bool) error {
	return s.setBit(t, ":POW:SHUT", !open)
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

func (s *scpiSet) setPower(t *serialport.Turn, p drivers.Power) error {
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

func (s *scpiSet) power(t *serialport.Turn) (drivers.Power, error) {
	linear, err := textlink.Read(s.link, t, ":POW:UNIT?", parseBit)
	if err != nil {
		return 0, err
	}
	if linear {
		return textlink.Read(s.link, t, ":POW?", parseMilliwatts)
	}
	return textlink.Read(s.link, t, ":POW?", parseDBm)
}

func (s *scpiSet) emitting(t *serialport.Turn) (bool, error) {
	if diode, err := textlink.Read(s.link, t, ":POW:STAT?", parseBit); err != nil || !diode {
		return false, err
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
