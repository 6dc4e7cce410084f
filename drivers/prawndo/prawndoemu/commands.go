package prawndoemu

import (
	"fmt"
	"strings"

	"github.com/ponbench/ponbench/drivers"
)

// The firmware hands the word of man to its second core as a command, in which
// these bits have a meaning.
const (
	startBit   = 1 << 16
	triggerBit = 1 << 17
)

// execute obeys one line, which still has its line end. Only three letters
// count, and two errors quote the whole line, so they arrive as two.
func (b *Board) execute(line string) {
	if len(line) < 3 {
		b.say("Invalid command: %s", line)
		return
	}
	name := line[:3]
	_, arguments, _ := strings.Cut(line, " ")
	switch {
	case b.executeAnyTime(name):
	case b.run != nil:
		b.say("Cannot execute command %s during buffered execution.", line)
	case !b.executeIdle(name, arguments):
		b.say("Invalid command: %s", line)
	}
}

func (b *Board) executeAnyTime(name string) (known bool) {
	switch name {
	case "ver":
		if b.Faults().OldFirmware {
			b.say("Version: 1.3.0")
		} else {
			b.say("Version: 1.3.1")
		}
	case "brd":
		b.say("board: pico%d", b.model)
	case "sts":
		b.say("run-status:%d clock-status:0", b.status())
	case "deb", "ndb":
		b.debug = name == "deb"
		b.say("ok")
	case "abt":
		b.abort()
	default:
		return false
	}
	return true
}

func (b *Board) executeIdle(name, arguments string) (known bool) {
	switch name {
	case "cls":
		b.program = b.program[:0]
		b.say("ok")
	case "swr", "run":
		b.say("ok")
		b.start(name == "run" || b.Faults().OldFirmware)
	case "man":
		b.setPins(arguments)
	case "gto":
		b.say("%x", b.pins)
	case "len":
		b.say("Number of command lines: %d", 2*len(b.program))
		b.say("Number of instructions: %d", len(b.program))
	case "get":
		b.getInstruction(arguments)
	case "adm":
		b.beginUpload(arguments)
	case "clk":
		b.setClock(arguments)
	default:
		return false
	}
	return true
}

func (b *Board) setPins(arguments string) {
	var word drivers.Word
	if _, err := fmt.Sscanf(arguments, "%x", &word); err != nil {
		b.say("invalid request")
		return
	}
	b.say("ok")
	if word&startBit != 0 {
		b.start(word&triggerBit != 0)
		return
	}
	previous := b.manual
	b.manual = word & 0xFFFF
	b.pins = b.manual
	if b.idle == aborted && b.Faults().OldFirmware {
		b.pins = previous
	}
	b.outputs.Drive(nil, b.pins)
	if b.debug {
		b.say("Output commanded: %x", word)
	}
}

func (b *Board) getInstruction(arguments string) {
	var address uint32
	_, err := fmt.Sscanf(arguments, "%x", &address)
	switch {
	case err != nil:
		b.say("Invalid request")
	case int64(address) >= int64(len(b.program)):
		b.say("Invalid address")
	default:
		b.say("%x %x", b.program[address].word, b.program[address].cycles)
	}
}

func (b *Board) beginUpload(arguments string) {
	var start, count uint32
	if _, err := fmt.Sscanf(arguments, "%x %x", &start, &count); err != nil {
		b.say("Invalid request")
		return
	}
	if int64(start)+int64(count) > int64(b.capacity) {
		b.say("Invalid address and/or too many instructions (%d + %d).", start, count)
		return
	}
	b.say("ready")
	for len(b.program) < int(start) {
		b.program = append(b.program, instruction{})
	}
	b.program = b.program[:start]
	if count == 0 {
		b.say("ok")
		return
	}
	size := int(count) * instructionSize
	b.upload = &upload{size: size, data: make([]byte, 0, size)}
	if b.Strikes(b.Faults().CutUpload) {
		b.upload.lose = size / 2
	}
}

// setClock has no external clock to select.
func (b *Board) setClock(arguments string) {
	var source, hz uint32
	_, err := fmt.Sscanf(arguments, "%d %d", &source, &hz)
	highest := uint32(133_000_000)
	if b.model == 2 {
		highest = 150_000_000
	}
	switch {
	case err != nil:
		b.say("invalid clock request")
	case source > 2:
		b.say("invalid clock source request")
	case hz > highest:
		b.say("invalid clock frequency request")
	case source != 0:
		b.clockHz = defaultClockHz
		b.say("ok")
		b.say("System Clock Resus'd")
	case hz < 16_000_000 || hz%1_000_000 != 0:
		b.say("Failure. Cannot exactly achieve that clock frequency")
	default:
		b.clockHz = int64(hz)
		b.say("ok")
	}
}
