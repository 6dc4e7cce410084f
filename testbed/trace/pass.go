package trace

import (
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/ponbench/ponbench/testbed/internal/formats/input"
	"github.com/ponbench/ponbench/testbed/internal/formats/stamp"
)

// A pass goes through a file once: it sorts, selects, shortens silences and deals.
type pass struct {
	options     Options
	subscribers subscribers
	source      source
	sorter      *sorter
	dealer      *dealer
	classifier  *Classifier // nil without classes
	timeline    timeline
	links       map[int]tag // of each MPCP link's own frames

	drained bool // the source has ended
	keyed   bool // some packet had something to be dealt by
	started bool
	origin  stamp.Time // the earliest time of the file

	played, empty, early, opposite, undirected, unmarked int64
	stopped                                              bool // at the end of the window
}

func newPass(file *input.File, o Options, n Network) (*pass, error) {
	subscribers, err := parseSubscribers(o.Subscribers)
	if err != nil {
		return nil, err
	}
	p := &pass{
		options: o, subscribers: subscribers, links: map[int]tag{}, classifier: n.Classifier,
		dealer: newDealer(o.Deal, n.ONUs), timeline: timeline{maxSilence: o.MaxSilence},
	}
	p.source, err = newSource(file, o, n.Classifier)
	if err == nil && o.Demand == DemandReports {
		p.source, err = newDemand(p.source, o)
	}
	if err != nil {
		return nil, err
	}
	p.sorter = newSorter(p.source, o)
	if err := p.fill(); err != nil || p.keyed || p.sorter.len() == 0 {
		return p, err
	}
	return p, p.dealer.lacking(p.sorter.len())
}

// fill reads until the sorter can tell which packet is next.
func (p *pass) fill() error {
	for !p.drained && !p.sorter.full() {
		r, err := p.source.next()
		if errors.Is(err, io.EOF) {
			p.drained = true
			return nil
		}
		if err != nil {
			return err
		}
		if err := checkSize(r, p.sorter.seq+p.empty+1); err != nil {
			return err
		}
		if r.size == 0 {
			p.empty++
			continue
		}
		if err := p.sorter.push(entry{at: r.at, size: r.size, tag: p.tag(r), class: p.classify(r)}); err != nil {
			return err
		}
	}
	return nil
}

func (p *pass) classify(r *record) int {
	if p.classifier == nil {
		return 0
	}
	class, marked := p.classifier.classOf(r.marks)
	if !marked {
		p.unmarked++
	}
	return class
}

func (p *pass) tag(r *record) tag {
	want := p.options.Direction
	subscriber := &r.from
	if want == Downstream {
		subscriber = &r.to
	}
	t := tagOf(r, subscriber, p.options.Deal)
	p.keyed = p.keyed || t.basis() != byTurn
	if r.link > 0 {
		p.links[r.link-1] = t
	}
	if want == Both {
		return t
	}
	switch p.subscribers.direction(r) {
	case want:
		return t
	case "":
		return noDirection.tag(0)
	}
	return otherDirection.tag(0)
}

// next returns io.EOF only after at least one packet.
func (p *pass) next() (Packet, error) {
	for !p.stopped {
		if err := p.fill(); err != nil {
			return Packet{}, err
		}
		if p.sorter.len() == 0 {
			break
		}
		if e := p.sorter.pop(); p.selects(&e) {
			at, err := p.timeline.place(e.at)
			p.played++
			return Packet{At: at, ONU: p.dealer.assign(e.tag), Size: e.size, Class: e.class}, err
		}
	}
	if p.played == 0 {
		return Packet{}, p.whyNothing()
	}
	return Packet{}, io.EOF
}

func (p *pass) selects(e *entry) bool {
	if !p.started {
		p.started = true
		p.origin = e.at
	}
	at := e.at.Since(p.origin)
	switch {
	case at < min(p.options.From, stamp.Horizon):
		p.early++
	case p.options.To != 0 && at >= p.options.To:
		p.stopped = true
	case e.tag.basis() == otherDirection:
		p.opposite++
	case e.tag.basis() == noDirection:
		p.undirected++
	default:
		return true
	}
	return false
}

func (p *pass) whyNothing() error {
	o := p.options
	switch {
	case p.opposite+p.undirected > 0:
		return fmt.Errorf("none of %s is known to go %s: "+
			"name the addresses behind the ONUs, as in --set trace.subscribers=192.168.1.0/24",
			input.Count(p.opposite+p.undirected, "packet"), o.Direction)
	case p.stopped:
		return fmt.Errorf("there are no packets between trace.from (%v) and trace.to (%v)", o.From, o.To)
	case p.early > 0:
		return fmt.Errorf("the trace ends at %v, before trace.from (%v)", p.sorter.last.Sub(p.origin), o.From)
	}
	return errNoPackets(p.notes())
}

func (p *pass) notes() input.Notes {
	o := p.options
	notes := slices.Concat(p.source.notes(), p.sorter.notes(), p.timeline.notes(), p.dealer.notes())
	notes = append(notes, p.classifier.notes(p.unmarked)...)
	notes.If(p.empty > 0, "left out %s of size 0", input.Count(p.empty, "packet"))
	notes.If(p.early > 0, "left out %s before %v", input.Count(p.early, "packet"), o.From)
	notes.If(p.stopped, "left out everything from %v on", o.To)
	notes.If(p.opposite > 0, "left out %s not going %s", input.Count(p.opposite, "packet"), o.Direction)
	notes.If(p.undirected > 0,
		"left out %s of unknown direction: trace.subscribers says which addresses are behind the ONUs",
		input.Count(p.undirected, "packet"))
	return notes
}
