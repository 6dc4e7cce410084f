package doctor

import (
	"fmt"
	"slices"

	"github.com/ponbench/ponbench/scheduler"
)

// diagnose names the causes of the paths that failed. A receiver that explains
// a failure is blamed first, then a path's level, then an ONU, and last a single path.
func (e *exam) diagnose() {
	broken := make([]bool, e.config.Receivers)
	for receiver := range broken {
		broken[receiver] = e.diagnoseReceiver(receiver)
	}
	for onu := range e.rig.ONUs {
		paths := e.pathsWhere(func(p Path) bool { return p.ONU == onu && !broken[p.Receiver] })
		paths = slices.DeleteFunc(paths, e.diagnoseLevel)
		if len(paths) == 0 || e.diagnoseONU(onu, paths) {
			continue
		}
		for _, p := range paths {
			if !p.OK {
				e.diagnosePath(p)
			}
		}
	}
	if e.reference != nil && !e.reference.OK && !broken[e.reference.Receiver] {
		e.diagnoseReference(e.reference)
	}
}

func (e *exam) pathsWhere(wanted func(Path) bool) []Path {
	return slices.DeleteFunc(slices.Clone(e.Paths), func(p Path) bool { return !wanted(p) })
}

func every(paths []Path, holds func(Path) bool) bool {
	return !slices.ContainsFunc(paths, func(p Path) bool { return !holds(p) })
}

// inputs names what the receivers' signal-detects are wired to.
func (e *exam) inputs() string {
	if e.rig.Player != nil {
		return "analyser channels"
	}
	return "detect pins"
}

func (e *exam) diagnoseReceiver(receiver int) (broken bool) {
	responds := func(p Path) bool { return slices.Contains(p.Seen, receiver) || slices.Contains(p.Leaked, receiver) }
	toONU := slices.ContainsFunc(e.Paths, responds)
	toReference := e.reference != nil && responds(*e.reference)
	aimed := e.pathsWhere(func(p Path) bool { return p.Receiver == receiver })
	aloneIsDark := len(aimed) > 0 && every(aimed, Path.dark) && !every(e.Paths, Path.dark)
	switch lit := e.litAtRest[receiver]; {
	case lit && toONU:
		e.fault(Inverted, "receiver %d shows light in the dark, and darkness when lit: its polarity is inverted, "+
			"so add or remove active-low at devices.receivers.%[1]d.detect", receiver)
	case lit && toReference:
		e.fault(Inverted, "receiver %d is lit while the reference gate is closed: its polarity is inverted, "+
			"so add or remove active-low at devices.reference", receiver)
	case lit:
		e.fault(Stuck, "receiver %d shows light with every laser off: "+
			"its signal-detect is stuck or unconnected, or other light reaches it", receiver)
	case !toONU && !toReference && aloneIsDark:
		e.fault(Dark, "receiver %d sees no light from any ONU: "+
			"check its fibre, its supply and its detect pin", receiver)
	default:
		return false
	}
	return true
}

func (e *exam) diagnoseONU(onu int, paths []Path) (broken bool) {
	input, strays := e.strayInputs[onu]
	switch {
	case strays:
		e.fault(Swapped, "ONU %d follows switch input %d, not %d: its fibre is swapped with one of that input",
			onu, input, e.network.Port(onu))
	case every(paths, Path.dark):
		e.fault(Dark, "ONU %d is dark on every path, although %v says that it is on: "+
			"check the laser, its gate and its fibre", onu, e.rig.ONUs[onu].Laser)
	case every(paths, func(p Path) bool { return len(p.Leaked) > 0 && len(p.Seen) == 0 }):
		e.invertedGate(onu)
	case every(paths, func(p Path) bool { return len(p.Leaked) > 0 }):
		e.fault(Stuck, "ONU %d still shows once its gate is closed: the gate leaks or is stuck (%s), "+
			"or the receivers latch and need a reset pin", onu, e.gateKey(onu))
	default:
		return false
	}
	return true
}

func (e *exam) invertedGate(onu int) {
	e.fault(Inverted, "ONU %d shines while its gate is closed, and not while it is open: "+
		"the polarity is inverted, so add or remove active-low at %s", onu, e.gateKey(onu))
}

func (e *exam) gateKey(onu int) string {
	i := slices.Index(e.config.Seats(), onu)
	if i < 0 {
		return "its gate"
	}
	return fmt.Sprintf("devices.onus.%d.gate", i)
}

func (e *exam) diagnosePath(p Path) {
	endsAlike := func(other Path) bool { return slices.Equal(other.Seen, p.Seen) }
	aimedAlike := e.pathsWhere(func(other Path) bool { return other.Receiver == p.Receiver && !other.dark() })
	switch {
	case len(p.Leaked) > 0:
		e.fault(Stuck, "%s still shows ONU %d once its gate is closed: "+
			"the gate leaks, or the receiver latches and needs a reset pin", nameReceivers(p.Leaked), p.ONU)
	case len(p.Seen) == 0:
		e.fault(Dark, "ONU %d does not reach receiver %d, but reaches others: "+
			"check that path's switch port or filter, and its loss", p.ONU, p.Receiver)
	case len(p.Seen) > 1:
		e.fault(Swapped, "light of ONU %d for receiver %d reaches %s: the paths are not isolated, or two %s are joined",
			p.ONU, p.Receiver, nameReceivers(p.Seen), e.inputs())
	case every(aimedAlike, endsAlike):
		e.fault(Swapped, "the fibres or %s of receivers %d and %d are swapped: light for one reaches the other",
			e.inputs(), min(p.Receiver, p.Seen[0]), max(p.Receiver, p.Seen[0]))
	case e.config.Architecture.HasSwitch():
		e.fault(Inverted, "switch input %d leads to the wrong receivers: a select's polarity is inverted, "+
			"the pin map is wrong, or that input's output fibres are swapped", e.network.Port(p.ONU))
	case e.config.Architecture == scheduler.Splitter:
		e.fault(Swapped, "ONU %d reaches receiver %d on the channel of receiver %d: check its laser's frequency",
			p.ONU, p.Seen[0], p.Receiver)
	default:
		e.fault(Swapped, "ONU %d reaches receiver %d, not %d: its fibre is swapped with one of another group",
			p.ONU, p.Seen[0], p.Receiver)
	}
}

func (e *exam) diagnoseReference(p *Path) {
	switch {
	case len(p.Leaked) > 0:
		e.fault(Stuck, "%s still shows the reference source once its gate is closed: "+
			"the gate leaks, or the receiver latches and needs a reset pin", nameReceivers(p.Leaked))
	case len(p.Seen) == 0:
		e.fault(Dark, "the reference path is dark: check its source, its gate and its patch cord")
	default:
		e.fault(Swapped, "the reference path lights %s, not receiver %d: its patch cord or the %s are swapped",
			nameReceivers(p.Seen), p.Receiver, e.inputs())
	}
}
