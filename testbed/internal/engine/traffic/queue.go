package traffic

import "github.com/ponbench/ponbench/drivers"

// Packet is a packet in an ONU.
type Packet struct {
	Arrived drivers.Time
	Size    drivers.Bytes
}

// Tally counts packets and their bytes.
type Tally struct {
	Packets int64
	Bytes   drivers.Bytes
}

// Add counts one packet.
func (t *Tally) Add(size drivers.Bytes) {
	t.Packets++
	t.Bytes += size
}

// fifo is a ring of packets that grows by doubling.
type fifo struct {
	ring        []Packet
	head, count int
}

func (f *fifo) at(i int) *Packet { return &f.ring[(f.head+i)&(len(f.ring)-1)] }

func (f *fifo) push(p Packet) {
	if f.count == len(f.ring) {
		f.grow()
	}
	*f.at(f.count) = p
	f.count++
}

func (f *fifo) grow() {
	larger := make([]Packet, max(2*len(f.ring), 16))
	n := copy(larger, f.ring[f.head:])
	copy(larger[n:], f.ring[:f.head])
	f.ring, f.head = larger, 0
}

func (f *fifo) pop() Packet {
	p := f.ring[f.head]
	f.head = (f.head + 1) & (len(f.ring) - 1)
	f.count--
	return p
}

// Queue is an ONU's finite buffer. A packet that does not fit is dropped.
type Queue struct {
	Offered, Dropped Tally

	packets         fifo
	bytes, capacity drivers.Bytes
}

func (q *Queue) offer(p Packet) {
	q.Offered.Add(p.Size)
	if q.bytes+p.Size > q.capacity {
		q.Dropped.Add(p.Size)
		return
	}
	q.packets.push(p)
	q.bytes += p.Size
}

// Waiting returns what the queue holds.
func (q *Queue) Waiting() Tally { return Tally{int64(q.packets.count), q.bytes} }

// Fitting returns the size of the whole packets at the head that stay within
// limit, or of the first alone if it does not.
func (q *Queue) Fitting(limit drivers.Bytes) drivers.Bytes {
	if q.bytes <= limit {
		return q.bytes
	}
	sum := q.packets.at(0).Size
	for i := 1; i < q.packets.count && sum+q.packets.at(i).Size <= limit; i++ {
		sum += q.packets.at(i).Size
	}
	return sum
}

// Take removes the first packet, if there is one and it fits in room.
func (q *Queue) Take(room drivers.Bytes) (p Packet, ok bool) {
	if q.packets.count == 0 || q.packets.at(0).Size > room {
		return p, false
	}
	p = q.packets.pop()
	q.bytes -= p.Size
	return p, true
}
