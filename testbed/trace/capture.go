package trace

import (
	"slices"

	"github.com/ponbench/ponbench/testbed/internal/formats/input"
	"github.com/ponbench/ponbench/testbed/internal/formats/mpcp"
	"github.com/ponbench/ponbench/testbed/internal/formats/pcap"
	"github.com/ponbench/ponbench/testbed/internal/formats/stamp"
)

// hostDirections takes the capturing host for a subscriber.
var hostDirections = [...]Direction{pcap.Inbound: Downstream, pcap.Outbound: Upstream}

// A capture is the source for pcap and pcapng files.
type capture struct {
	frames  *pcap.Reader
	headers pcap.Headers
	record  record

	monitor mpcp.Monitor
	// event is the MPCP message in the current record, if its opcode is set.
	event      mpcp.Event
	hasMPCP    bool
	mpcpOrigin stamp.Time

	opaque, badCRC int64
	opaqueLink     pcap.LinkType
}

func newCapture(file *input.File) (*capture, error) {
	frames, err := pcap.NewReader(file)
	if err != nil {
		return nil, err
	}
	return &capture{frames: frames}, nil
}

func (c *capture) format() string { return c.frames.Format() }

func (c *capture) choices() input.Choices {
	return input.Choices{
		{What: "time_unit", Value: "s", Why: input.FromFormat},
		{What: "size_unit", Value: "byte, of each frame's original length", Why: input.FromFormat},
	}
}

func (c *capture) next() (*record, error) {
	f, err := c.frames.Next()
	if err != nil {
		return nil, err
	}
	h, r := &c.headers, &c.record
	if !h.Dissect(f) {
		c.opaque++
		c.opaqueLink = f.Link
	}
	*r = record{
		at: f.At, size: f.Length, onu: absent, llid: absent,
		vlan: int64(h.VLANs[0])<<12 | int64(h.VLANs[1]), // each ID has 12 bits
		from: endpoint{Endpoint: h.Source}, to: endpoint{Endpoint: h.Destination},
		protocol: h.Protocol, ports: h.Ports, direction: hostDirections[h.Direction],
		marks: marks{class: absent, dscp: int64(h.DSCP), priority: int64(h.Priority)},
	}
	if h.Preamble != nil {
		c.readPreamble()
	}
	c.event.Opcode = 0
	if h.Control != nil {
		c.readControl(f)
	}
	return r, nil
}

func (c *capture) readPreamble() {
	var p mpcp.Preamble
	switch err := p.UnmarshalBinary(c.headers.Preamble); {
	case err != nil:
		c.badCRC++
	case p.Unicast():
		c.record.llid = int64(p.LLID)
	case p.Mode:
		c.record.direction = Downstream
	}
}

func (c *capture) readControl(f *pcap.Frame) {
	if !c.hasMPCP {
		c.mpcpOrigin = f.At
	}
	event, ok := c.monitor.Observe(f.At.Since(c.mpcpOrigin), uint16(f.Link), f.Data)
	if !ok {
		return
	}
	c.event = event
	c.hasMPCP = true
	if event.Opcode == mpcp.Gate || event.Opcode == mpcp.Register {
		c.record.direction = Downstream
	} else {
		c.record.direction = Upstream
		c.record.link = event.ONU + 1
	}
}

func (c *capture) notes() input.Notes {
	notes := slices.Concat(c.frames.Notes(), c.monitor.Notes())
	notes.If(c.opaque > 0, "cannot find addresses in link type %d: used only the time and size of %s",
		c.opaqueLink, input.Count(c.opaque, "packet"))
	notes.If(c.badCRC > 0, "ignored the LLID of %s whose EPON preamble fails its CRC", input.Count(c.badCRC, "packet"))
	return notes
}
