package santec

import (
	"errors"
	"fmt"
	"strconv"

	"github.com/ponbench/ponbench/drivers"
	"github.com/ponbench/ponbench/drivers/internal/textlink"
	"github.com/ponbench/ponbench/drivers/serialport"
)

// twoLetterSet speaks the only commands that a TSL-550 or TSL-710 takes on RS-232 and USB.
type twoLetterSet struct{ link *textlink.Link }

func (twoLetterSet) limits(*serialport.Turn) (drivers.LaserLimits, error) {
	return drivers.LaserLimits{
		MinFrequency: drivers.FromNanometres(1675), MaxFrequency: drivers.FromNanometres(1260),
		MinPower: typicalMinPower, MaxPower: typicalMaxPower,
	}, nil
}

// order sends a command without a value. The manual lists no reply to those,
// yet lasers have been seen to send a line.
func (s twoLetterSet) order(t *serialport.Turn, command string) error {
	return s.link.Tell(t, command, s.link.Timeout/5)
}

func (s twoLetterSet) kill(t *serialport.Turn) error { return s.order(t, "LF") }

// orderTwice sends a command and asks for the state, both twice. The shutter
// has no read-back, and a lost minus sign reads as "diode off", so no single
// fault may decide.
func (s twoLetterSet) orderTwice(t *serialport.Turn, command string, check func(state) error) error {
	return s.link.Try(t, func() error {
		for range 2 {
			if err := s.order(t, command); err != nil {
				return err
			}
			got, err := textlink.Ask(s.link, t, "SU", parseState)
			if err != nil {
				return err
			}
			if err := check(got); err != nil {
				return fmt.Errorf("%q: %w", command, err)
			}
		}
		return nil
	})
}

func (s twoLetterSet) setDiode(t *serialport.Turn, on bool) error {
	err := s.orderTwice(t, choose(on, "LO", "LF"), func(got state) error { return same(onOff(got.diode), onOff(on)) })
	if on && errors.Is(err, errNotTaken) {
		return fmt.Errorf("%w: check the interlock", err)
	}
	return err
}

func (s twoLetterSet) setShutter(t *serialport.Turn, open bool) error {
	return s.orderTwice(t, choose(open, "SO", "SC"), func(state) error { return nil })
}

// setValue ignores the reply to the setting, which may be the value from before. check asks again.
func (s twoLetterSet) setValue(t *serialport.Turn, command string, check func() error) error {
	return s.link.Try(t, func() error {
		if _, err := textlink.Ask(s.link, t, command, verbatim); err != nil {
			return err
		}
		return check()
	})
}

func (s twoLetterSet) setFrequency(t *serialport.Turn, f drivers.Frequency) error {
	value := strconv.FormatFloat(float64(f)/inTerahertz, 'f', 4, 64)
	return s.setValue(t, "FQ"+value, func() error {
		got, err := textlink.Ask(s.link, t, "FQ", frequencyIn(inTerahertz))
		if err != nil {
			return err
		}
		return sameFrequency(got, f)
	})
}

func (s twoLetterSet) checkAutoPower(t *serialport.Turn) error {
	got, err := textlink.Read(s.link, t, "SU", parseState)
	if err == nil && got.manualPower {
		return errManualPower
	}
	return err
}

func (s twoLetterSet) setPower(t *serialport.Turn, p drivers.Power, readBack bool) error {
	return s.setValue(t, "OP"+formatDBm(p), func() error {
		if !readBack {
			return nil
		}
		got, err := textlink.Ask(s.link, t, "OP", parseDBm)
		if err != nil {
			return err
		}
		return same(got, p)
	})
}

func (s twoLetterSet) frequency(t *serialport.Turn) (drivers.Frequency, error) {
	return textlink.Read(s.link, t, "FQ", frequencyIn(inTerahertz))
}

// power wants two replies that are near each other. They need not be equal, as they may be live readings.
func (s twoLetterSet) power(t *serialport.Turn) (p drivers.Power, err error) {
	err = s.link.Try(t, func() error {
		first, err := textlink.Ask(s.link, t, "OP", parseDBm)
		if err != nil {
			return err
		}
		p, err = textlink.Ask(s.link, t, "OP", parseDBm)
		if err == nil && !nearPower(first, p) {
			return fmt.Errorf("%w: the power reads %v, and then %v", serialport.ErrGarbled, first, p)
		}
		return err
	})
	return p, err
}

func (s twoLetterSet) emitting(t *serialport.Turn) (bool, error) {
	got, err := textlink.Read(s.link, t, "SU", parseState)
	return got.diode, err
}

func (s twoLetterSet) idle(t *serialport.Turn) (bool, error) {
	got, err := textlink.Read(s.link, t, "SU", parseState)
	if err == nil && got.fault {
		return false, errors.New("the laser reports a fault in its diode's temperature or current")
	}
	return !got.busy, err
}
