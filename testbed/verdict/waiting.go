package verdict

// A waitingList holds the bursts that are expected and not yet decided, in order
// of start. Most join it near the back, and leave it near the front.
type waitingList struct {
	bursts []*Burst
	// store is the array that bursts slides along.
	store []*Burst
}

func (w *waitingList) add(b *Burst) {
	if len(w.bursts) == cap(w.bursts) {
		w.slideBack()
	}
	i := len(w.bursts)
	w.bursts = w.bursts[:i+1]
	bursts := w.bursts
	for ; i > 0 && bursts[i-1].Start > b.Start; i-- {
		bursts[i] = bursts[i-1]
	}
	bursts[i] = b
}

// slideBack moves the bursts to the front of a store with plenty of room behind them.
func (w *waitingList) slideBack() {
	if need := 2*len(w.bursts) + 32; len(w.store) < need {
		w.store = make([]*Burst, 2*need)
	}
	w.bursts = w.store[:copy(w.store, w.bursts)]
}

// remove closes the gap that b leaves from the front.
func (w *waitingList) remove(b *Burst) {
	bursts := w.bursts
	displaced := bursts[0]
	for i := 1; displaced != b; i++ {
		bursts[i], displaced = displaced, bursts[i]
	}
	w.bursts = bursts[1:]
}
