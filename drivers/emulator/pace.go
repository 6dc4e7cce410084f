package emulator

import (
	"context"
	"time"
)

// Paced is an Instrument whose link is slow enough to matter.
type Paced interface {
	Instrument
	// ByteTime is how long the link takes to bring it one byte.
	ByteTime() time.Duration
}

// A pacer holds a client's writes to the speed of a Paced instrument's link.
type pacer struct {
	byteTime time.Duration
	free     time.Time // when the link will have carried all that it was given
}

const (
	// The host's timers cannot keep a shorter wait than this.
	shortestWait = 500 * time.Microsecond
	// A wait that ends up to this late is made up for by the next ones.
	longestCatchUp = 20 * time.Millisecond
	// A write of this many bytes is taken for part of a long transfer.
	longWrite = 1024
)

func newPacer(instrument Instrument) *pacer {
	if paced, ok := instrument.(Paced); ok {
		return &pacer{byteTime: paced.ByteTime()}
	}
	return &pacer{}
}

// carry waits for n more bytes to cross the link, and reports whether they did before ctx ended.
func (p *pacer) carry(ctx context.Context, n int) bool {
	if p.byteTime == 0 {
		return true
	}
	idle := time.Since(p.free)
	if idle > longestCatchUp || idle > 0 && n < longWrite {
		p.free = time.Now()
	}
	p.free = p.free.Add(time.Duration(n) * p.byteTime)
	wait := time.Until(p.free)
	return wait < shortestWait || sleep(ctx, wait)
}
