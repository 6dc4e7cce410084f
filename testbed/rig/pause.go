package rig

import (
	"context"
	"errors"
	"sync"
	"sync/atomic"

	"github.com/ponbench/ponbench/drivers/serialport"
)

// A pause keeps every gate closed while a lit laser owes an answer. Its driver
// needs seconds to give up, and the light must not run on meanwhile.
type pause struct {
	// over is nil unless the bench is paused, and is closed when that ends.
	over atomic.Pointer[chan struct{}]

	mu     sync.Mutex
	gates  []*safeGate
	silent int // lasers
}

func (p *pause) add(g *safeGate) {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.gates = append(p.gates, g)
}

func (p *pause) active() bool { return p.over.Load() != nil }

func (p *pause) begin() {
	p.mu.Lock()
	p.silent++
	if p.silent == 1 {
		over := make(chan struct{})
		p.over.Store(&over)
	}
	gates := p.gates
	p.mu.Unlock()
	updateOpen(gates)
}

func (p *pause) end() {
	p.mu.Lock()
	p.silent--
	if p.silent == 0 {
		defer close(*p.over.Swap(nil))
	}
	gates := p.gates
	p.mu.Unlock()
	updateOpen(gates)
}

// updateOpen closes, or opens again, the gates that their users have left open.
func updateOpen(gates []*safeGate) {
	for _, g := range gates {
		if g.wanted.Load() && g.update() != nil {
			_ = g.Halt() // A gate that keeps failing is reported by its next use, or by Close.
		}
	}
}

// awaitResume returns once the bench is not paused, or has shut down.
func (s *shutdown) awaitResume() {
	if s == nil {
		return
	}
	if over := s.pause.over.Load(); over != nil {
		select {
		case <-*over:
		case <-s.down.Done():
		}
	}
}

// pauseOnSilence makes a call to a lit laser. From the first answer that it
// misses the bench is paused. If it then stays silent, the bench shuts down.
func (s *shutdown) pauseOnSilence(ctx context.Context, call func(context.Context) error) error {
	if s == nil {
		return call(ctx)
	}
	var paused atomic.Bool
	defer func() {
		if paused.Load() {
			s.pause.end()
		}
	}()
	err := call(serialport.OnMissedAnswer(ctx, func() {
		if paused.CompareAndSwap(false, true) {
			s.pause.begin()
		}
	}))
	if paused.Load() && (errors.Is(err, serialport.ErrTimeout) || errors.Is(err, serialport.ErrUnplugged)) {
		_ = s.trip(err) // Close reports what stays lit.
	}
	return err
}
