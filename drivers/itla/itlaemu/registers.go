package itlaemu

import "github.com/ponbench/ponbench/drivers"

// Register addresses.
const (
	nop, devTyp, mfgr, model, serNo = 0x00, 0x01, 0x02, 0x03, 0x04
	mfgDate, release, relBack       = 0x05, 0x06, 0x07
	ear, ioCap, lstResp             = 0x0B, 0x0D, 0x13
	statusF, statusW                = 0x20, 0x21
	fPowTh, almT                    = 0x22, 0x2A // thresholds and triggers, from first to last; only stored
	channel, pwr, resEna, mcb, grid = 0x30, 0x31, 0x32, 0x33, 0x34
	fcf1, fcf2, lf1, lf2            = 0x35, 0x36, 0x40, 0x41
	oop, cTemp, ftfr, opsl, opsh    = 0x42, 0x43, 0x4F, 0x50, 0x51
	lfl1, lfl2, lfh1, lfh2, lGrid   = 0x52, 0x53, 0x54, 0x55, 0x56
	ftf, channelH, grid2, fcf3      = 0x62, 0x65, 0x66, 0x67
	lf3, lfl3, lfh3, lGrid2         = 0x68, 0x69, 0x6A, 0x6B
)

// Error codes.
const (
	rni = 1  // register not implemented
	rnw = 2  // register not writable
	rve = 3  // value out of range
	cip = 4  // an operation is pending
	ere = 6  // extended address out of range
	ero = 7  // extended address is read-only
	cie = 9  // the output is on
	ivc = 10 // invalid configuration
)

const (
	resets      = 0x0003 // in ResEna
	sena        = 0x0008 // in ResEna
	ready       = 0x0010 // in NOP
	pendingFlag = 0x0100 // in NOP
	fineRange   = 6000   // MHz
)

// A result is a reply's status and data. With status xe, data is the error code.
type result struct {
	status byte
	data   uint16
}

func failure(code byte) result { return result{xe, uint16(code)} }

func split(f drivers.Frequency) (thz, tenthGHz, mhz uint16) {
	return uint16(f / 1e6), uint16(f % 1e6 / 100), uint16(f % 100)
}

func (l *Laser) boot() {
	limits := l.opts.Limits
	r := map[byte]uint16{
		ioCap: 0x0004, statusF: 0, statusW: 0, resEna: 0, mcb: 0,
		channel: 1, channelH: 0, grid: 500, grid2: 0, ftf: 0,
		pwr:  uint16(min(max(10*drivers.DBm, limits.MinPower), limits.MaxPower)),
		opsl: uint16(limits.MinPower), opsh: uint16(limits.MaxPower),
		cTemp: 2500, ftfr: fineRange, lGrid: 1, lGrid2: 0,
	}
	r[fcf1], r[fcf2], r[fcf3] = split(limits.MinFrequency)
	r[lfl1], r[lfl2], r[lfl3] = split(limits.MinFrequency)
	r[lfh1], r[lfh2], r[lfh3] = split(limits.MaxFrequency)
	for address := byte(fPowTh); address <= almT; address++ {
		r[address] = 0
	}
	l.stored = r
	l.window = nil
}

func (l *Laser) text(address byte) string {
	return map[byte]string{
		devTyp: "CW ITLA", mfgr: "ponbench", model: "ITLA emulator", serNo: l.opts.Serial,
		mfgDate: "01-JAN-2026", release: "FW 1.0.0", relBack: "FW 1.0.0",
	}[address]
}

