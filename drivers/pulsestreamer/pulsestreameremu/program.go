package pulsestreameremu

import (
	"encoding/binary"
	"encoding/json"
	"time"

	"github.com/ponbench/ponbench/drivers"
)

const (
	stepSize  = 9
	mostSteps = 1_000_000
	// A program is padded to a multiple of this, by stretching its last step.
	padding = 8 * drivers.Nanosecond
)

type program struct {
	steps   []drivers.Step
	final   drivers.Word
	length  time.Duration
	repeats bool

	armed, playing, finished bool
	began                    time.Time
}

func (p *PulseStreamer) stream(params []json.RawMessage) *failure {
	var data []byte
	var runs int
	var final state
	if !decode(params, &data, &runs, &final) || len(data)%stepSize != 0 || len(data) > mostSteps*stepSize {
		return invalidParams
	}
	if p.Strikes(p.Faults().CutUpload) {
		return parseFailure // as half of the request would earn
	}
	if p.program != nil && p.program.playing {
		p.stop(p.program.final)
	}
	next := &program{final: final.word(), repeats: runs != 1, armed: true}
	for ; len(data) > 0; data = data[stepSize:] {
		hold := drivers.Time(binary.BigEndian.Uint32(data)) * drivers.Nanosecond
		next.steps = append(next.steps, drivers.Step{Word: drivers.Word(data[4]), Hold: hold})
	}
	over := drivers.TotalHold(next.steps) % padding
	if over > 0 {
		next.steps[len(next.steps)-1].Hold += padding - over
	}
	next.length = drivers.TotalHold(next.steps).Duration()
	p.program = next
	if p.start == onUpload {
		p.play()
	}
	return nil
}

func (p *PulseStreamer) play() {
	r := p.program
	if r == nil || r.playing || !r.armed {
		return
	}
	r.armed = p.rearmless
	r.playing = true
	r.finished = false
	r.began = time.Now()
	// The program ends even if no request follows.
	time.AfterFunc(r.length, func() {
		p.mu.Lock()
		defer p.mu.Unlock()
		p.advance()
	})
}

// advance ends the program if its time is over.
func (p *PulseStreamer) advance() {
	r := p.program
	if r != nil && r.playing && !r.repeats && time.Since(r.began) >= r.length {
		p.stop(r.final)
	}
}

// stop tells the wires what has been played, and leaves a word on them.
func (p *PulseStreamer) stop(word drivers.Word) {
	r := p.program
	if r == nil || !r.playing {
		p.outputs.Drive(nil, word)
		return
	}
	r.playing = false
	r.finished = true
	left := drivers.FromDuration(time.Since(r.began))
	played := 0
	for played < len(r.steps) && r.steps[played].Hold <= left {
		left -= r.steps[played].Hold
		played++
	}
	p.outputs.Drive(r.steps[:played], word)
}

func (p *PulseStreamer) constant(word drivers.Word) {
	p.stop(word)
	p.program = nil
}
