package described

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/ponbench/ponbench/drivers/described/internal/pattern"
	"github.com/ponbench/ponbench/drivers/serialport"
)

const (
	pollEvery = 20 * time.Millisecond
	// maxSends is how often a setting is sent before it counts as refused.
	maxSends = 4
)

// run carries out the steps once. Call it within try.
func (s *session) run(t *serialport.Turn, steps []step, values pattern.Values) error {
	for _, each := range steps {
		var err error
		switch {
		case each.send != nil:
			_, _, err = s.askFor(t, each.send, values)
		case each.check != nil:
			err = s.check(t, each, values)
		case each.wait != nil:
			start := time.Now()
			err = poll(t, func() (bool, error) { return s.isDone(t, *each.wait, values, start) })
		}
		if err != nil {
			return err
		}
		if err := t.Sleep(each.delay); err != nil {
			return err
		}
	}
	return nil
}

// check makes sure of a reply. It asks twice before it turns to otherwise, so
// that one damaged reply does not start a motor or ask for a password.
func (s *session) check(t *serialport.Turn, each step, values pattern.Values) error {
	if each.otherwise != nil {
		for range 2 {
			reply, err := s.ask(t, each.check, values)
			if err != nil || each.check.reply.Matches(reply) {
				return err
			}
		}
		if err := s.run(t, each.otherwise, values); err != nil {
			return err
		}
	}
	_, _, err := s.askFor(t, each.check, values)
	return err
}

// poll calls f until it is finished or fails. It is for f to bound the time.
func poll(t *serialport.Turn, f func() (finished bool, err error)) error {
	for {
		if finished, err := f(); finished || err != nil {
			return err
		}
		if err := t.Sleep(pollEvery); err != nil {
			return err
		}
	}
}

// errStillBusy is a timeout that another try would only repeat.
var errStillBusy = errors.New("still busy")

// isDone reports whether an operation that began at start has finished. It takes
// one "busy" at its word, but wants "done" twice, because one flipped bit turns
// a 0 into a 1.
func (s *session) isDone(t *serialport.Turn, done completion, values pattern.Values, start time.Time) (bool, error) {
	if time.Since(start) < done.delay {
		return false, nil
	}
	if done.poll == nil {
		return true, nil
	}
	within := done.delay + cmp.Or(done.within, s.opts.BusyTimeout)
	for range 2 {
		reply, err := s.ask(t, done.poll, values)
		switch {
		case err != nil:
			return false, err
		case !done.poll.reply.Matches(reply) && time.Since(start) > within:
			return false, done.poll.advise(fmt.Errorf("%w after %v: %s gives %s, and %s waits for %v", errStillBusy,
				within, s.show(done.poll, values), s.quote(reply), done.poll.place, done.poll.reply))
		case !done.poll.reply.Matches(reply):
			return false, nil
		case done.once:
			return true, nil
		}
	}
	return true, nil
}

// A change is an action on its way. It is sent, waited for and confirmed, and
// sent again if it was not taken.
type change struct {
	action
	values pattern.Values
	// confirm, if set, reads back. It returns errNotTaken for the wrong state.
	confirm func(*serialport.Turn) error

	sends    int
	sent     time.Time // zero until a sending has gone through
	finished bool      // the completion has been seen
}

// apply sees a change through.
func (s *session) apply(t *serialport.Turn, c *change) error {
	return poll(t, func() (bool, error) { return s.advance(t, c) })
}

// advance takes a change as far as it goes without waiting, and reports whether it is through.
func (s *session) advance(t *serialport.Turn, c *change) (bool, error) {
	if c.sent.IsZero() {
		if err := s.send(t, c); err != nil {
			return false, err
		}
	}
	for {
		var rejection error
		err := s.try(t, func() (err error) {
			rejection, err = s.judge(t, c)
			return err
		})
		switch {
		case err != nil:
			return false, err
		case rejection == nil:
			return c.finished, nil
		case !errors.Is(rejection, errRefused) && time.Since(c.sent) < c.done.delay+c.readBackWithin:
			return false, nil
		case c.steps == nil:
			return false, rejection
		case c.sends >= maxSends:
			return false, fmt.Errorf("%s: %w (%d tries)", s.showAll(c.steps, c.values), rejection, maxSends)
		}
		if err := s.send(t, c); err != nil {
			return false, err
		}
	}
}

func (s *session) send(t *serialport.Turn, c *change) error {
	c.sends++
	c.sent = time.Time{}
	c.finished = false
	err := s.try(t, func() error {
		s.reported = nil
		return s.run(t, c.steps, c.values)
	})
	if err != nil {
		return err
	}
	c.sent = time.Now()
	if c.done.delay > 0 {
		s.busyUntil.Store(c.sent.Add(c.done.delay).UnixNano())
	}
	return nil
}

// judge looks at a change once. The rejection says why a finished change did
// not work, while err is a failure to find out.
func (s *session) judge(t *serialport.Turn, c *change) (rejection, err error) {
	if !c.finished {
		c.finished, err = s.isDone(t, c.done, c.values, c.sent)
		if !c.finished {
			return nil, err
		}
	}
	var wrongState error
	if c.confirm != nil {
		wrongState = c.confirm(t)
	}
	if wrongState != nil && !errors.Is(wrongState, errNotTaken) {
		return nil, wrongState
	}
	refusal := s.readErrors(t)
	if refusal != nil && !errors.Is(refusal, errRefused) {
		return nil, refusal
	}
	if refusal != nil && wrongState != nil {
		return fmt.Errorf("%w; %w", refusal, wrongState), nil
	}
	return cmp.Or(refusal, wrongState), nil
}

// showAll returns the settings among the steps as an error quotes them.
func (s *session) showAll(steps []step, values pattern.Values) string {
	var shown []string
	for _, each := range steps {
		if each.send != nil {
			shown = append(shown, s.show(each.send, values))
		}
	}
	return strings.Join(shown, ", ")
}

// setUp forgets the errors from before this session, and runs the description's setup.
func (s *session) setUp(t *serialport.Turn) error {
	err := s.try(t, func() error {
		if err := s.readErrors(t); !errors.Is(err, errRefused) {
			return err
		}
		return nil
	})
	if err != nil || s.d.setup == nil {
		return err
	}
	return s.apply(t, &change{action: action{steps: s.d.setup}})
}

// open identifies an instrument that gives no light, sets it up, and calls read.
func (s *session) open(ctx context.Context, read func(*serialport.Turn) error) error {
	if err := s.do(ctx, s.identify); err != nil {
		return s.fail("identify", err)
	}
	if err := s.do(ctx, s.setUp); err != nil {
		return s.fail("set up", err)
	}
	if err := s.do(ctx, read); err != nil {
		return fmt.Errorf("%v: %w", s, err)
	}
	return nil
}
