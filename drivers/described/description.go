// Package described drives a laser, switch, attenuator or power meter that
// speaks text, from a short description in YAML. docs/devices/described.md
// gives the format.
//
// Devices may share a port, as the slots of a mainframe do.
//
// A description is data. It names requests and the replies to expect, and can
// neither run a program nor read a file or the environment.
package described

import (
	"slices"
	"time"

	"github.com/ponbench/ponbench/drivers/described/internal/pattern"
)

// Kind is the sort of instrument that is described.
type Kind string

// The kinds.
const (
	KindLaser      Kind = "laser"
	KindSwitch     Kind = "switch"
	KindAttenuator Kind = "attenuator"
	KindMeter      Kind = "meter"
)

// Description is a checked description with its parameters filled in. Any
// number of devices may share one.
type Description struct {
	// Name is its file, or the name that it is shipped under.
	Name string
	Kind Kind
	// About says which instruments it is for, and Checked what it has been checked against.
	About, Checked string
	// Baud is the rate of the instrument's serial port.
	Baud int

	parameters           pattern.Parameters
	needsPassword        bool
	link                 link
	login, setup, unlock []step
	identity             *query
	errors               errorReports

	output                        output
	frequency, power, attenuation *setting
	paths                         paths
}

// link is how requests and replies travel.
type link struct {
	requestEnd string
	prompt     string
	echo       bool
	pause      time.Duration
	// ignore is the replies that answer no request.
	ignore pattern.Set
	// acknowledge is the usual reply to a setting, or nil if there is none.
	acknowledge pattern.Set
	framing     framing
}

// framing is how the end of a reply is known. At most one of ends, silence and
// bytes is set. Otherwise the reply is some lines.
type framing struct {
	ends    []string
	silence bool
	bytes   int
	lines   int
	// timeout is zero where the link's applies.
	timeout time.Duration
}

// A query is a request and the reply that it should get.
type query struct {
	// place is its file and line.
	place   string
	request *pattern.Pattern
	// reply is nil for a setting that is not answered.
	reply   pattern.Set
	framing framing
	// hint is what the description advises when the query fails.
	hint string
}

// A step is one item of a list of commands. At most one of send, check and wait is set.
type step struct {
	send *query
	// check must get its reply, if need be after the steps in otherwise.
	check     *query
	otherwise []step
	wait      *completion
	// delay follows the step.
	delay time.Duration
}

// completion is how an operation is known to have finished. The zero value has no wait.
type completion struct {
	// delay comes first.
	delay time.Duration
	// poll is asked until it gets its reply, for the time within at most.
	poll   *query
	within time.Duration
	// once is true if the answer is given only once, as by a register that clears when read.
	once bool
}

// errorReports is how the instrument tells of errors.
type errorReports struct {
	// queue takes the next error. Its reply is the one that means none.
	queue *query
	clear []step
	// replies may come in place of any other.
	replies pattern.Set
}

// An action is a list of commands, and the wait for their effect.
type action struct {
	steps []step
	done  completion
	// readBackWithin is how long the read-back may go on showing the old state.
	readBackWithin time.Duration
}

// A setting is a frequency, a power or an attenuation.
type setting struct {
	quantity pattern.Quantity
	// set has no steps if the value can only be read.
	set action
	// ask is nil if the value cannot be read back. The steps in before precede it.
	ask    *query
	before []step
	// dark is a meter's replies for too little light.
	dark       pattern.Set
	onlyWhenOn bool
	tolerance  int64
	min, max   limit
	// fixed is true if the value is always min, which equals max.
	fixed bool
}

// A limit is a value, or the query for it.
type limit struct {
	value int64
	ask   *query
}

// output is a laser's on and off.
type output struct {
	on          action
	off         []step
	ask         *query
	isOn, isOff pattern.Set
}

// paths is a switch's ports and commands.
type paths struct {
	// size is asked for inputs or outputs where they are zero.
	inputs, outputs int
	size            *query

	connect, disconnect action
	// ask is nil if a path cannot be read back.
	ask *query
	// none is the replies for an input that leads nowhere.
	none pattern.Set
}

// sends returns the requests of the steps that are settings.
func sends(steps []step) []*pattern.Pattern {
	var requests []*pattern.Pattern
	for _, s := range steps {
		if s.send != nil {
			requests = append(requests, s.send.request)
		}
	}
	return requests
}

// carries reports whether one of the steps sends a value of q.
func carries(steps []step, q pattern.Quantity) bool {
	return slices.ContainsFunc(sends(steps), func(p *pattern.Pattern) bool { return p.Holds(q) })
}

// includes reports whether one of the steps sends request.
func includes(steps []step, request *pattern.Pattern) bool {
	return slices.ContainsFunc(sends(steps), func(p *pattern.Pattern) bool { return p.Equal(request) })
}
