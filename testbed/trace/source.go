package trace

import (
	"errors"
	"fmt"
	"net"
	"net/netip"

	"github.com/ponbench/ponbench/drivers"
	"github.com/ponbench/ponbench/testbed/internal/formats/input"
	"github.com/ponbench/ponbench/testbed/internal/formats/pcap"
	"github.com/ponbench/ponbench/testbed/internal/formats/stamp"
)

// absent stands for a number that a record lacks.
const absent = -1

// A record is a packet as a file has it. Its slices are valid until the next is read.
type record struct {
	at   stamp.Time
	size drivers.Bytes

	onu     int64  // from a column of numbers or an MPCP link, or absent
	onuName []byte // from a column of names
	llid    int64  // or absent
	link    int    // the MPCP link that sent it, counting from 1, or 0
	vlan    int64  // 0 if untagged
	marks   marks  // of a table, only if there are classes

	from, to  endpoint
	protocol  byte
	ports     []byte
	direction Direction // as the file marks it, or empty
}

// An endpoint is a sender or a recipient.
type endpoint struct {
	pcap.Endpoint
	name []byte // as a table has it
}

// id returns what identifies e, or nothing. Like Wireshark's Source column, it prefers the IP address.
func (e *endpoint) id() []byte {
	switch {
	case len(e.name) > 0:
		return e.name
	case e.IP != nil:
		return e.IP
	}
	return e.MAC
}

func (e *endpoint) String() string {
	const longest = 100
	if len(e.name) > 0 {
		return string(e.name[:min(len(e.name), longest)])
	}
	if ip, ok := netip.AddrFromSlice(e.IP); ok {
		return ip.String()
	}
	return net.HardwareAddr(e.MAC).String()
}

// A source yields the records of a file, in the file's order.
type source interface {
	// next returns io.EOF at the end.
	next() (*record, error)
	format() string
	choices() input.Choices
	notes() input.Notes
}

// newSource tells the format from the content. The options must be resolved, and the classifier may be nil.
func newSource(file *input.File, o Options, classifier *Classifier) (source, error) {
	if pcap.Detect(file.Head()) {
		return newCapture(file)
	}
	if !o.isLogic(file) {
		return newTableSource(file, o, classifier)
	}
	const advice = "judge a run by it with replay RUN --edges FILE"
	if o.Threshold != "" {
		return nil, errors.New("with trace.threshold, the file is read as a logic capture, not a packet trace: " +
			"leave that key out if it holds packets, or else " + advice)
	}
	return nil, errors.New("the file is a logic capture, not a packet trace: " + advice)
}

// maxPacket is the size of the largest packet, or video frame, that a file may claim.
const maxPacket drivers.Bytes = 16 << 20

// checkSize refuses a size that cannot be right. Packets are numbered from 1.
func checkSize(r *record, number int64) error {
	if r.size <= maxPacket {
		return nil
	}
	return fmt.Errorf("packet %d claims %d bytes, over the limit of %d MiB: "+
		"the file is damaged, or its sizes are in another column (trace.size_column)", number, r.size, maxPacket>>20)
}

// errNoPackets explains an empty trace by the last thing that was noted of it.
func errNoPackets(notes input.Notes) error {
	if len(notes) == 0 {
		return errors.New("the file holds no packets")
	}
	return fmt.Errorf("the file holds no packets: %s", notes[len(notes)-1])
}

// A key is the FNV-1a hash of whatever packets are grouped by. It is wide
// enough that the few keys that are remembered do not collide.
type key uint64

const emptyKey key = 14695981039346656037

func (k key) withByte(b byte) key { return (k ^ key(b)) * 1099511628211 }

func (k key) with(data []byte) key {
	for _, b := range data {
		k = k.withByte(b)
	}
	return k
}

// maxKeys is the most addresses, flows or names that any table here remembers.
const maxKeys = 1 << 16
