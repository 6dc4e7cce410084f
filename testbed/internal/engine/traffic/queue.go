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

// Queue is an ONU's finite buffer for one class. A packet that does not fit is dropped.
type Queue struct {
	Offered, Dropped Tally

	packets         fifo
	bytes, capacity drivers.Bytes
	// quietUntil is a time before which no further packet arrives, if the source knows one.
	quietUntil drivers.Time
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

// fitting returns the size of the whole packets at the head that stay within limit.
func (q *Queue) fitting(limit drivers.Bytes) (sum drivers.Bytes) {
	if q.bytes <= limit {
		return q.bytes
	}
	for i := 0; sum+q.packets.at(i).Size <= limit; i++ {
		sum += q.packets.at(i).Size
	}
	return sum
}

// take moves the whole packets at the head that fit in room to dst. It returns
// the room for less urgent queues, which is none unless this one is now empty.
func (q *Queue) take(dst []Packet, room drivers.Bytes) (_ []Packet, left drivers.Bytes) {
	for q.packets.count > 0 {
		if q.packets.at(0).Size > room {
			return dst, 0
		}
		p := q.packets.pop()
		room -= p.Size
		q.bytes -= p.Size
		dst = append(dst, p)
	}
	return dst, room
}
