package scheduler

const expiryBatch = 8

// books is the state that the paper's schedulers share: the voids, and where
// each ONU's laser is tuned.
type books struct {
	Network
	receiverVoids voidList
	// crowded is the length at which receiverVoids is next cleared of the past.
	crowded int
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

func newBooks(n Network) books {
	b := books{Network: n, receiverVoids: horizons(n.Receivers), lastReceiver: make([]int, len(n.Groups))}
	for onu := range n.Groups {
		b.lastReceiver[onu] = n.Home(onu)
	}
	if n.Architecture == Flexible {
		for range n.Ports() {
			b.groupVoids = append(b.groupVoids, horizons(1))
		}
	}
	return b
}

// expire drops the past voids that a search for r would meet. Those of the
// receivers go a few at a time, which is cheaper and changes no grant, but
// always before there are more than theorem 1 counts on.
func (b *books) expire(r *Request) {
	if len(b.receiverVoids) >= b.crowded {
		b.receiverVoids.expire(r.Now)
		b.crowded = min(len(b.receiverVoids)+expiryBatch, len(b.Groups)+b.Receivers)
	}
	if b.groupVoids != nil {
		b.groupVoids[b.Groups[r.ONU]].expire(r.Now)
	}
}

// earliestOn returns T_e for one receiver, or forever if the ONU cannot reach it.
func (b *books) earliestOn(r *Request, receiver int) Time {
	if receiver != b.lastReceiver[r.ONU] {
		switch b.Architecture {
		case Routed:
			return forever
		case Splitter:
			return b.Earliest(*r) + b.TuningTime
		}
	}
	return b.Earliest(*r)
}

// fit returns where r's slot would start in a receiver void, and whether it fits.
func (b *books) fit(r *Request, v void) (start Time, ok bool) {
	start = max(v.start, b.earliestOn(r, v.receiver))
	return start, v.finish-start >= b.slotLength(r)
}

// book enters r's slot and returns its grant. As in the paper, voids shorter
// than two guards are forgotten.
func (b *books) book(r *Request, p placement) Grant {
	g := b.GrantAt(*r, b.receiverVoids[p.receiverVoid].receiver, p.start)
	shortest := max(2*b.uniformGap(), 1)
	b.receiverVoids.book(p.receiverVoid, p.start, g.End, shortest)
	if b.groupVoids != nil {
		b.groupVoids[b.Groups[r.ONU]].book(p.groupVoid, p.start, g.End, shortest)
	}
	b.lastReceiver[r.ONU] = g.Receiver
	return g
}
