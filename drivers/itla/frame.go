package itla

import (
	"errors"
	"fmt"

	"github.com/ponbench/ponbench/drivers/serialport"
)

// A register is an address of OIF-ITLA-MSA.
type register byte

const (
	regNOP      register = 0x00
	regDevTyp   register = 0x01
	regMFGR     register = 0x02
	regModel    register = 0x03
	regSerNo    register = 0x04
	regRelease  register = 0x06
	regEAR      register = 0x0B
	regStatusF  register = 0x20
	regChannel  register = 0x30
	regPWR      register = 0x31
	regResEna   register = 0x32
	regOPSL     register = 0x50
	regOPSH     register = 0x51
	regFTF      register = 0x62
	regChannelH register = 0x65 // from 01.3 on
)

func (r register) String() string { return fmt.Sprintf("register 0x%02X", byte(r)) }

// A triple holds a frequency as THz, tenths of a GHz and, from 01.3 on, MHz.
type triple [3]register

var (
	firstChannel = triple{0x35, 0x36, 0x67}
	present      = triple{0x40, 0x41, 0x68}
	lowest       = triple{0x52, 0x53, 0x69}
	highest      = triple{0x54, 0x55, 0x6A}
)

const (
	outputOn    = 0x0008 // SENA, in ResEna
	fatalAlarms = 0x0F00 // in StatusF: those that hold now, not the latched ones
	pendingOps  = 0xFF00 // in NOP
	errorCode   = 0x000F // in NOP
)

// Flags in the first byte of a frame.
const (
	flagWrite    = 0x01
	flagRepeat   = 0x08 // LstRsp, in a request
	flagRejected = 0x08 // CE, in a reply
)

type status byte

const (
	statusOK status = iota
	statusFailed
	statusString
	statusPending
)

const frameSize = 4

// A request is a frame before its checksum is added.
type request struct {
	flags byte
	reg   register
	data  uint16
}

func (r request) encode() []byte {
	frame := []byte{r.flags, byte(r.reg), byte(r.data >> 8), byte(r.data)}
	frame[0] |= bip4(frame) << 4
	return frame
}

// bip4 is the exclusive or of all nibbles, which is 0 for an intact frame.
func bip4(frame []byte) byte {
	x := frame[0] ^ frame[1] ^ frame[2] ^ frame[3]
	return x>>4 ^ x&0x0F
}

type reply struct {
	status status
	reg    register
	data   uint16
}

var (
	errChecksum = fmt.Errorf("%w: wrong checksum", serialport.ErrGarbled)
	errRejected = fmt.Errorf("%w: the laser received a damaged request", serialport.ErrGarbled)
)

func decode(frame []byte) (reply, error) {
	switch {
	case bip4(frame) != 0:
		return reply{}, errChecksum
	case frame[0]&flagRejected != 0:
		return reply{}, errRejected
	}
	return reply{status(frame[0] & 3), register(frame[1]), uint16(frame[2])<<8 | uint16(frame[3])}, nil
}

// A refusalError is the laser's reason for not executing a request.
type refusalError byte

const (
	errNotImplemented refusalError = 0x1
	errPending        refusalError = 0x4
	errInitialising   refusalError = 0x5
)

var reasons = map[refusalError]string{
	0x1: "not implemented (RNI)",
	0x2: "not writable (RNW)",
	0x3: "value out of range (RVE)",
	0x4: "an operation is pending (CIP)",
	0x5: "still initialising (CII)",
	0x6: "extended address out of range (ERE)",
	0x7: "extended address is read-only (ERO)",
	0x8: "general failure (EXF)",
	0x9: "the output is on (CIE)",
	0xA: "invalid configuration (IVC)",
	0xF: "vendor-specific error (VSE)",
}

func (r refusalError) Error() string {
	if reason, ok := reasons[r]; ok {
		return "refused: " + reason
	}
	return fmt.Sprintf("refused with code %d", byte(r))
}

func refused(err error) bool {
	var r refusalError
	return errors.As(err, &r)
}
