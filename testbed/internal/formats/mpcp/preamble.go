package mpcp

import (
	"encoding/binary"
	"errors"
	"fmt"
)

const (
	preambleSize = 6
	delimiter    = 0xd5
	modeBit      = 0x8000
	// broadcastLLID is that of 10G-EPON. That of 1G-EPON is one more, and the last.
	broadcastLLID = 0x7ffe
)

var errPreamble = errors.New("mpcp: the EPON preamble is malformed or fails its CRC")

// A Preamble is the six bytes before each frame of an EPON, which name its logical link.
type Preamble struct {
	// Mode marks a frame for every ONU other than LLID.
	Mode bool
	LLID uint16
}

// Unicast reports whether the frame belongs to one ONU.
func (p Preamble) Unicast() bool { return !p.Mode && p.LLID < broadcastLLID }

// AppendBinary appends the six bytes.
func (p Preamble) AppendBinary(b []byte) ([]byte, error) {
	if p.LLID >= modeBit {
		return b, fmt.Errorf("mpcp: LLID %d does not fit 15 bits", p.LLID)
	}
	field := p.LLID
	if p.Mode {
		field |= modeBit
	}
	b = append16(append(b, delimiter, 0x55, 0x55), field)
	return append(b, crc8(b[len(b)-5:])), nil
}

// UnmarshalBinary decodes the six bytes and checks their CRC.
func (p *Preamble) UnmarshalBinary(b []byte) error {
	if len(b) != preambleSize || b[0] != delimiter || crc8(b[:5]) != b[5] {
		return errPreamble
	}
	field := binary.BigEndian.Uint16(b[3:])
	*p = Preamble{Mode: field&modeBit != 0, LLID: field &^ modeBit}
	return nil
}

// crc8 divides by x^8+x^2+x+1, least significant bit first.
func crc8(data []byte) (crc byte) {
	for _, b := range data {
		crc ^= b
		for range 8 {
			carry := crc&1 != 0
			crc >>= 1
			if carry {
				crc ^= 0xe0 // x^2+x+1, with its bits reversed
			}
		}
	}
	return crc
}
