package trace

import (
	"bytes"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/ponbench/ponbench/testbed/internal/formats/pcap"
	"github.com/ponbench/ponbench/testbed/internal/formats/stamp"
	"github.com/ponbench/ponbench/testbed/internal/formats/tracetest"
)

// classesOf plays a trace on three classes, and returns the packets' classes as digits.
func classesOf(o Options) (digits string, notes []string, err error) {
	n := fourONUs
	n.Classifier = NewClassifier([]Class{
		{Name: "voice", DSCP: []int{46}}, {Name: "video", DSCP: []int{34}, VLANPriority: []int{4}}, {Name: "data"},
	})
	packets, notes, err := play(o, n)
	for _, p := range packets {
		digits += fmt.Sprint(p.Class)
	}
	return digits, notes, err
}

func TestACapturesMarksGiveTheClasses(t *testing.T) {
	ipv4 := func(tos byte) []byte { return append([]byte{8, 0, 0x45, tos}, make([]byte, 18)...) }
	expeditedIPv6 := append([]byte{0x86, 0xdd, 0x6b, 0x80}, make([]byte, 38)...)
	tag := func(priority byte) []byte { return []byte{0x81, 0, priority << 5, 1} }
	var file bytes.Buffer
	w, err := pcap.NewWriter(&file, pcap.LinkEthernet)
	tracetest.Check(t, err)
	for i, headers := range [][]byte{
		ipv4(0xb8), ipv4(0xbb), ipv4(0x88), ipv4(0), expeditedIPv6,
		slices.Concat(tag(4), ipv4(0)), slices.Concat(tag(4), ipv4(0xb8)), slices.Concat(tag(0), tag(4), ipv4(0)),
	} {
		data := append(make([]byte, 12), headers...)
		tracetest.Check(t, w.Write(&pcap.Frame{At: stamp.New(int64(i), 0), Length: 100, Data: data}))
	}
	tracetest.Check(t, w.Flush())

	got, notes, err := classesOf(Options{File: tracetest.File(t, file.Bytes()), Repeat: 2})
	tracetest.Check(t, err)
	if want := strings.Repeat("00120102", 2); got != want {
		t.Errorf("the classes are %s, want %s", got, want)
	}
	if !strings.Contains(strings.Join(notes, "\n"), "put 2 packets in the last class, data") {
		t.Errorf("the notes are %q", notes)
	}
}

func TestATablesColumnsGiveTheClasses(t *testing.T) {
	for _, tc := range []struct{ text, column, want string }{
		{"time,size,Class\n0,64,Voice\n1,64,1\n2,64,\n", "", "012"},
		{"time,size,service\n0,64,video\n1,64,voice\n", "service", "10"},
		{"time,size,ip.dsfield.dscp\n0,64,\"46,0\"\n1,64,0x22\n2,64,46.0\n3,64,8\n", "", "0102"},
		{"time,size,vlan.priority\n0,64,4\n1,64,0\n", "", "12"},
		{"time,size,class\n0,64,voice\n1,64,bulk\n", "", "one of voice, video, data nor a number from 0 to 2"},
		{"time,size,dscp\n0,64,46\n1,64,184\n", "", "is not a number from 0 to 63"},
		{"time,size\n0,64\n", "service", `there is no column "service"`},
	} {
		got, _, err := classesOf(Options{File: tracetest.File(t, []byte(tc.text)), ClassColumn: tc.column})
		if err == nil && got != tc.want || err != nil && !strings.Contains(err.Error(), tc.want) {
			t.Errorf("%q gives %s and %v, want %s", tc.text, got, err, tc.want)
		}
	}
}
