package mpcp

import (
	"bytes"
	"encoding/hex"
	"errors"
	"reflect"
	"strings"
	"testing"

	"github.com/ponbench/ponbench/testbed/internal/formats/tracetest"
)

func fromHex(tb testing.TB, text string) []byte {
	tb.Helper()
	b, err := hex.DecodeString(strings.ReplaceAll(text, " ", ""))
	tracetest.Check(tb, err)
	return b
}

func controlFrame(tb testing.TB, payload string) []byte {
	tb.Helper()
	frame := fromHex(tb, "0180c2000001 020000000000 8808"+payload)
	return append(frame, make([]byte, frameSize-len(frame))...)
}

// The layouts are those of IEEE 802.3 clause 64.3.6.
var layouts = map[string]Message{
	"0002 01020304 22 00000010 0020 fffffff0 ffff": {
		Opcode: Gate, Grants: []Grant{{16, 32, false}, {0xfffffff0, 0xffff, true}},
	},
	"0002 01020304 09 00000010 0020 0030": {
		Opcode: Gate, Grants: []Grant{{16, 32, false}}, Discovery: true, SyncTime: 48,
	},
	"0003 01020304 02 81 0001 0002 00": {Opcode: Report, QueueSets: []QueueSet{{0x81, [8]Quanta{0: 1, 7: 2}}, {}}},
	"0004 01020304 01 04":              {Opcode: RegisterRequest, Flags: 1, PendingGrants: 4},
	"0005 01020304 0102 03 0030 04":    {Opcode: Register, LLID: 258, Flags: 3, SyncTime: 48, PendingGrants: 4},
	"0006 01020304 01 0102 0030":       {Opcode: RegisterAck, Flags: 1, LLID: 258, SyncTime: 48},
}

func TestMessageLayouts(t *testing.T) {
	for payload, want := range layouts {
		want.Destination, want.Source, want.Timestamp = controlGroup, oltAddress, 0x01020304
		frame := controlFrame(t, payload)
		var got Message
		if err := got.UnmarshalBinary(frame); err != nil || !reflect.DeepEqual(got, want) {
			t.Errorf("%s: got %+v, %v; want %+v", payload, got, err, want)
		}
		if encoded, err := want.AppendBinary(nil); err != nil || !bytes.Equal(encoded, frame) {
			t.Errorf("%s: encoded as %x, %v", payload, encoded, err)
		}
	}
}

func TestBadFrames(t *testing.T) {
	var m Message
	if err := m.UnmarshalBinary(controlFrame(t, "0001 ffff")); !errors.Is(err, ErrNotMPCP) {
		t.Errorf("PAUSE gave %v", err)
	}
	tracetest.WantError(t, m.UnmarshalBinary(controlFrame(t, "0002 00000000 05")), "5 grants")
	tracetest.WantError(t, m.UnmarshalBinary(controlFrame(t, "0002 00000000 01")[:24]), "ends inside")
	tooLong := Message{Opcode: Report, QueueSets: []QueueSet{{Present: 255}, {Present: 255}, {Present: 255}}}
	_, err := tooLong.AppendBinary(nil)
	tracetest.WantError(t, err, "51 bytes")
}

func TestPreamble(t *testing.T) {
	for text, want := range map[string]Preamble{
		"d55555 0001 96": {LLID: 1}, "d55555 7fff 8b": {LLID: 0x7fff},
		"d55555 ffff 23": {true, 0x7fff}, "d55555 7ffe 1a": {LLID: 0x7ffe},
	} {
		wire := fromHex(t, text)
		var got Preamble
		encoded, err := want.AppendBinary(nil)
		err = errors.Join(err, got.UnmarshalBinary(wire))
		if err != nil || got != want || !bytes.Equal(encoded, wire) {
			t.Errorf("%s: got %+v and %x, %v", text, got, encoded, err)
		}
		wire[4] ^= 1
		tracetest.WantError(t, got.UnmarshalBinary(wire), "CRC")
	}
}

func TestTicksWrap(t *testing.T) {
	if got := Ticks(2).Sub(0xffffffff); got != 3*Quantum {
		t.Errorf("across the wrap: %v", got)
	}
	if got := TicksAt(-1); got != 0xffffffff {
		t.Errorf("just before 0: %#x", got)
	}
}

func FuzzMessage(f *testing.F) {
	for payload := range layouts {
		f.Add(controlFrame(f, payload))
	}
	f.Fuzz(func(t *testing.T, frame []byte) {
		var monitor Monitor
		var first, second Message
		_, observed := monitor.Observe(0, 1, frame)
		if first.UnmarshalBinary(frame) != nil {
			return
		}
		encoded, err := first.AppendBinary(nil)
		err = errors.Join(err, second.UnmarshalBinary(encoded))
		if err != nil || !observed || !reflect.DeepEqual(first, second) {
			t.Errorf("%+v came back as %+v, %v; observed: %v", first, second, err, observed)
		}
	})
}
