package described

import (
	"context"
	"fmt"

	"github.com/ponbench/ponbench/drivers"
	"github.com/ponbench/ponbench/drivers/described/internal/pattern"
	"github.com/ponbench/ponbench/drivers/serialport"
)

// Meter is a described power meter. It is safe for concurrent use.
type Meter struct {
	*session
	power *control
}

var (
	_ drivers.PowerMeter = (*Meter)(nil)
	_ drivers.Identified = (*Meter)(nil)
)

// NewMeter checks the meter's identity, and sets it up. The caller keeps port, and closes it.
func NewMeter(ctx context.Context, port *serialport.Port, d *Description, opts Opts) (*Meter, error) {
	s, err := newSession(port, d, KindMeter, opts)
	if err != nil {
		return nil, err
	}
	m := &Meter{session: s, power: s.control(d.power)}
	if err := s.open(ctx, m.power.readLimits); err != nil {
		return nil, err
	}
	return m, nil
}

// Halt interrupts a measurement.
func (m *Meter) Halt() error { return m.interrupt() }

// Power measures once. It returns drivers.Dark below the meter's range, and an error above it.
func (m *Meter) Power(ctx context.Context) (power drivers.Power, err error) {
	err = m.do(ctx, func(t *serialport.Turn) error {
		return m.try(t, func() (err error) {
			power, err = m.measure(t)
			return err
		})
	})
	return power, m.fail("measure", err)
}

func (m *Meter) measure(t *serialport.Turn) (drivers.Power, error) {
	q := m.power.ask
	if err := m.run(t, m.power.before, nil); err != nil {
		return 0, err
	}
	reply, err := m.ask(t, q, nil)
	if err != nil {
		return 0, err
	}
	values, ok := q.reply.Match(reply)
	switch {
	case m.power.dark.Matches(reply):
		return drivers.Dark, nil
	case !ok:
		return 0, m.unexpected(q, nil, reply)
	case values[pattern.Power] > m.power.highest:
		// It counts as a bad reply, because a lost minus sign in an exponent looks the same.
		return 0, q.advise(fmt.Errorf("%w %s to %s: that is over the meter's range, which ends at %v (%s)",
			serialport.ErrGarbled, m.quote(reply), m.show(q, nil), drivers.Power(m.power.highest), q.place))
	case values[pattern.Power] < m.power.lowest:
		return drivers.Dark, nil
	}
	return drivers.Power(values[pattern.Power]), nil
}
