package pcap

import (
	"bytes"
	"encoding/binary"
)

// A LinkType says what a frame starts with, by tcpdump.org's numbers.
type LinkType uint16

// The link types in which Dissect finds addresses.
const (
	linkNull      LinkType = 0
	LinkEthernet  LinkType = 1
	linkPPP       LinkType = 9
	linkRawOld    LinkType = 12
	linkRawBSD    LinkType = 14
	linkPPPSerial LinkType = 50
	linkPPPoE     LinkType = 51
	linkRaw       LinkType = 101
	linkCiscoHDLC LinkType = 104
	linkWiFi      LinkType = 105
	linkLoop      LinkType = 108
	linkSLL       LinkType = 113
	linkRadiotap  LinkType = 127
	linkPPI       LinkType = 192
	linkIPv4      LinkType = 228
	linkIPv6      LinkType = 229
	LinkEPON      LinkType = 259
	linkSLL2      LinkType = 276
)

// Headers is what a frame says of its origin. Its slices point into the frame,
// and are nil for what the frame lacks.
type Headers struct {
	Source, Destination Endpoint
	// Protocol and Ports complete a flow.
	Protocol byte
	Ports    []byte
	// VLANs holds the outer and the inner VLAN ID, or zeros.
	VLANs [2]uint16
	// Priority is that of the outer VLAN tag, and DSCP that of the IP header. Each may be NoMark.
	Priority, DSCP int8
	// Preamble is the six bytes of an EPON preamble.
	Preamble []byte
	// Control is a MAC Control frame from its opcode on.
	Control   []byte
	Direction Direction
}

// NoMark is the Priority or the DSCP of a frame that has none.
const NoMark = -1

// An Endpoint is the addresses of a sender or a recipient.
type Endpoint struct {
	MAC, IP []byte
}

// Dissect fills h from as much of f as was captured. It reports whether it knows the link type.
func (h *Headers) Dissect(f *Frame) bool {
	*h = Headers{Direction: f.Direction, Priority: NoMark, DSCP: NoMark}
	return h.link(f.Link, f.Data)
}

func (h *Headers) link(link LinkType, data []byte) bool {
	switch link {
	case LinkEthernet:
		h.ethernet(data)
	case LinkEPON:
		h.epon(data)
	case linkRaw, linkRawOld, linkRawBSD, linkIPv4, linkIPv6:
		h.ip(data)
	case linkNull, linkLoop:
		h.ip(skip(data, 4))
	case linkSLL:
		if len(data) >= 16 {
			h.cooked(data[1], data[5], data[6:])
			h.payload(be16(data[14:]), data[16:])
		}
	case linkSLL2:
		if len(data) >= 20 {
			h.cooked(data[10], data[11], data[12:])
			h.payload(be16(data), data[20:])
		}
	case linkPPP, linkPPPSerial:
		h.ppp(bytes.TrimPrefix(data, []byte{0xff, 0x03}))
	case linkPPPoE:
		h.ppp(skip(data, 6))
	case linkCiscoHDLC:
		h.payload(be16(skip(data, 2)), skip(data, 4))
	case linkWiFi:
		h.wifi(data)
	case linkRadiotap:
		h.wifi(skip(data, le16(skip(data, 2))))
	case linkPPI:
		inner := LinkType(le16(skip(data, 4)))
		return inner != linkPPI && h.link(inner, skip(data, le16(skip(data, 2))))
	default:
		return false
	}
	return true
}

func (h *Headers) ethernet(data []byte) {
	if len(data) >= 14 {
		h.Destination.MAC, h.Source.MAC = data[:6], data[6:12]
		h.payload(be16(data[12:]), data[14:])
	}
}

func (h *Headers) epon(data []byte) {
	// Some equipment keeps up to two more bytes of the preamble.
	start := bytes.IndexByte(data[:min(len(data), 3)], 0xd5)
	if start >= 0 && len(data) >= start+6 {
		h.Preamble = data[start : start+6]
		h.ethernet(data[start+6:])
	}
}

// cooked reads what the two Linux "cooked" headers share.
func (h *Headers) cooked(packetType, addressSize byte, address []byte) {
	const toOtherHost, outgoing = 3, 4
	if addressSize == 6 {
		h.Source.MAC = address[:6]
	}
	switch {
	case packetType < toOtherHost:
		h.Direction = Inbound
	case packetType == outgoing:
		h.Direction = Outbound
	}
}

// wifi takes the receiver and the transmitter: the payload is usually encrypted.
func (h *Headers) wifi(data []byte) {
	if len(data) >= 16 {
		h.Destination.MAC, h.Source.MAC = data[4:10], data[10:16]
	}
}

func (h *Headers) payload(etherType int, data []byte) {
	for tags := 0; isVLANTag(etherType) && len(data) >= 4; tags++ {
		if tags == 0 {
			h.Priority = int8(data[0] >> 5)
		}
		if tags < len(h.VLANs) {
			h.VLANs[tags] = uint16(be16(data) & 0xfff)
		}
		etherType = be16(data[2:])
		data = data[4:]
	}
	switch etherType {
	case 0x0800, 0x86dd: // IPv4 and IPv6
		h.ip(data)
	case 0x8808: // MAC Control
		h.Control = data
	case 0x8864: // a PPPoE session
		h.ppp(skip(data, 6))
	case 0x8847: // MPLS labels, the last of which is marked
		for len(data) >= 4 && data[2]&1 == 0 {
			data = data[4:]
		}
		h.ip(skip(data, 4))
	}
}

// isVLANTag knows the tags of 802.1Q and 802.1ad, and the one that switches stacked before 802.1ad.
func isVLANTag(etherType int) bool {
	return etherType == 0x8100 || etherType == 0x88a8 || etherType == 0x9100
}

func (h *Headers) ppp(data []byte) {
	data = bytes.TrimPrefix(data, []byte{0}) // the protocol may be compressed to one byte
	const ipv4, ipv6 = 0x21, 0x57
	if len(data) > 0 && (data[0] == ipv4 || data[0] == ipv6) {
		h.ip(data[1:])
	}
}

func (h *Headers) ip(data []byte) {
	var transport []byte
	switch {
	case len(data) >= 20 && data[0]>>4 == 4:
		h.DSCP = int8(data[1] >> 2)
		h.Protocol = data[9]
		h.Source.IP, h.Destination.IP = data[12:16], data[16:20]
		if fragmentOffset := be16(data[6:]) & 0x1fff; fragmentOffset == 0 {
			transport = skip(data, int(data[0]&0xf)*4)
		}
	case len(data) >= 40 && data[0]>>4 == 6:
		h.DSCP = int8(be16(data) >> 6 & 0x3f) // the six bits after the version
		h.Protocol = data[6]
		h.Source.IP, h.Destination.IP = data[8:24], data[24:40]
		transport = data[40:]
	}
	const tcp, udp, sctp = 6, 17, 132
	if len(transport) >= 4 && (h.Protocol == tcp || h.Protocol == udp || h.Protocol == sctp) {
		h.Ports = transport[:4]
	}
}

// skip, be16 and le16 read past the end of a truncated frame as nothing.

func skip(data []byte, n int) []byte { return data[min(n, len(data)):] }

func be16(data []byte) int {
	if len(data) < 2 {
		return 0
	}
	return int(binary.BigEndian.Uint16(data))
}

func le16(data []byte) int {
	if len(data) < 2 {
		return 0
	}
	return int(binary.LittleEndian.Uint16(data))
}
