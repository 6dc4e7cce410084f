package sim

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/ponbench/ponbench/drivers"
)

// What a PowerModel leaves out. The two levels are those of an XGS-PON burst receiver.
const (
	defaultLoss        = 20 * drivers.DB
	defaultSensitivity = -32 * drivers.DBm
	defaultOverload    = -10 * drivers.DBm

	// mostLoss is beyond any path that still carries light.
	mostLoss          = 100 * drivers.DB
	mostRecoveryPerDB = drivers.Second
)

// PowerModel is the losses of a plant, and the levels that its receivers can
// take. A path's loss is the sum of Loss, its fibre's, its ONU's, its
// receiver's, and that of its attenuator.
type PowerModel struct {
	// Loss is what the splitters, the switch and the connectors take from every path. The default is 20 dB.
	Loss *drivers.Decibels `yaml:"loss" json:"loss,omitempty"`
	// FibreLoss is the loss in each kilometre of fibre.
	FibreLoss drivers.Decibels `yaml:"fibre_loss" json:"fibre_loss,omitempty"`
	// ONULoss and ReceiverLoss, if given, list a further loss for each ONU and each receiver.
	ONULoss      []drivers.Decibels `yaml:"onu_loss" json:"onu_loss,omitempty"`
	ReceiverLoss []drivers.Decibels `yaml:"receiver_loss" json:"receiver_loss,omitempty"`
	// A receiver shows light from its Sensitivity up to its Overload. Each holds
	// one level for all receivers, or one for each. The defaults are -32 and -10 dBm.
	Sensitivity []drivers.Power `yaml:"sensitivity" json:"sensitivity,omitempty"`
	Overload    []drivers.Power `yaml:"overload" json:"overload,omitempty"`
	// RecoveryPerDB is how much longer a receiver is blind for each decibel by
	// which a burst is softer than the one before. A decision threshold that
	// decays exponentially takes the same time over each decibel.
	RecoveryPerDB drivers.Time `yaml:"recovery_per_db" json:"recovery_per_db,omitempty"`
}

func (m *PowerModel) check(onus, receivers int) error {
	switch {
	case m == nil:
		return nil
	case onus >= math.MaxInt16:
		return fmt.Errorf("power: is modelled for fewer than %d ONUs", math.MaxInt16)
	case m.RecoveryPerDB < 0 || m.RecoveryPerDB > mostRecoveryPerDB:
		return fmt.Errorf("power.recovery_per_db: %v is not from 0s to %v", m.RecoveryPerDB, mostRecoveryPerDB)
	}
	err := cmp.Or(
		checkLength("power.onu_loss", m.ONULoss, onus, "ONU"),
		checkLength("power.receiver_loss", m.ReceiverLoss, receivers, "receiver"),
		checkLosses("power.loss", m.commonLoss()),
		checkLosses("power.fibre_loss", m.FibreLoss),
		checkLosses("power.onu_loss", m.ONULoss...),
		checkLosses("power.receiver_loss", m.ReceiverLoss...),
		checkLevels("power.sensitivity", m.Sensitivity, receivers),
		checkLevels("power.overload", m.Overload, receivers),
	)
	if err != nil {
		return err
	}
	for receiver := range receivers {
		sensitivity, overload := m.limits(receiver)
		if overload <= sensitivity {
			return fmt.Errorf("power.overload: %v is not above the sensitivity, %v", overload, sensitivity)
		}
	}
	return nil
}

func checkLosses(key string, losses ...drivers.Decibels) error {
	for _, loss := range losses {
		if loss < 0 || loss > mostLoss {
			return fmt.Errorf("%s: %v is not from 0dB to %v", key, loss, mostLoss)
		}
	}
	return nil
}

func checkLevels(key string, levels []drivers.Power, receivers int) error {
	if len(levels) > 1 && len(levels) != receivers {
		return fmt.Errorf("%s: lists %d, need one for all receivers or one for each of the %d",
			key, len(levels), receivers)
	}
	if len(levels) > 0 && slices.Min(levels) <= drivers.Dark {
		return fmt.Errorf("%s: %v is no light at all", key, slices.Min(levels))
	}
	return nil
}

func (m *PowerModel) commonLoss() drivers.Decibels {
	if m.Loss == nil {
		return defaultLoss
	}
	return *m.Loss
}

func (m *PowerModel) limits(receiver int) (sensitivity, overload drivers.Power) {
	return entryOr(m.Sensitivity, receiver, defaultSensitivity), entryOr(m.Overload, receiver, defaultOverload)
}

// entryOr reads a list that is empty, holds one entry for all, or one for each.
func entryOr[T any](list []T, i int, otherwise T) T {
	if len(list) == 0 {
		return otherwise
	}
	return list[min(i, len(list)-1)]
}

