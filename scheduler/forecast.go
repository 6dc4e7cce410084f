package scheduler

// How long cevf-route lets a port keep its receiver.
const (
	// longestStay is in switch times. Under saturation the switch then costs
	// about 3 % of capacity, and a longer stay would only add delay.
	longestStay = 32
	// secondTurnFrom is the switch time, in round trips, from which a stay
	// waits to carry what its first polls report.
	secondTurnFrom = 4
	// headroom is the room left for a burst of unknown size, over its
	// expected size. One that does not fit waits for the next stay.
	headroom = 1.5
	// memory is the weight that each report leaves to the earlier ones.
	memory = 0.9
)

// An outlook is what an ONU's reports so far say of its next bursts.
type outlook struct {
	// reported, length and backlog are from its last request, and end from the grant.
	reported, length, backlog, end Time
	// turnaround is the time from a report to the next slot.
	turnaround Time
	// arrived and elapsed are fading sums of new line time asked for, and of time.
	arrived, elapsed float64
	// turns counts its bursts in the stay being forecast.
	turns int
}

func (o *outlook) note(r Request, g Grant, turnaround Time) {
	o.arrived = memory*o.arrived + float64(max(r.Length+r.Backlog-o.backlog, 0))
	o.elapsed = memory*o.elapsed + float64(r.Now-o.reported)
	o.reported, o.length, o.backlog, o.end, o.turnaround = r.Now, r.Length, r.Backlog, g.End, turnaround
}

func (o *outlook) ready() Time { return o.end + o.turnaround }

// nextLength guesses the next burst: another full one if there is a backlog,
// and otherwise what arrives between two reports.
func (o *outlook) nextLength() Time {
	if o.backlog > 0 {
		return o.length
	}
	rate := min(o.arrived/(o.elapsed+float64(o.turnaround)+1), 1)
	return Time(headroom * rate * float64(o.end-o.reported))
}

// worthWaitingFor reports whether a stay that is booked until a time should
// last for the ONU's next burst. To idle for longer than the switch takes
// would cost more than to leave and come back.
func (o *outlook) worthWaitingFor(booked, switchTime Time) bool {
	switch {
	case o.length == 0: // has never asked
		return false
	case o.turns < 2 && secondTurnFrom*o.turnaround <= switchTime:
		return true
	}
	return (o.turns == 0 || o.backlog > 0) && o.ready()-booked <= switchTime
}

// expectedEnd plays a port's last stay forward, burst by burst, and returns
// when it should end if another port wants the receiver.
func (s *routeAware) expectedEnd(p *portPlan) Time {
	st := p.last()
	s.forecast = append(s.forecast[:0], p.onus...)
	for i := range s.forecast {
		switch o := &s.forecast[i]; {
		case o.reported > st.start:
			o.turns = 2
		case o.end > st.start:
			o.turns = 1
		}
	}
	end, limit := st.booked, st.start+longestStay*s.SwitchTime
	for o := s.nextToSend(end); o != nil; o = s.nextToSend(end) {
		length := o.nextLength()
		after := max(end, o.ready()) + s.Guard + length
		if after > limit && o.turns > 0 {
			break
		}
		end = after
		o.reported, o.end, o.backlog = o.end, end, max(o.backlog-length, 0)
		o.turns++
	}
	return end
}

func (s *routeAware) nextToSend(booked Time) (next *outlook) {
	for i := range s.forecast {
		if o := &s.forecast[i]; o.worthWaitingFor(booked, s.SwitchTime) && (next == nil || o.ready() < next.ready()) {
			next = o
		}
	}
	return next
}
