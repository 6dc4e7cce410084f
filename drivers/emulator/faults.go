package emulator

import (
	"cmp"
	"math/rand/v2"
	"slices"
	"time"
)

// Faults is what goes wrong on the link to a serial emulator. The zero value
// is a perfect link.
//
// An exchange is one write by the client with its reply, or one unprompted
// output of a Talker. Chances are per exchange, from 0 to 1, and an exchange
// suffers at most one fault.
type Faults struct {
	// Seed fixes which exchanges are hit, and where.
	Seed uint64
	// Delay holds up every reply. Requests are still obeyed at once.
	Delay time.Duration
	// After spares this many exchanges.
	After int
	// Limit, if positive, ends the chance faults after this many.
	Limit int

	// Garble is the chance of one flipped bit, in the request or the reply.
	Garble float64
	// Lose is the chance of one lost byte, in the request or the reply.
	Lose float64
	// Late is the chance that a reply, and those behind it, wait for LateBy.
	Late float64
	// LateBy is one second by default.
	LateBy time.Duration
	// Silence is the chance that a request is obeyed but its reply is lost.
	Silence float64
	// Deaf is the chance that a request is lost.
	Deaf float64

	// UnplugAfter, if positive, cuts the link when this many exchanges are over.
	UnplugAfter int
}

// An injector applies Faults to a series of exchanges.
type injector struct {
	Faults
	rand            *rand.Rand
	exchanges, hits int
}

func newInjector(f Faults) *injector {
	return &injector{Faults: f, rand: rand.New(rand.NewPCG(f.Seed, 0))}
}

// spent reports whether the link is due to be cut.
func (in *injector) spent() bool { return in.UnplugAfter > 0 && in.exchanges >= in.UnplugAfter }

// exchange passes request to answer, and returns the reply as the client will
// get it, and after how long.
func (in *injector) exchange(request []byte, answer func([]byte) []byte) (reply []byte, delay time.Duration) {
	in.exchanges++
	if in.exchanges <= in.After || in.Limit > 0 && in.hits >= in.Limit {
		return answer(request), in.Delay
	}
	roll := in.rand.Float64()
	hit := func(chance float64) bool {
		roll -= chance
		if roll < 0 {
			in.hits++
		}
		return roll < 0
	}
	var damage func([]byte) []byte
	switch {
	case hit(in.Garble):
		damage = in.flipBit
	case hit(in.Lose):
		damage = in.dropByte
	case hit(in.Late):
		return answer(request), in.Delay + cmp.Or(in.LateBy, time.Second)
	case hit(in.Silence):
		answer(request)
		return nil, 0
	case hit(in.Deaf):
		return nil, 0
	default:
		return answer(request), in.Delay
	}
	if len(request) > 0 && in.rand.IntN(2) == 0 {
		return answer(damage(request)), in.Delay
	}
	reply = answer(request)
	if len(reply) > 0 {
		reply = damage(reply)
	}
	return reply, in.Delay
}

func (in *injector) flipBit(data []byte) []byte {
	data = slices.Clone(data)
	data[in.rand.IntN(len(data))] ^= 1 << in.rand.IntN(8)
	return data
}

func (in *injector) dropByte(data []byte) []byte {
	i := in.rand.IntN(len(data))
	return slices.Concat(data[:i], data[i+1:])
}