// levels follows how strong the light is at each receiver.
type levels struct {
	plant *Plant
	model *PowerModel
	// loss is each ONU's up to the receivers, and attenuation that of its attenuator.
	loss, attenuation []drivers.Decibels
	// arriving lists, by port, the emitters whose light is there.
	arriving  [][]int16
	receivers []exposure
}

// An exposure is the light that one receiver has had.
type exposure struct {
	// burst is the strongest light of its latest detection, and peak the strongest ever.
	burst, peak drivers.Power
	// added is the part of its blind time that is due to a loud burst before a soft one.
	added drivers.Time
}

func newLevels(p *Plant) *levels {
	onus := p.reference()
	l := &levels{
		plant: p, model: p.model.Power,
		attenuation: make([]drivers.Decibels, onus),
		arriving:    make([][]int16, len(p.ports)),
		receivers:   slices.Repeat([]exposure{{burst: drivers.Dark, peak: drivers.Dark}}, len(p.receivers)),
	}
	for onu := range onus {
		kilometres := float64(drivers.FibreLength(p.emitters[onu].delay)) / float64(drivers.Kilometre)
		fibre := drivers.Decibels(min(kilometres*float64(l.model.FibreLoss), float64(mostLoss)))
		l.loss = append(l.loss, l.model.commonLoss()+fibre+entryOr(l.model.ONULoss, onu, 0))
	}
	return l
}

func (l *levels) arrive(a arrival) {
	present := l.arriving[a.port]
	if a.sources > 0 {
		l.arriving[a.port] = append(present, a.emitter)
		return
	}
	i := slices.Index(present, a.emitter)
	l.arriving[a.port] = slices.Delete(present, i, i+1)
}

// level returns the power of one emitter's light at a receiver.
func (l *levels) level(emitter, receiver int) drivers.Power {
	if emitter == l.plant.reference() {
		// A reference source is padded to suit its receiver.
		sensitivity, overload := l.model.limits(receiver)
		return (sensitivity + overload) / 2
	}
	loss := l.loss[emitter] + l.attenuation[emitter] + entryOr(l.model.ReceiverLoss, receiver, 0)
	return l.plant.emitters[emitter].power - drivers.Power(loss)
}

// present returns the power of all the light that is at a receiver.
func (l *levels) present(receiver int) drivers.Power {
	var milliwatts float64
	for i, port := range l.plant.ports {
		if !port.open || port.receiver != receiver {
			continue
		}
		for _, emitter := range l.arriving[i] {
			milliwatts += l.level(int(emitter), receiver).Milliwatts()
		}
	}
	return drivers.FromMilliwatts(milliwatts)
}

// steady returns the power at a receiver once the light under way has come, and
// the switch has settled. A meter averages for far longer than either takes.
func (l *levels) steady(receiver int) drivers.Power {
	var milliwatts float64
	for i, e := range l.plant.emitters {
		if e.litPort == nowhere {
			continue
		}
		port := &l.plant.ports[e.litPort]
		if (port.open || port.connected) && port.receiver == receiver {
			milliwatts += l.level(i, receiver).Milliwatts()
		}
	}
	power := drivers.FromMilliwatts(milliwatts)
	l.receivers[receiver].peak = max(l.receivers[receiver].peak, power)
	return power
}

// sense reports whether a receiver has light that it can detect. It lengthens
// the receiver's blind time for light that is softer than the burst before.
func (l *levels) sense(index int) bool {
	r, seen := &l.plant.receivers[index], &l.receivers[index]
	power := l.present(index)
	seen.peak = max(seen.peak, power)
	sensitivity, overload := l.model.limits(index)
	lit := r.stuck || !r.dead && sensitivity <= power && power <= overload
	switch {
	case r.detected:
		seen.burst = max(seen.burst, power)
		seen.added = 0
	case lit:
		softer := drivers.Time(max(seen.burst-power, 0))
		added := l.model.RecoveryPerDB * softer / drivers.Time(drivers.DB)
		r.blindUntil += added - seen.added
		seen.added = added
	}
	return lit
}

// beginBurst notes that a receiver has detected new light.
func (l *levels) beginBurst(receiver int) { l.receivers[receiver].burst = l.present(receiver) }

// PeakPower returns the strongest light that a receiver has had. It is Dark in a model without optical power.
func (p *Plant) PeakPower(receiver int) drivers.Power {
	p.enter()
	defer p.leave()
	if p.levels == nil {
		return drivers.Dark
	}
	return p.levels.receivers[receiver].peak
}

// attenuation is an ONU's attenuator as an emulator.Attenuation.
type attenuation struct {
	*Plant
	onu int
}

// Attenuate has no effect in a model without optical power.
func (a attenuation) Attenuate(loss drivers.Decibels) {
	now := a.enter()
	defer a.leave()
	if a.levels == nil {
		return
	}
	a.levels.attenuation[a.onu] = loss
	for receiver := range a.receivers {
		a.detect(now, receiver)
	}
}
