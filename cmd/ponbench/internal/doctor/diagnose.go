package doctor

import (
	"fmt"
	"slices"

	"github.com/ponbench/ponbench/scheduler"
)

// diagnose names the causes of the paths that failed. A receiver that explains
// a failure is blamed before an ONU, and an ONU before a single path.
func (e *exam) diagnose() {
	broken := make([]bool, e.config.Receivers)
	for receiver := range broken {
		broken[receiver] = e.diagnoseReceiver(receiver)
	}
	for onu := range e.rig.ONUs {
		paths := e.pathsWhere(func(p Path) bool { return p.ONU == onu && !broken[p.Receiver] })
		if len(paths) == 0 || e.diagnoseONU(onu, paths) {
			continue
		}
		for _, p := range paths {
			if !p.OK {
				e.diagnosePath(p)
			}
		}
	}
	if p := e.reference; p != nil && !p.OK && !broken[p.Receiver] {
		e.diagnoseReference(p)
	}
}

func (e *exam) diagnoseReference(p *Path) {
	switch {
	case len(p.Leaked) > 0:
		e.fault(Stuck, "%s still shows the reference source once its gate is closed: the gate leaks, or the receiver latches and needs a reset pin", Receivers(p.Leaked))
	case len(p.Seen) == 0:
		e.fault(Dark, "the reference path is dark: check its source, its gate and its patch cord")
	default:
		e.fault(Swapped, "the reference path lights %s, not receiver %d: its patch cord or the detect pins are swapped", Receivers(p.Seen), p.Receiver)
	}
}

func (e *exam) pathsWhere(wanted func(Path) bool) []Path {
	return slices.DeleteFunc(slices.Clone(e.Paths), func(p Path) bool { return !wanted(p) })
}

func every(paths []Path, holds func(Path) bool) bool {
	return !slices.ContainsFunc(paths, func(p Path) bool { return !holds(p) })
}

func (p Path) dark() bool { return len(p.Seen)+len(p.Leaked) == 0 }

func (e *exam) diagnoseReceiver(receiver int) (broken bool) {
	responds := func(p Path) bool { return slices.Contains(p.Seen, receiver) || slices.Contains(p.Leaked, receiver) }
	toONU, toReference := slices.ContainsFunc(e.Paths, responds), e.reference != nil && responds(*e.reference)
	aimed := e.pathsWhere(func(p Path) bool { return p.Receiver == receiver })
	switch {
	case e.rest[receiver] && toONU:
		e.fault(Inverted, "receiver %d shows light in the dark, and darkness when lit: its polarity is inverted, so add or remove active-low at devices.receivers.%[1]d.detect", receiver)
	case e.rest[receiver] && toReference:
		e.fault(Inverted, "receiver %d is lit while the reference gate is closed: its polarity is inverted, so add or remove active-low at devices.reference", receiver)
	case e.rest[receiver]:
		e.fault(Stuck, "receiver %d shows light with every laser off: its signal-detect is stuck or unconnected, or other light reaches it", receiver)
	case !toONU && !toReference && len(aimed) > 0 && every(aimed, Path.dark) && !every(e.Paths, Path.dark):
		e.fault(Dark, "receiver %d sees no light from any ONU: check its fibre, its supply and its detect pin", receiver)
	default:
		return false
	}
	return true
}

func (e *exam) diagnoseONU(onu int, paths []Path) (broken bool) {
	port, misplaced := e.ports[onu]
	switch {
	case misplaced:
		e.fault(Swapped, "ONU %d follows switch input %d, not %d: its fibre is swapped with one of that input", onu, port, e.network.Port(onu))
	case every(paths, Path.dark):
		e.fault(Dark, "ONU %d is dark on every path, although %v says that it is on: check the laser, its gate and its fibre", onu, e.rig.ONUs[onu].Laser)
	case every(paths, func(p Path) bool { return len(p.Leaked) > 0 && len(p.Seen) == 0 }):
		e.fault(Inverted, "ONU %d shines while its gate is closed, and not while it is open: the polarity is inverted, so add or remove active-low at %s", onu, e.gateKey(onu))
	case every(paths, func(p Path) bool { return len(p.Leaked) > 0 }):
		e.fault(Stuck, "ONU %d still shows once its gate is closed: the gate leaks or is stuck (%s), or the receivers latch and need a reset pin", onu, e.gateKey(onu))
	default:
		return false
	}
	return true
}

func (e *exam) gateKey(onu int) string {
	if i := slices.Index(e.config.Seats(), onu); i >= 0 {
		return fmt.Sprintf("devices.onus.%d.gate", i)
	}
	return "its gate"
}

func (e *exam) diagnosePath(p Path) {
	// astray holds for the paths that end where this one does.
	astray := func(q Path) bool { return slices.Equal(q.Seen, p.Seen) }
	aimed := e.pathsWhere(func(q Path) bool { return q.Receiver == p.Receiver && !q.dark() })
	switch {
	case len(p.Leaked) > 0:
		e.fault(Stuck, "%s still shows ONU %d once its gate is closed: the gate leaks, or the receiver latches and needs a reset pin", Receivers(p.Leaked), p.ONU)
	case len(p.Seen) == 0:
		e.fault(Dark, "ONU %d does not reach receiver %d, but reaches others: check that path's switch port or filter, and its loss", p.ONU, p.Receiver)
	case len(p.Seen) > 1:
		e.fault(Swapped, "light of ONU %d for receiver %d reaches %s: the paths are not isolated, or two detect pins are joined", p.ONU, p.Receiver, Receivers(p.Seen))
	case every(aimed, astray):
		e.fault(Swapped, "the fibres or detect pins of receivers %d and %d are swapped: light for one reaches the other", min(p.Receiver, p.Seen[0]), max(p.Receiver, p.Seen[0]))
	case e.config.Architecture.HasSwitch():
		e.fault(Inverted, "switch input %d leads to the wrong receivers: a select's polarity is inverted, the pin map is wrong, or that input's output fibres are swapped", e.network.Port(p.ONU))
	case e.config.Architecture == scheduler.Splitter:
		e.fault(Swapped, "ONU %d reaches receiver %d on the channel of receiver %d: check its laser's frequency", p.ONU, p.Seen[0], p.Receiver)
	default:
		e.fault(Swapped, "ONU %d reaches receiver %d, not %d: its fibre is swapped with one of another group", p.ONU, p.Seen[0], p.Receiver)
	}
}
