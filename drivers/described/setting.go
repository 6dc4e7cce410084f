package described

import (
	"fmt"

	"github.com/ponbench/ponbench/drivers/described/internal/pattern"
	"github.com/ponbench/ponbench/drivers/serialport"
)

// A control is one instrument's frequency, power or attenuation.
type control struct {
	*setting
	session *session
	// lowest and highest are its limits, as given or as read.
	lowest, highest int64
	// sent is the last value that was sent, if wasSent.
	sent    int64
	wasSent bool
}

func (s *session) control(of *setting) *control {
	return &control{setting: of, session: s, sent: of.min.value, wasSent: of.fixed}
}

func (c *control) readLimits(t *serialport.Turn) error {
	ends := []int64{c.min.value, c.max.value}
	for i, q := range []*query{c.min.ask, c.max.ask} {
		if q == nil {
			continue
		}
		var err error
		ends[i], err = c.readSteady(t, q)
		if err != nil {
			return fmt.Errorf("read limits: %w", err)
		}
	}
	c.lowest = min(ends[0], ends[1])
	c.highest = max(ends[0], ends[1])
	return nil
}

// readOnce asks for a value. Call it within try.
func (c *control) readOnce(t *serialport.Turn, q *query) (int64, error) {
	s := c.session
	if err := s.run(t, c.before, nil); err != nil {
		return 0, err
	}
	reply, values, err := s.askFor(t, q, nil)
	if err != nil {
		return 0, err
	}
	v := values[c.quantity]
	// An attenuator's offset can make its loss negative.
	if r := ranges[c.quantity]; v > r.highest || v < r.lowest && c.quantity != pattern.Loss {
		return 0, fmt.Errorf("%w %s to %s: it reads as %s, so check the unit in %v (%s)",
			serialport.ErrGarbled, s.quote(reply), s.show(q, nil), c.quantity.Format(v), q.reply, q.place)
	}
	return v, nil
}

// readSteady asks for a value that there is nothing else to check against, where
// a damaged digit would pass unseen. Two replies in a row must agree.
func (c *control) readSteady(t *serialport.Turn, q *query) (v int64, err error) {
	err = c.session.try(t, func() error {
		first, err := c.readOnce(t, q)
		if err != nil {
			return err
		}
		v, err = c.readOnce(t, q)
		if err == nil && distance(first, v) > c.tolerance {
			return fmt.Errorf("%w: %s gave %s and then %s: if it drifts so much, raise tolerance (%s)",
				serialport.ErrGarbled, c.session.show(q, nil), c.quantity.Format(first), c.quantity.Format(v), q.place)
		}
		return err
	})
	return v, err
}

// readable reports whether the instrument tells the value, with its light on or off.
func (c *control) readable(lit bool) bool { return c.ask != nil && (lit || !c.onlyWhenOn) }

// change returns the change to the value wanted, which is read back if confirmed.
func (c *control) change(wanted int64, confirmed bool) (*change, error) {
	values := pattern.Values{c.quantity: wanted}
	sent := wanted
	for _, each := range c.set.steps {
		if each.send == nil || !each.send.request.Holds(c.quantity) {
			continue
		}
		_, written, err := each.send.request.Fill(values, "")
		if err != nil {
			return nil, fmt.Errorf("%s: %w", each.send.place, err)
		}
		sent = written[c.quantity]
		if distance(sent, wanted) > max(c.tolerance, ranges[c.quantity].rounding) {
			return nil, fmt.Errorf("%s: '%v' can give %s, but not %s: give it more digits, or raise tolerance",
				each.send.place, each.send.request, c.quantity.Format(sent), c.quantity.Format(wanted))
		}
	}
	c.sent = sent
	c.wasSent = true
	result := &change{action: c.set, values: values}
	if confirmed {
		result.confirm = c.confirm
	}
	return result, nil
}

// confirm reads back the value that was sent.
func (c *control) confirm(t *serialport.Turn) error {
	got, err := c.readOnce(t, c.ask)
	if err != nil {
		return err
	}
	return c.compare(got)
}

func (c *control) compare(got int64) error {
	off := distance(got, c.sent)
	if off <= c.tolerance {
		return nil
	}
	err := fmt.Errorf("%w: %s reads back %s, not %s (%s)", errNotTaken,
		c.session.show(c.ask, nil), c.quantity.Format(got), c.quantity.Format(c.sent), c.ask.place)
	if off <= 2*ranges[c.quantity].rounding {
		return fmt.Errorf("%w; if the instrument rounds it, raise tolerance", err)
	}
	return c.ask.advise(err)
}

// present returns the value as the instrument tells it, or as it was sent, or unknown.
func (c *control) present(t *serialport.Turn, lit bool, unknown int64) (int64, error) {
	switch {
	case c.readable(lit):
		return c.readSteady(t, c.ask)
	case c.wasSent:
		return c.sent, nil
	}
	return unknown, nil
}
