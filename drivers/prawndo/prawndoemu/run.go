package prawndoemu

import (
	"time"

	"github.com/ponbench/ponbench/drivers"
)

// The statuses that last long enough to be seen.
const (
	stopped = 0
	playing = 2
	aborted = 5
)

// statusLag is how long the old status still shows after a start.
const statusLag = 10 * time.Microsecond

// A run is a program in play, up to its stop or its first wait.
type run struct {
	began  time.Time
	steps  []drivers.Step
	last   drivers.Word
	length time.Duration
	stops  bool // otherwise it hangs on last, until an abort
	played bool // the wires have been told
}

func (b *Board) start(awaitTrigger bool) {
	r := &run{began: time.Now(), last: b.pins}
	b.run = r
	if awaitTrigger {
		return
	}
	r.steps = make([]drivers.Step, 0, len(b.program))
	for i, next := range b.program {
		r.last = drivers.Word(next.word)
		if next.cycles == 0 {
			r.stops = i+1 < len(b.program) && b.program[i+1].cycles == 0
			break
		}
		hold := drivers.SampleRate(b.clockHz).Time(int64(next.cycles))
		r.steps = append(r.steps, drivers.Step{Word: r.last, Hold: hold})
		r.length += hold.Duration()
	}
	// Nothing watches the host, so the program ends even if no request follows.
	time.AfterFunc(r.length, func() {
		b.mu.Lock()
		defer b.mu.Unlock()
		b.advance()
	})
}

// advance ends the run if its time is over.
func (b *Board) advance() {
	r := b.run
	if r == nil || r.played || time.Since(r.began) < r.length {
		return
	}
	r.played = true
	b.pins = r.last
	b.outputs.Drive(r.steps, r.last)
	if r.stops {
		b.run = nil
		b.idle = stopped
	}
}

func (b *Board) status() int {
	if b.run == nil || time.Since(b.run.began) < statusLag {
		return b.idle
	}
	return playing
}

// abort freezes the pins as they are.
func (b *Board) abort() {
	r := b.run
	if r == nil {
		b.say("Can only abort when status is 1 or 2")
		return
	}
	b.say("ok")
	b.run = nil
	b.idle = aborted
	if r.played || len(r.steps) == 0 {
		return
	}
	left := drivers.FromDuration(time.Since(r.began))
	n := 0
	for n < len(r.steps)-1 && left >= r.steps[n].Hold {
		left -= r.steps[n].Hold
		n++
	}
	b.pins = r.steps[n].Word
	b.outputs.Drive(r.steps[:n], b.pins)
}
