package serialport

import (
	"errors"
	"fmt"
	"time"
)

// A modem is a connection with a DTR line.
type modem interface {
	SetDTR(high bool) error
}

// PulseDTR holds DTR low for a while, drops all input, and raises DTR again,
// which restarts an Arduino. It does nothing on a link without that line, such
// as a socket or a pseudo-terminal.
func (t *Turn) PulseDTR(low time.Duration) error {
	line, ok := t.port.link.conn.(modem)
	if !ok {
		return nil
	}
	if err := line.SetDTR(false); err != nil {
		return fmt.Errorf("lower DTR: %w", err)
	}
	interrupted := t.Sleep(low)
	t.Discard()
	return errors.Join(interrupted, line.SetDTR(true))
}
