package trace

import (
	"bytes"
	"errors"
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/ponbench/ponbench/drivers"
	"github.com/ponbench/ponbench/testbed/internal/formats/pcap"
	"github.com/ponbench/ponbench/testbed/internal/formats/stamp"
	"github.com/ponbench/ponbench/testbed/internal/formats/tracetest"
)

const (
	us = drivers.Microsecond
	ms = drivers.Millisecond
)

var fourONUs = Network{ONUs: 4, Capacity: drivers.Gbps}

// A frame is a UDP packet between hosts that are named by the first and last byte of their addresses.
type frame struct {
	at         time.Duration
	size       int
	from, to   [2]byte
	vlan, port byte
}

// captureOf writes a nanosecond pcap that keeps only the headers.
func captureOf(tb testing.TB, link pcap.LinkType, frames ...frame) []byte {
	tb.Helper()
	var file bytes.Buffer
	w, err := pcap.NewWriter(&file, link)
	tracetest.Check(tb, err)
	for _, f := range frames {
		data := []byte{
			2, 0, 0, 0, 0, f.to[1], 2, 0, 0, 0, 0, f.from[1], 0x81, 0, 0, f.vlan, 8, 0,
			0x45, 0, 0, 0, 0, 0, 0, 0, 64, 17, 0, 0, f.from[0], 0, 0, f.from[1], f.to[0], 0, 0, f.to[1],
			0, f.port, 0, 53,
		}
		at := stamp.New(1_766_000_000+int64(f.at/time.Second), drivers.Time(f.at%time.Second)*drivers.Nanosecond)
		tracetest.Check(tb, w.Write(&pcap.Frame{At: at, Length: drivers.Bytes(f.size), Data: data}))
	}
	tracetest.Check(tb, w.Flush())
	return file.Bytes()
}

// play reads all of o.File.
func play(o Options, n Network) (packets []Packet, notes []string, err error) {
	r, err := Open(o, n)
	if err != nil {
		return nil, nil, err
	}
	packets, err = tracetest.Drain(r.Next)
	return packets, r.Notes(), errors.Join(err, r.Close())
}

// wantPlay checks the packets, written as time/ONU/size, and the notes.
func wantPlay(t *testing.T, o Options, want string, phrases ...string) {
	t.Helper()
	packets, notes, err := play(o, fourONUs)
	tracetest.Check(t, err)
	var words []string
	for _, p := range packets {
		words = append(words, fmt.Sprintf("%v/%d/%d", p.At, p.ONU, p.Size))
	}
	if got := strings.Join(words, " "); got != want {
		t.Errorf("with %+v\ngot  %s\nwant %s", o, got, want)
	}
	tracetest.WantNotes(t, notes, phrases...)
}

func (o Options) reading(file string) Options {
	o.File = file
	return o
}

func total(packets []Packet) (sum drivers.Bytes) {
	for _, p := range packets {
		sum += p.Size
	}
	return sum
}
