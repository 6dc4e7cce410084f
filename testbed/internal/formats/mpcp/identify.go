package mpcp

// identify returns the index of the link that the current message belongs to,
// adding the link if it is new.
func (m *Monitor) identify(p Preamble) int {
	msg := &m.message
	address := msg.Source
	if msg.fromOLT() {
		address = msg.Destination
	}
	llid := -1
	switch {
	case p.Unicast():
		llid = int(p.LLID)
	case msg.Opcode == Register || msg.Opcode == RegisterAck:
		llid = int(msg.LLID)
	}
	if msg.Discovery || llid < 0 && address.isGroup() {
		return NoONU
	}
	i := m.find(llid, address)
	if i == NoONU {
		return NoONU
	}
	l := &m.links[i]
	if llid >= 0 && l.LLID != llid {
		l.LLID = llid
		m.byLLID[uint16(llid)] = i
	}
	if l.Address == "" && !address.isGroup() {
		l.Address = address.String()
		m.byMAC[address] = i
	}
	return i
}

// find goes by LLID first, since one address can have several.
func (m *Monitor) find(llid int, address MAC) int {
	if i, ok := m.byLLID[uint16(llid)]; ok && llid >= 0 {
		return i
	}
	if i, ok := m.byMAC[address]; ok && (llid < 0 || m.links[i].LLID < 0) {
		return i
	}
	switch len(m.links) {
	case maxONUs:
		return NoONU
	case 0:
		m.byLLID, m.byMAC = map[uint16]int{}, map[MAC]int{}
	}
	m.links = append(m.links, link{ONU: ONU{LLID: -1}})
	return len(m.links) - 1
}
