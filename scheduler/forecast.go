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

// A demandEstimate is what an ONU's reports so far say of its next bursts.
type demandEstimate struct {
	// reported, length and backlog are from its last request, and end from the grant.
	reported, length, backlog, end Time
	// turnaround is the time from a report to the next slot.
	turnaround Time
	// arrived and elapsed are fading sums of new line time asked for, and of time.
	arrived, elapsed float64
	// turns counts its bursts in the stay being forecast.
	turns int
}

func (d *demandEstimate) note(r Request, g Grant, turnaround Time) {
	d.arrived = memory*d.arrived + float64(max(r.Length+r.Backlog-d.backlog, 0))
	d.elapsed = memory*d.elapsed + float64(r.Now-d.reported)
	d.reported = r.Now
	d.length = r.Length
	d.backlog = r.Backlog
	d.end = g.End
	d.turnaround = turnaround
}

func (d *demandEstimate) ready() Time { return d.end + d.turnaround }

// nextLength guesses the next burst: another full one if there is a backlog,
// and otherwise what arrives between two reports.
func (d *demandEstimate) nextLength() Time {
	if d.backlog > 0 {
		return d.length
	}
	// The share of the line that its arrivals need. The turnaround keeps the first
	// report, after no time at all, from counting as a full line.
	rate := min(d.arrived/(d.elapsed+float64(d.turnaround)+1), 1)
	return Time(headroom * rate * float64(d.end-d.reported))
}

// worthWaitingFor reports whether a stay that is booked until a time should
// last for the ONU's next burst. To idle for longer than the switch takes
// would cost more than to leave and come back.
func (d *demandEstimate) worthWaitingFor(booked, switchTime Time) bool {
	switch {
	case d.length == 0: // has never asked
		return false
	case d.turns < 2 && secondTurnFrom*d.turnaround <= switchTime:
		return true
	}
	return (d.turns == 0 || d.backlog > 0) && d.ready()-booked <= switchTime
}

// expectedEnd plays a port's last stay forward, burst by burst, and returns
// when it should end if another port wants the receiver.
func (s *routeAware) expectedEnd(p *portPlan) Time {
	st := p.last()
	s.forecast = append(s.forecast[:0], p.onus...)
	for i := range s.forecast {
		d := &s.forecast[i]
		switch {
		case d.reported > st.start:
			d.turns = 2
		case d.end > st.start:
			d.turns = 1
		}
	}
	end := st.booked
	limit := st.start + longestStay*s.SwitchTime
	for d := s.nextToSend(end); d != nil; d = s.nextToSend(end) {
		length := d.nextLength()
		after := max(end, d.ready()) + s.Guard + length
		if after > limit && d.turns > 0 {
			break
		}
		end = after
		d.reported = d.end
		d.end = end
		d.backlog = max(d.backlog-length, 0)
		d.turns++
	}
	return end
}

func (s *routeAware) nextToSend(booked Time) (next *demandEstimate) {
	for i := range s.forecast {
		d := &s.forecast[i]
		if d.worthWaitingFor(booked, s.SwitchTime) && (next == nil || d.ready() < next.ready()) {
			next = d
		}
	}
	return next
}
