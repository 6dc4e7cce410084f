package itla

import (
	"fmt"
	"testing"
	"testing/synctest"

	"github.com/ponbench/ponbench/drivers/emulator"
	"github.com/ponbench/ponbench/drivers/internal/serialtest"
	"github.com/ponbench/ponbench/drivers/serialport"
)

type action func(*Dev, *serialport.Turn) (string, error)

func put(reg register, value uint16) action {
	return func(d *Dev, t *serialport.Turn) (string, error) {
		r, err := d.call(t, request{flagWrite, reg, value})
		return fmt.Sprintf("%d %04X", r.status, r.data), err
	}
}

func idle(d *Dev, t *serialport.Turn) (string, error) {
	idle, err := d.idle(t)
	return fmt.Sprint(idle), err
}

func TestWireVectors(t *testing.T) {
	const setPower, resync = "613103E8>", "00> 00> 00> 00>54000010 "
	for _, tc := range []struct {
		name string
		do   action
		wire string
		want string
	}{
		{"idle", idle, "00000000>54000010", "true"},
		{"idle, bit 2 clear", idle, "00000000>10000010", "true"},
		{"pending flag", idle, "00000000>44000110", "false"},
		{"pending status", idle, "00000000>67000010", "false"},
		{
			"device type", func(d *Dev, t *serialport.Turn) (string, error) { return d.text(t, regDevTyp) },
			"10010000>F6010008 B00B0000>A40B4357 B00B0000>040B2049 B00B0000>640B544C B00B0000>A40B4100", "CW ITLA",
		},
		{
			"one read too many", func(d *Dev, t *serialport.Turn) (string, error) {
				_, err := d.read(t, regEAR)
				return fmt.Sprint(err), nil
			},
			"B00B0000>E50B0000 00000000>34000016", "register 0x0B: refused: extended address out of range (ERE)",
		},
		{"power", put(regPWR, 1000), setPower + "343103E8", "0 03E8"},
		{"FCF1", put(firstChannel[0], 193), "A13500C1>F43500C1", "0 00C1"},
		{"FCF2", put(firstChannel[1], 1000), "113603E8>443603E8", "0 03E8"},
		{"grid", put(0x34, 1000), "313403E8>643403E8", "0 03E8"},
		{"channel", put(regChannel, 2), "01300002>57300100", "3 0100"},
		{"on", put(regResEna, outputOn), "81320008>D4320008", "0 0008"},
		{"off", put(regResEna, 0), "01320000>54320000", "0 0000"},
		{"fine tuning", put(regFTF, 0xFC18), "F162FC18>A462FC18", "0 FC18"},
		{"baud rate", put(0x0D, 0x40), "810D0040>D40D0040", "0 0040"},
		{"damaged read", idle, "00000000>CC000000 00000000>54000010", "true"},
		{"damaged write", put(regPWR, 1000), setPower + "EC310000 " + resync + setPower + "343103E8", "0 03E8"},
		{"damaged reply", put(regPWR, 1000), setPower + "343103E9 88000000>343103E8", "0 03E8"},
		{"lost byte", put(regPWR, 1000), setPower + " 00>EC310000 " + resync + setPower + "343103E8", "0 03E8"},
		{"wrong register", put(regPWR, 1000), setPower + "54320000 " + resync + setPower + "343103E8", "0 03E8"},
		{
			"read-back after a resync", func(d *Dev, t *serialport.Turn) (string, error) {
				d.settings[regPWR] = 1000
				d.needsAudit = true
				return "", d.audit(t)
			},
			"20310000>00310640 " + setPower + "343103E8 20310000>343103E8", "",
		},
	} {
		serialtest.Run(t, tc.name, func(t *testing.T) {
			d := newDev(serialtest.Script(t, serialtest.Hex(t, tc.wire)...), Opts{})
			serialtest.OK(t, d.port.Do(t.Context(), func(turn *serialport.Turn) error {
				got, err := tc.do(d, turn)
				if got != tc.want {
					t.Errorf("got %q, want %q", got, tc.want)
				}
				return err
			}))
		})
	}
}

func FuzzDecode(f *testing.F) {
	f.Add(uint32(0x54000010))
	f.Add(uint32(0xF6010008))
	f.Fuzz(func(t *testing.T, word uint32) {
		frame := []byte{byte(word >> 24), byte(word >> 16), byte(word >> 8), byte(word)}
		r, err := decode(frame)
		again := (request{frame[0]&4 | byte(r.status), r.reg, r.data}).encode()
		if err == nil && string(again) != string(frame) {
			t.Errorf("% X reads as %+v, which is % X", frame, r, again)
		}
	})
}

// No laser answers every request alike, so whatever does must be turned down.
func FuzzOpen(f *testing.F) {
	for _, seed := range []string{"\x54\x32\x00\x00", "\xF6\x01\x00\x08", "\x54\x00\x00\x10", "hello\r\n"} {
		f.Add([]byte(seed))
	}
	f.Fuzz(func(t *testing.T, reply []byte) {
		synctest.Test(t, func(t *testing.T) {
			port, _ := serialtest.Plug(t, serialtest.Fixed(reply), emulator.Faults{})
			_, err := Peek(t.Context(), port, Opts{})
			serialtest.Fails(t, err, "itla dut")
		})
	})
}
