package trace

import (
	"bytes"
	"fmt"
	"net"
	"net/netip"
	"slices"
	"strings"

	"github.com/ponbench/ponbench/testbed/internal/formats/pcap"
)

// carrierNAT is the shared address space of RFC 6598, which operators give to subscribers.
var carrierNAT = netip.MustParsePrefix("100.64.0.0/10")

// subscribers is the set of addresses behind the ONUs.
type subscribers struct {
	prefixes []netip.Prefix
	macs     [][]byte
}

func parseSubscribers(list string) (s subscribers, err error) {
	for item := range strings.FieldsSeq(strings.ReplaceAll(list, ",", " ")) {
		prefix, err := netip.ParsePrefix(item)
		address := parseAddress(item)
		ip, isIP := netip.AddrFromSlice(address.IP)
		switch {
		case err == nil:
			s.prefixes = append(s.prefixes, prefix)
		case isIP:
			s.prefixes = append(s.prefixes, netip.PrefixFrom(ip, ip.BitLen()))
		case address.MAC != nil:
			s.macs = append(s.macs, address.MAC)
		default:
			return s, fmt.Errorf("trace.subscribers has %q: "+
				"list addresses and prefixes like 10.0.0.0/8,2001:db8::1,02:00:00:00:00:01", item)
		}
	}
	return s, nil
}

// direction returns the way that r travels, or nothing if that cannot be told.
func (s *subscribers) direction(r *record) Direction {
	if len(s.prefixes)+len(s.macs) > 0 {
		switch {
		case s.has(&r.from):
			return Upstream
		case s.has(&r.to):
			return Downstream
		}
		return ""
	}
	if r.direction != "" {
		return r.direction
	}
	from, _ := netip.AddrFromSlice(r.from.IP)
	to, _ := netip.AddrFromSlice(r.to.IP)
	switch {
	case isPrivate(from) && isPublic(to):
		return Upstream
	case isPublic(from) && isPrivate(to):
		return Downstream
	}
	return ""
}

func (s *subscribers) has(e *endpoint) bool {
	ip, _ := netip.AddrFromSlice(e.IP)
	return slices.ContainsFunc(s.prefixes, func(p netip.Prefix) bool { return p.Contains(ip) }) ||
		slices.ContainsFunc(s.macs, func(mac []byte) bool { return bytes.Equal(mac, e.MAC) })
}

func isPrivate(ip netip.Addr) bool { return ip.IsPrivate() || carrierNAT.Contains(ip) }
func isPublic(ip netip.Addr) bool  { return ip.IsGlobalUnicast() && !isPrivate(ip) }

// parseDirection reads the cell of a direction column.
func parseDirection(cell []byte) Direction {
	is := func(word string) bool { return bytes.EqualFold(cell, []byte(word)) }
	switch {
	case len(cell) == 0:
	case is("up"), is("upstream"), is("uplink"), is("us"), is("ul"):
		return Upstream
	case is("down"), is("downstream"), is("downlink"), is("ds"), is("dl"):
		return Downstream
	}
	return ""
}

func parseAddress(text string) (e pcap.Endpoint) {
	if ip, err := netip.ParseAddr(text); err == nil {
		e.IP = ip.AsSlice()
	} else if mac, err := net.ParseMAC(text); err == nil {
		e.MAC = mac
	}
	return e
}

// An addressCache remembers what the names in a table parse to. A nil one does not parse.
type addressCache map[key]pcap.Endpoint

func (c addressCache) endpoint(name []byte) endpoint {
	if c == nil {
		return endpoint{name: name}
	}
	k := emptyKey.with(name)
	address, ok := c[k]
	if !ok {
		if len(c) == maxKeys {
			clear(c)
		}
		address = parseAddress(string(name))
		c[k] = address
	}
	return endpoint{address, name}
}
