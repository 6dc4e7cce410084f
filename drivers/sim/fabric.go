package sim

import (
	"slices"

	"github.com/ponbench/ponbench/drivers"
)

// A port is a fibre's end at the OLT.
type port struct {
	// sources counts the emitters whose light is arriving.
	sources int32
	// aim is the output that it was last led to, or nowhere.
	aim int
	// receiver is where that output's fibre really goes.
	receiver int
	// connected is true from a command on, and open only while light passes.
	connected, open bool
	commands        int32
}

func (p *Plant) buildPorts() {
	count := slices.Max(p.layout.Ports) + 1
	if p.layout.Routing == ByWavelength {
		count = len(p.receivers)
	}
	for i := range count {
		next := port{aim: nowhere}
		if p.layout.Routing == ByWavelength || p.layout.Routing == Wired {
			next = port{open: true, receiver: swap(p.model.Faults.SwappedReceivers, i%len(p.receivers))}
		}
		p.ports = append(p.ports, next)
	}
	p.ports = append(p.ports, port{open: true, receiver: p.layout.ReferenceReceiver})
}

func (p *Plant) arrive(at drivers.Time, a arrival) {
	port := &p.ports[a.port]
	port.sources += int32(a.sources)
	if p.levels != nil {
		p.levels.arrive(a)
	}
	if port.open {
		p.receivers[port.receiver].sources += int32(a.sources)
		p.detect(at, port.receiver)
	}
}

// setPath opens or closes the way from a port to its receiver.
func (p *Plant) setPath(at drivers.Time, port *port, open bool) {
	was := port.open
	port.open = open
	if was == open || port.sources == 0 {
		return
	}
	if open {
		p.receivers[port.receiver].sources += port.sources
	} else {
		p.receivers[port.receiver].sources -= port.sources
	}
	p.detect(at, port.receiver)
}

func (p *Plant) disconnect(at drivers.Time, input int) {
	port := &p.ports[input]
	if port.connected {
		p.receivers[port.aim].heldBy = nowhere
	}
	port.connected = false
	port.commands++
	p.setPath(at, port, false)
}

// fabric is the switch as an emulator.Fabric. It may have more ports than the
// plant has fibres: those lead nowhere.
type fabric struct{ *Plant }

func (f fabric) Connect(input, output int) drivers.Time {
	now := f.enter()
	settling := f.connect(now, input, output)
	f.leave()
	return settling
}

func (f fabric) connect(now drivers.Time, input, output int) drivers.Time {
	if !f.switches(input) {
		return 0
	}
	port := &f.ports[input]
	if port.connected && port.aim == output {
		return 0
	}
	f.disconnect(now, input)
	if output < 0 || output >= len(f.receivers) {
		return 0
	}
	if holder := f.receivers[output].heldBy; holder != nowhere && f.layout.Routing == Matrix {
		f.disconnect(now, holder)
	}
	settling := f.model.settling(port.aim, output, len(f.receivers))
	port.aim, port.receiver, port.connected = output, swap(f.model.Faults.SwappedReceivers, output), true
	f.receivers[output].heldBy = input

	flickers := 2 * f.model.SwitchBounces
	for left := flickers; left > 0; left-- {
		at := now + settling - settling/5*drivers.Time(left)/drivers.Time(flickers)
		f.changes.add(at, change{pathOpens + changeKind(left%2), int32(input), port.commands})
	}
	f.changes.add(now+settling, change{pathOpens, int32(input), port.commands})
	return settling
}

func (f fabric) Disconnect(input int) {
	now := f.enter()
	defer f.leave()
	if f.switches(input) {
		f.disconnect(now, input)
	}
}

// switches reports whether input is a port with a fibre and a switch behind it.
func (f fabric) switches(input int) bool {
	return (f.layout.Routing == Matrix || f.layout.Routing == Selectors) && input >= 0 && input < len(f.ports)-1
}