func (l *Laser) read(address byte) result {
	thz, tenthGHz, mhz := split(l.frequency())
	switch address {
	case nop:
		return l.idle()
	case devTyp, mfgr, model, serNo, mfgDate, release, relBack:
		text := l.text(address) + "\x00"
		l.window = append([]byte(text), make([]byte, len(text)%2)...)
		return result{aea, uint16(len(text))}
	case ear:
		if len(l.window) == 0 {
			return failure(ere)
		}
		pair := uint16(l.window[0])<<8 | uint16(l.window[1])
		l.window = l.window[2:]
		return result{ok, pair}
	case lf1:
		return result{ok, thz}
	case lf2:
		return result{ok, tenthGHz}
	case lf3:
		return result{ok, mhz}
	case oop:
		power := drivers.Dark
		if l.on() && !l.pending() {
			power = drivers.Power(int16(l.stored[pwr]))
		}
		return result{ok, uint16(power)}
	case statusF:
		if l.on() {
			return result{ok, l.opts.Alarms}
		}
	}
	if value, exists := l.stored[address]; exists {
		return result{ok, value}
	}
	return failure(rni)
}

func (l *Laser) idle() result {
	r := result{ok, ready | uint16(l.code)}
	switch {
	case !l.pending():
	case l.opts.PendingStatus:
		r.status = cp
	default:
		r.data |= pendingFlag
	}
	return r
}

func (l *Laser) write(address byte, data uint16) result {
	if code, refuse := l.opts.Refuse[address]; refuse {
		return failure(code)
	}
	off := address == resEna && data&sena == 0
	if l.opts.Strict && l.pending() && !off {
		return failure(cip)
	}
	switch address {
	case nop:
		return l.idle()
	case resEna:
		return l.control(data)
	case channel, ftf:
		return l.move(address, data)
	case statusF, statusW: // nothing is ever latched, so there is nothing to clear
	case ioCap, mcb, channelH:
		l.stored[address] = data
	case pwr:
		p := drivers.Power(int16(data))
		if p < l.opts.Limits.MinPower || p > l.opts.Limits.MaxPower {
			return failure(rve)
		}
		l.stored[pwr] = data
		l.opts.Source.SetPower(p)
	case fcf1, fcf2, fcf3, grid, grid2:
		return l.plan(address, data)
	case ear:
		return failure(ero)
	default:
		if address >= fPowTh && address <= almT {
			l.stored[address] = data
			break
		}
		if _, exists := l.stored[address]; exists || l.text(address) != "" || readOnly[address] {
			return failure(rnw)
		}
		return failure(rni)
	}
	return result{ok, data}
}

// readOnly lists the registers whose values are computed.
var readOnly = map[byte]bool{lstResp: true, lf1: true, lf2: true, lf3: true, oop: true}

// plan writes a register of the channel plan.
func (l *Laser) plan(address byte, data uint16) result {
	low, _, _ := split(l.opts.Limits.MinFrequency)
	high, _, _ := split(l.opts.Limits.MaxFrequency)
	switch {
	case l.on():
		return failure(cie)
	case address == fcf1 && (data < low || data > high), address == fcf2 && data > 9999:
		return failure(rve)
	}
	before := l.stored[address]
	l.stored[address] = data
	if l.opts.StaysInRange && !l.reachable() {
		l.stored[address] = before
		return failure(rve)
	}
	return result{ok, data}
}

// move writes Channel or FTF, which take effect at once.
func (l *Laser) move(address byte, data uint16) result {
	before := l.stored[address]
	l.stored[address] = data
	offset := int(int16(l.stored[ftf]))
	if address == channel && !l.reachable() || max(offset, -offset) > fineRange {
		l.stored[address] = before
		return failure(rve)
	}
	if address == ftf && (!l.on() || data == before) {
		return result{ok, data}
	}
	l.tune()
	if address == channel && l.pending() {
		return result{cp, pendingFlag}
	}
	return result{ok, data}
}

func (l *Laser) control(data uint16) result {
	switch {
	case data&resets != 0:
		l.emit(false)
		l.boot()
	case data&sena == 0:
		l.emit(false)
	case !l.reachable():
		return failure(ivc)
	default:
		l.emit(true)
		if l.opts.PendingStatus && l.pending() {
			return result{cp, pendingFlag}
		}
	}
	return result{ok, data}
}
