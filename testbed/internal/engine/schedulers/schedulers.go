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
		return newRegistered(s), config.Invalid(err)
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
type registered struct {
	scheduler scheduler.Scheduler
	// sizer and external are the same scheduler, or else nil.
	sizer    scheduler.Sizer
	external scheduler.External
}

func newRegistered(s scheduler.Scheduler) *registered {
	r := &registered{scheduler: s}
	r.sizer, _ = s.(scheduler.Sizer)
	r.external, _ = s.(scheduler.External)
	return r
}

func canClone(s Scheduler) bool {
	r, ok := s.(*registered)
	if ok {
		_, ok = r.scheduler.(scheduler.Cloner)
	}
	// Nothing would close the clone of an external scheduler.
	return ok && r.external == nil
}

func (s *registered) Sizes() bool { return s.sizer != nil }

func (s *registered) Schedule(r scheduler.Request, d *scheduler.Demand) (g scheduler.Grant, err error) {
	if s.sizer != nil {
		g = s.sizer.ScheduleSized(r, *d)
	} else {
		g = s.scheduler.Schedule(r)
	}
	if s.external != nil {
		err = s.external.Err()
	}
	return g, err
}

func (s *registered) Fork() core.Scheduler {
	return newRegistered(s.scheduler.(scheduler.Cloner).Clone())
}

func (s *registered) Close() error {
	if s.external == nil {
		return nil
	}
	return s.external.Close()
}
