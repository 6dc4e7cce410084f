package trace

import (
	"fmt"
	"math"

	"github.com/ponbench/ponbench/testbed/internal/formats/input"
)

// A basis is what a packet is dealt by.
type basis uint8

const (
	byTurn basis = iota
	byNumber
	byName
	byLLID
	byAddress
	byVLAN
	byFlow
	// The packet is not dealt, but its time counts as part of the file.
	otherDirection
	noDirection
)

var basisNouns = [...]string{
	byNumber: "ONU number", byName: "ONU name", byLLID: "LLID",
	byAddress: "address", byVLAN: "VLAN", byFlow: "flow",
}

// A tag is all that dealing needs to know of a packet: a basis and most of a
// key. As one word, it takes the fast path of Go's maps.
type tag uint64

const basisBits = 4

func (b basis) tag(k key) tag { return tag(k<<basisBits) | tag(b) }
func (t tag) basis() basis    { return basis(t % (1 << basisBits)) }
func (t tag) key() key        { return key(t >> basisBits) }

// tagOf tags r, whose end behind an ONU is subscriber.
func tagOf(r *record, subscriber *endpoint, deal Deal) tag {
	allows := func(d Deal) bool { return deal == d || deal == DealAuto }
	address := subscriber.id()
	switch {
	case allows(DealColumn) && r.onu != absent:
		return byNumber.tag(key(r.onu))
	case allows(DealColumn) && len(r.onuName) > 0:
		return byName.tag(emptyKey.with(r.onuName))
	case allows(DealLLID) && r.llid != absent:
		return byLLID.tag(key(r.llid))
	case allows(DealSource) && len(address) > 0:
		return byAddress.tag(emptyKey.with(address))
	case deal == DealVLAN && r.vlan != 0:
		return byVLAN.tag(key(r.vlan))
	case deal == DealFlow && len(address) > 0:
		return byFlow.tag(emptyKey.with(r.from.id()).withByte(r.protocol).with(r.to.id()).with(r.ports))
	}
	return byTurn.tag(0)
}

// A dealer assigns ONUs.
type dealer struct {
	deal     Deal
	onus     int
	onuOfTag map[tag]int
	used     []bool
	nUsed    int
	counts   [byFlow + 1]struct{ packets, keys int64 }

	folded, hashed int64
	// lowest is the least ONU number so far.
	lowest key
}

func newDealer(deal Deal, onus int) *dealer {
	return &dealer{deal: deal, onus: onus, onuOfTag: map[tag]int{}, used: make([]bool, onus), lowest: math.MaxUint64}
}

func (d *dealer) assign(t tag) int {
	onu := d.onuFor(t)
	d.counts[t.basis()].packets++
	if !d.used[onu] {
		d.used[onu] = true
		d.nUsed++
	}
	return onu
}

func (d *dealer) onuFor(t tag) int {
	switch t.basis() {
	case byTurn:
		return int(d.counts[byTurn].packets % int64(d.onus))
	case byNumber:
		d.lowest = min(d.lowest, t.key())
		if t.key() >= key(d.onus) {
			d.folded++
		}
		return int(t.key() % key(d.onus))
	}
	onu, ok := d.onuOfTag[t]
	switch {
	case ok:
	case len(d.onuOfTag) < maxKeys:
		onu = len(d.onuOfTag) % d.onus
		d.onuOfTag[t] = onu
		d.counts[t.basis()].keys++
	default:
		d.hashed++
		// The upper half of the hash is the better mixed.
		onu = int((t.key() ^ t.key()>>32) % key(d.onus))
	}
	return onu
}

// lacking is the error for a file in which no packet has what the user wants to deal by.
func (d *dealer) lacking(packets int) error {
	lacks := map[Deal]string{
		DealColumn: "an ONU column", DealLLID: "an LLID", DealSource: "an address",
		DealVLAN: "a VLAN tag", DealFlow: "an address",
	}
	if lacks[d.deal] == "" {
		return nil
	}
	return fmt.Errorf("trace.deal=%s needs %s, and the first %s had none: "+
		"try --set trace.deal=auto, turns or copies",
		d.deal, lacks[d.deal], input.Count(packets, "packet"))
}

func (d *dealer) notes() input.Notes {
	var notes input.Notes
	for b := byName; b <= byFlow; b++ {
		c := d.counts[b]
		notes.If(c.keys > 0, "dealt %s by %s: found %s, and %d of %s carry traffic",
			input.Count(c.packets, "packet"), basisNouns[b], input.Count(c.keys, basisNouns[b]),
			d.nUsed, input.Count(d.onus, "ONU"))
	}
	turns := d.counts[byTurn].packets
	notes.If(turns > 0 && d.deal != DealTurns && d.deal != DealCopies,
		"dealt %s to the ONUs in turn, for lack of anything to deal by (trace.deal=%s)",
		input.Count(turns, "packet"), d.deal)
	notes.If(d.lowest == 1, "the ONU numbers start at 1, and this network's at 0: "+
		"if the file counts from 1, subtract 1 from them, or some play in the wrong group")
	notes.If(d.folded > 0, "found %s for ONUs beyond this network's 0 to %d: took those numbers modulo %d",
		input.Count(d.folded, "packet"), d.onus-1, d.onus)
	notes.If(d.hashed > 0, "dealt %s by a hash of the key, as only the first %d keys are remembered",
		input.Count(d.hashed, "packet"), maxKeys)
	return notes
}
