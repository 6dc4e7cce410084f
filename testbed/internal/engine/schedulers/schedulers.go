// Package schedulers fits schedulers to the core, which must be able to fork them.
package schedulers

import (
	"github.com/ponbench/ponbench/scheduler"
	"github.com/ponbench/ponbench/testbed/config"
	"github.com/ponbench/ponbench/testbed/internal/engine/core"
)

// Scheduler is a core.Scheduler that must be closed after use.
type Scheduler interface {
	core.Scheduler
	Close() error
}

// Open returns a new instance of the scheduler that c names. It can be forked
// only if forks is true, since that is costly for some.
func Open(c *config.Config, n scheduler.Network, forks bool) (Scheduler, error) {
	open := func() (Scheduler, error) {
		s, err := scheduler.New(c.Scheduler, n)
		return registered{s}, config.Invalid(err)
	}
	s, err := open()
	if err != nil {
		return nil, err
	}
	if !forks || canClone(s) {
		return s, nil
	}
	return replicate(s, open)
}

// registered is a scheduler of package scheduler's registry.
type registered struct{ scheduler scheduler.Scheduler }

func canClone(s Scheduler) bool {
	r, ok := s.(registered)
	if ok {
		_, ok = r.scheduler.(scheduler.Cloner)
	}
	return ok
}

func (s registered) Schedule(r scheduler.Request) (scheduler.Grant, error) {
	return s.scheduler.Schedule(r), nil
}

func (s registered) Fork() core.Scheduler {
	return registered{s.scheduler.(scheduler.Cloner).Clone()}
}

func (registered) Close() error { return nil }
