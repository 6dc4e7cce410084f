package described

import (
	"context"
	"fmt"

	"github.com/ponbench/ponbench/drivers"
	"github.com/ponbench/ponbench/drivers/serialport"
)

// Attenuator is a described attenuator. It is safe for concurrent use.
type Attenuator struct {
	*session
	loss *control // guarded by the port's turn
}

var (
	_ drivers.Attenuator = (*Attenuator)(nil)
	_ drivers.Identified = (*Attenuator)(nil)
)

// NewAttenuator checks the attenuator's identity, and sets it up. The caller
// keeps port, and closes it.
func NewAttenuator(ctx context.Context, port *serialport.Port, d *Description, opts Opts) (*Attenuator, error) {
	s, err := newSession(port, d, KindAttenuator, opts)
	if err != nil {
		return nil, err
	}
	a := &Attenuator{session: s, loss: s.control(d.attenuation)}
	if err := s.open(ctx, a.loss.readLimits); err != nil {
		return nil, err
	}
	return a, nil
}

// Halt interrupts other calls, and leaves the attenuator as it is set.
func (a *Attenuator) Halt() error { return a.interrupt() }

// Range returns the least and the greatest loss that SetAttenuation takes.
func (a *Attenuator) Range() (least, greatest drivers.Decibels) {
	return drivers.Decibels(a.loss.lowest), drivers.Decibels(a.loss.highest)
}

// SetAttenuation returns once the attenuator has settled, and has read back the loss.
func (a *Attenuator) SetAttenuation(ctx context.Context, loss drivers.Decibels) error {
	return a.fail("set attenuation", a.do(ctx, func(t *serialport.Turn) error {
		least, greatest := a.Range()
		if loss < least || loss > greatest {
			return fmt.Errorf("%v is outside the attenuator's range, %v to %v", loss, least, greatest)
		}
		c, err := a.loss.change(int64(loss), a.loss.ask != nil)
		if err != nil {
			return err
		}
		err = a.apply(t, c)
		a.loss.wasSent = err == nil
		return err
	}))
}

// Attenuation asks for the setting. If the attenuator cannot tell, it is the last one sent.
func (a *Attenuator) Attenuation(ctx context.Context) (drivers.Decibels, error) {
	var loss int64
	err := a.do(ctx, func(t *serialport.Turn) (err error) {
		if a.loss.ask == nil && !a.loss.wasSent {
			return fmt.Errorf("%w: it does not tell its setting, and has not been set", drivers.ErrUnsupported)
		}
		loss, err = a.loss.present(t, true, 0)
		return err
	})
	return drivers.Decibels(loss), a.fail("read attenuation", err)
}
