package pcap

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"net"
	"os/exec"
	"slices"
	"testing"

	"github.com/ponbench/ponbench/drivers"
	"github.com/ponbench/ponbench/testbed/internal/formats/input"
	"github.com/ponbench/ponbench/testbed/internal/formats/stamp"
	"github.com/ponbench/ponbench/testbed/internal/formats/tracetest"
)

var little, big = binary.LittleEndian, binary.BigEndian

// read describes each frame as "time length link captured direction".
func read(data []byte) (frames, notes []string, err error) {
	file, err := input.New(bytes.NewReader(data))
	if err != nil {
		return nil, nil, err
	}
	r, err := NewReader(file)
	if err != nil {
		return nil, nil, err
	}
	frames, err = tracetest.Drain(func() (string, error) {
		f, err := r.Next()
		if err != nil {
			return "", err
		}
		new(Headers).Dissect(f)
		return fmt.Sprint(f.At, f.Length, f.Link, len(f.Data), f.Direction), nil
	})
	return frames, r.Notes(), err
}

func wantFrames(t *testing.T, data []byte, want ...string) (notes []string) {
	t.Helper()
	got, notes, err := read(data)
	if err != nil || !slices.Equal(got, want) {
		t.Errorf("got %q, %v; want %q", got, err, want)
	}
	return notes
}

func pack(order binary.ByteOrder, fields ...any) (b []byte) {
	for _, field := range fields {
		if n, ok := field.(int); ok {
			field = uint32(n)
		}
		b, _ = binary.Append(b, order, field) // all are of fixed size
	}
	return b
}

func classic(order binary.ByteOrder, magic uint32, records ...any) []byte {
	return pack(order, magic, uint16(2), uint16(4), 0, 0, 2, 0x1000_0001, pack(order, records...))
}

func block(order binary.ByteOrder, kind int, fields ...any) []byte {
	body := pack(order, fields...)
	return pack(order, kind, len(body)+blockFraming, body, len(body)+blockFraming)
}

func section(order binary.ByteOrder) []byte {
	return block(order, blockSection, 0x1a2b3c4d, uint16(1), uint16(0), int64(-1))
}

func TestClassicDialects(t *testing.T) {
	for _, order := range []binary.ByteOrder{little, big} {
		// The frames are longer than the declared snap length of 2.
		wantFrames(t, classic(order, 0xa1b2c3d4, 7, 5, 4, 1500, 0), "7.000005s 1500B 1 4 0")
		wantFrames(t, classic(order, 0xa1b23c4d, 7, 5, 4, 1500, 0), "7.000000005s 1500B 1 4 0")
		wantFrames(t, classic(order, 0xa1b2cd34, 7, 5, 4, 1500, 0, 0, 0), "7.000005s 1500B 1 4 0")
	}
	notes := wantFrames(t, classic(little, 0xa1b2c3d4, 7, 2_000_000, 0, 60), "9s 60B 1 0 0")
	tracetest.WantNotes(t, notes, "more than a second")
}

func TestRecordLargerThanTheBuffer(t *testing.T) {
	data := classic(little, 0xa1b2c3d4, 1, 0, 1<<20, 1<<20, make([]byte, 1<<20), 2, 0, 0, 60)
	wantFrames(t, data, "1s 1048576B 1 1048576 0", "2s 60B 1 0 0")
	tracetest.WantNotes(t, wantFrames(t, data[:1<<19]), "cut off")
}

func manySections() []byte {
	resolution := func(order binary.ByteOrder, value byte) []byte {
		return pack(order, uint16(optionResolution), uint16(1), []byte{value, 0, 0, 0})
	}
	return slices.Concat(
		section(little),
		block(little, blockInterface, uint16(1), uint16(0), 0),
		block(little, blockInterface, uint16(259), uint16(0), 0, resolution(little, 12),
			uint16(optionOffset), uint16(8), int64(100)),
		block(little, 0x0bad, 1, 2, 3),
		block(little, blockPacket, 0, 0, 1_500_000, 3, 64, 0, uint16(optionFlags), uint16(4), 2),
		block(little, blockPacket, 1, 0, 7, 0, 66),
		section(big),
		block(big, blockInterface, uint16(101), uint16(0), 0, resolution(big, 0x80|10)),
		block(big, blockOldPacket, uint16(0), uint16(9), 0, 1024+256, 0, 40),
		block(big, blockSimple, 3, 0),
	)
}

func TestSectionsInterfacesAndResolutions(t *testing.T) {
	notes := wantFrames(t, manySections(),
		"1.5s 64B 1 3 2", "100.000000000007s 66B 259 0 0", "1.25s 40B 101 0 0", "1.25s 3B 101 3 0")
	tracetest.WantNotes(t, notes, "1 packet with no timestamp")
}

func TestWrittenFramesComeBackAlsoThroughEditcap(t *testing.T) {
	var file bytes.Buffer
	w, err := NewWriter(&file, linkSLL)
	tracetest.Check(t, err)
	tracetest.Check(t, w.Write(&Frame{At: stamp.New(3, 4*drivers.Nanosecond), Length: 6, Data: make([]byte, 5)}))
	tracetest.Check(t, w.Flush())
	const want = "3.000000004s 6B 113 5 0"
	wantFrames(t, file.Bytes(), want)

	if _, err := exec.LookPath("editcap"); err != nil {
		t.Skip(err)
	}
	pcapng, err := exec.Command("editcap", "-F", "pcapng", tracetest.File(t, file.Bytes()), "-").Output()
	tracetest.Check(t, err)
	wantFrames(t, pcapng, want)
}

