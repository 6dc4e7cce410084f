package scheduler

// The past voids of the receivers are dropped once expiryBatch more have been
// made, or after expiryPeriod requests.
const (
	expiryBatch  = 8
	expiryPeriod = 64
)

// voidTable is the state that the paper's schedulers share: the voids, and where
// each ONU's laser is tuned.
type voidTable struct {
	Network
	receiverVoids voidList
	// crowded is the length at which receiverVoids is next cleared of the past.
	crowded int
	// requests counts those since it last was.
	requests int
	// groupVoids is nil where groups are not a collision domain.
	groupVoids []voidList
	// lastReceiver holds, by ONU, the receiver of its latest burst.
	lastReceiver []int
}

// A placement is a slot's start, and the indices of the voids that hold it.
type placement struct {
	start                   Time
	receiverVoid, groupVoid int
}

func newVoidTable(n Network) voidTable {
	t := voidTable{Network: n, receiverVoids: horizons(n.Receivers), lastReceiver: make([]int, len(n.Groups))}
	for onu := range n.Groups {
		t.lastReceiver[onu] = n.Home(onu)
	}
	if n.Architecture == Flexible {
		for range n.Ports() {
			t.groupVoids = append(t.groupVoids, horizons(1))
		}
	}
	return t
}

// expire drops the past voids that a search for r would meet. Those of the
// receivers go a few at a time, which is cheaper and changes no grant, but
// always before there are more than theorem 1 counts on.
func (t *voidTable) expire(r *Request) {
	t.requests++
	if len(t.receiverVoids) >= t.crowded || t.requests == expiryPeriod {
		t.requests = 0
		t.receiverVoids.expire(r.Now)
		t.crowded = min(len(t.receiverVoids)+expiryBatch, len(t.Groups)+t.Receivers)
	}
	if t.groupVoids != nil {
		t.groupVoids[t.Groups[r.ONU]].expireDisjoint(r.Now)
	}
}

// earliestOn returns T_e for one receiver, or forever if the ONU cannot reach it.
func (t *voidTable) earliestOn(r *Request, receiver int) Time {
	if receiver != t.lastReceiver[r.ONU] {
		switch t.Architecture {
		case Routed:
			return forever
		case Splitter:
			return t.earliest(r) + t.TuningTime
		}
	}
	return t.earliest(r)
}

// fit returns where r's slot would start in a receiver void, and whether it fits.
func (t *voidTable) fit(r *Request, v void) (start Time, ok bool) {
	start = max(v.start, t.earliestOn(r, v.receiver))
	return start, v.finish-start >= t.slotLength(r)
}

// book enters r's slot and returns its grant. As in the paper, voids shorter
// than two guards are forgotten.
func (t *voidTable) book(r *Request, p placement) Grant {
	g := t.GrantAt(*r, t.receiverVoids[p.receiverVoid].receiver, p.start)
	shortest := max(2*t.uniformGap(), 1)
	t.receiverVoids.book(p.receiverVoid, p.start, g.End, shortest)
	if t.groupVoids != nil {
		voids := &t.groupVoids[t.Groups[r.ONU]]
		if p.start <= t.receiverVoids[0].start {
			// Every receiver is booked until this slot, so no other can go before it.
			(*voids)[p.groupVoid].start = p.start
		}
		voids.book(p.groupVoid, p.start, g.End, shortest)
	}
	t.lastReceiver[r.ONU] = g.Receiver
	return g
}
