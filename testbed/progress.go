package testbed

import (
	"github.com/ponbench/ponbench/testbed/record"
	"github.com/ponbench/ponbench/testbed/rig"
)

// progress passes summaries to a callback without ever waiting for it.
type progress struct {
	latest  chan record.Summary
	stopped chan struct{}
}

func startProgress(show func(record.Summary)) *progress {
	p := &progress{latest: make(chan record.Summary, 1), stopped: make(chan struct{})}
	go func() {
		defer rig.Rescue()
		defer close(p.stopped)
		for s := range p.latest {
			if show != nil {
				show(s)
			}
		}
	}()
	return p
}

func (p *progress) offer(s *record.Summary) {
	select {
	case p.latest <- *s:
	default:
	}
}

func (p *progress) stop() {
	close(p.latest)
	<-p.stopped
}
