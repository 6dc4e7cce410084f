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
	request scheduler.Request
	grant   scheduler.Grant
}

func replicate(original Scheduler, open func() (Scheduler, error)) (Scheduler, error) {
	h, err := newHistory()
	if err != nil {
		return nil, errors.Join(err, original.Close())
	}
	return &replicated{original: original, history: h, open: open}, nil
}

func (s *replicated) Schedule(r scheduler.Request) (scheduler.Grant, error) {
	if err := errors.Join(s.history.add(r), s.follow(r)); err != nil {
		return scheduler.Grant{}, err
	}
	return s.original.Schedule(r)
}

// follow keeps the replica in step with a request to the original, if it can.
func (s *replicated) follow(r scheduler.Request) error {
	switch {
	case s.replica == nil:
		return nil
	case len(s.ahead) == 0:
		_, err := s.replica.Schedule(r)
		return err
	case s.ahead[0].request == r:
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
	ask := func(r scheduler.Request) error {
		_, err := s.replica.Schedule(r)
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
func (s *replicated) askAhead(i int, r scheduler.Request) (scheduler.Grant, error) {
	if i < len(s.ahead) {
		if s.ahead[i].request == r {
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
	g, err := s.replica.Schedule(r)
	if err != nil {
		return g, errors.Join(err, s.dropReplica())
	}
	s.ahead = append(s.ahead, exchange{r, g})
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

func (f *fork) Schedule(r scheduler.Request) (scheduler.Grant, error) {
	f.asked++
	return f.of.askAhead(f.asked-1, r)
}

func (f *fork) Fork() core.Scheduler { return &fork{of: f.of, asked: f.asked} }