func TestEveryCutKeepsTheFramesBefore(t *testing.T) {
	head := slices.Concat(section(little), block(little, blockInterface, 1, 0))
	packet := block(little, blockPacket, 0, 0, 1_000_000, 4, 60, 0)
	record := pack(little, 1, 0, 4, 60, 0)
	for _, c := range []struct{ head, record []byte }{{head, packet}, {classic(little, 0xa1b2c3d4), record}} {
		for size := 1; size < len(c.record); size++ {
			notes := wantFrames(t, slices.Concat(c.head, c.record, c.record[:size]), "1s 60B 1 4 0")
			tracetest.WantNotes(t, notes, "used the 1 packet before the cut")
		}
	}
}

func TestDamageIsRefused(t *testing.T) {
	for want, data := range map[string][]byte{
		"inside its header":    classic(little, 0xa1b2c3d4)[:20],
		"limit of 16 MiB":      classic(little, 0xa1b2c3d4, 0, 0, 1<<30, 60),
		"interface 0":          slices.Concat(section(big), block(big, blockPacket, 0, 0, 0, 0, 60)),
		"too short":            slices.Concat(section(big), block(big, blockPacket, 0, 0, 0, 9, 60)),
		"ends with length 16":  slices.Concat(section(big), pack(big, 9, 12, 16)),
		"has no byte-order ma": block(big, blockSection, 0, 0, 0, 0),
	} {
		_, _, err := read(data)
		tracetest.WantError(t, err, want)
	}
}

func TestDissect(t *testing.T) {
	ip4 := pack(big, 0x45000000, 0, 0x00110000, 0x0a000001, 0x0a000002, 0x00350036)
	from, to := []byte(net.ParseIP("2001:db8::1")), []byte(net.ParseIP("2001:db8::2"))
	ip6 := pack(big, 0x60000000, 0x00000600, from, to, 0x00500051)
	twoTags := pack(big, uint32(0x88a80064), uint32(0x8100200a))
	preamble := []byte{0x55, 0xd5, 0x55, 0x55, 0, 1, 0x96}
	macs := []byte{2, 0, 0, 0, 0, 2, 2, 0, 0, 0, 0, 1}
	const mac, v4, v6 = "02:00:00:00:00:01", " 10.0.0.1 00350036", " 2001:db8::1 00500051"
	for _, c := range []struct {
		link LinkType
		data []byte
		want string
	}{
		{LinkEthernet, pack(big, macs, twoTags, uint16(0x0800), ip4), mac + v4 + " [100 10] 0"},
		{LinkEthernet, pack(big, macs, uint16(0x8864), 0, 0x0057, ip6), mac + v6 + " [0 0] 0"},
		{LinkEthernet, pack(big, macs, uint16(0x8847), 0, 0x100, ip4), mac + v4 + " [0 0] 0"},
		{LinkEthernet, pack(big, macs, uint16(0x0806)), mac + " <nil>  [0 0] 0"},
		{LinkEPON, pack(big, preamble, macs, uint16(0x0800), ip4), mac + v4 + " [0 0] 0"},
		{linkSLL, pack(big, 0x00040001, uint16(6), macs[6:], 0x0800, ip4), mac + v4 + " [0 0] 2"},
		{linkSLL2, pack(big, uint32(0x86dd0000), 1, 0x00010006, macs[6:], uint16(0), ip6), mac + v6 + " [0 0] 1"},
		{linkNull, pack(little, 2, ip4), v4 + " [0 0] 0"},
		{linkRaw, ip6, v6 + " [0 0] 0"},
		{linkPPP, pack(big, uint32(0xff030021), ip4), v4 + " [0 0] 0"},
		{linkCiscoHDLC, pack(big, 0x0f000800, ip4), v4 + " [0 0] 0"},
		{linkPPI, pack(little, 0x00080000, 101, ip4), v4 + " [0 0] 0"},
		{linkRadiotap, pack(little, 0x00080000, 0, 8, macs), mac + " <nil>  [0 0] 0"},
	} {
		var h Headers
		known := h.Dissect(&Frame{Link: c.link, Data: c.data})
		got := fmt.Sprintf("%v %v %x %v %v",
			net.HardwareAddr(h.Source.MAC), net.IP(h.Source.IP), h.Ports, h.VLANs, h.Direction)
		if !known || got != c.want {
			t.Errorf("link type %d: got %q, want %q", c.link, got, c.want)
		}
	}
}

func FuzzReader(f *testing.F) {
	f.Add(manySections())
	f.Add(classic(big, 0xa1b23c4d, 7, 5, 4, 1500, 0))
	f.Fuzz(func(t *testing.T, data []byte) {
		if frames, _, _ := read(data); len(frames) > len(data)/16 {
			t.Errorf("%d frames from %d bytes", len(frames), len(data))
		}
	})
}

func FuzzDissect(f *testing.F) {
	for _, link := range []LinkType{LinkEthernet, LinkEPON, linkSLL, linkSLL2, linkRaw, linkPPI, linkRadiotap} {
		f.Add(uint16(link), bytes.Repeat([]byte{0x45}, 60))
	}
	f.Fuzz(func(t *testing.T, link uint16, data []byte) {
		var h Headers
		h.Dissect(&Frame{Link: LinkType(link), Data: data})
		if len(h.Source.IP) != len(h.Destination.IP) {
			t.Errorf("source %v, destination %v", h.Source, h.Destination)
		}
	})
}
