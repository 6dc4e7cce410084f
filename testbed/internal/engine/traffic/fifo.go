package traffic

// fifo is a ring of packets that grows by doubling.
type fifo struct {
	ring        []Packet
	head, count int
	// free is how many packets can be pushed before the ring must grow.
	free int
	// borrowed is true while the ring belongs to the fifo that this one was
	// forked from. The places of its packets are then never freed.
	borrowed bool
}

// borrow turns a plain copy of a fifo into a fork of it. The fork writes only to
// places that the original does not use, so the original loses nothing.
func (f *fifo) borrow() { f.borrowed = true }

// at returns packet i, counting from the head. The ring's length is a power of two.
func (f *fifo) at(i int) *Packet { return &f.ring[(f.head+i)&(len(f.ring)-1)] }

func (f *fifo) push(p Packet) {
	if f.free == 0 {
		f.grow()
	}
	*f.at(f.count) = p
	f.count++
	f.free--
}

func (f *fifo) grow() {
	size := 16
	for size < 2*f.count {
		size *= 2
	}
	ring := make([]Packet, size)
	for i := range f.count {
		ring[i] = *f.at(i)
	}
	*f = fifo{ring: ring, count: f.count, free: size - f.count}
}

func (f *fifo) pop() Packet {
	p := f.ring[f.head]
	f.head = (f.head + 1) & (len(f.ring) - 1)
	f.count--
	if !f.borrowed {
		f.free++
	}
	return p
}
