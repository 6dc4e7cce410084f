package schedulers

import (
	"errors"

	"github.com/ponbench/ponbench/scheduler"
	"github.com/ponbench/ponbench/testbed/internal/engine/core"
)

// replicated is a scheduler that cannot clone itself. Its forks are served by
// a second instance, the replica, which is asked the same requests.
//
// The replica is kept for as long as the original goes on to ask what the forks
// asked. Once they differ, a new one must be asked the whole history again.
type replicated struct {
	original Scheduler
	history  *history
	open     func() (Scheduler, error)

	// replica is nil if it must be built anew.
	replica Scheduler
	// ahead is what the replica has been asked beyond the history.
	ahead []exchange
}

type exchange struct {
	request question
	grant   scheduler.Grant
}

// A question is all that a scheduler is asked at once. The fields are exported for encoding/gob.
type question struct {
	Request scheduler.Request
	Demand  scheduler.Demand
}

func newQuestion(r scheduler.Request, d *scheduler.Demand) question {
	if d == nil {
		return question{Request: r}
	}
	return question{Request: r, Demand: *d}
}

func (q question) putTo(s Scheduler) (scheduler.Grant, error) {
	return s.Schedule(q.Request, &q.Demand)
}

func replicate(original Scheduler, open func() (Scheduler, error)) (Scheduler, error) {
	h, err := newHistory()
	if err != nil {
		return nil, errors.Join(err, original.Close())
	}
	return &replicated{original: original, history: h, open: open}, nil
}

func (s *replicated) Sizes() bool { return s.original.Sizes() }

func (s *replicated) Schedule(r scheduler.Request, d *scheduler.Demand) (scheduler.Grant, error) {
	q := newQuestion(r, d)
	if err := errors.Join(s.history.add(q), s.follow(q)); err != nil {
		return scheduler.Grant{}, err
	}
	return s.original.Schedule(r, d)
}

// follow keeps the replica in step with a request to the original, if it can.
func (s *replicated) follow(q question) error {
	switch {
	case s.replica == nil:
		return nil
	case len(s.ahead) == 0:
		_, err := q.putTo(s.replica)
		return err
	case s.ahead[0].request == q:
		s.ahead = s.ahead[1:]
		return nil
	}
	s.ahead = nil
	return s.dropReplica()
}

func (s *replicated) dropReplica() error {
	replica := s.replica
	s.replica = nil
	if replica == nil {
		return nil
	}
	return replica.Close()
}

// rebuild makes a replica that has been asked the history, and all that is ahead.
func (s *replicated) rebuild() error {
	replica, err := s.open()
	if err != nil {
		return err
	}
	s.replica = replica
	ask := func(q question) error {
		_, err := q.putTo(s.replica)
		return err
	}
	if err := s.history.replay(ask); err != nil {
		return err
	}
	for _, e := range s.ahead {
		if err := ask(e.request); err != nil {
			return err
		}
	}
	return nil
}

// askAhead answers request number i beyond the history.
func (s *replicated) askAhead(i int, q question) (scheduler.Grant, error) {
	if i < len(s.ahead) {
		if s.ahead[i].request == q {
			return s.ahead[i].grant, nil
		}
		s.ahead = s.ahead[:i]
		if err := s.dropReplica(); err != nil {
			return scheduler.Grant{}, err
		}
	}
	if s.replica == nil {
		if err := s.rebuild(); err != nil {
			return scheduler.Grant{}, errors.Join(err, s.dropReplica())
		}
	}
	g, err := q.putTo(s.replica)
	if err != nil {
		return g, errors.Join(err, s.dropReplica())
	}
	s.ahead = append(s.ahead, exchange{q, g})
	return g, nil
}

func (s *replicated) Fork() core.Scheduler { return &fork{of: s} }

func (s *replicated) Close() error {
	return errors.Join(s.original.Close(), s.dropReplica(), s.history.close())
}

// A fork counts how far it has gone beyond the history.
type fork struct {
	of    *replicated
	asked int
}

func (f *fork) Sizes() bool { return f.of.Sizes() }

func (f *fork) Schedule(r scheduler.Request, d *scheduler.Demand) (scheduler.Grant, error) {
	f.asked++
	return f.of.askAhead(f.asked-1, newQuestion(r, d))
}

func (f *fork) Fork() core.Scheduler { return &fork{of: f.of, asked: f.asked} }
