package trace

import (
	"bytes"
	"strings"
	"testing"

	"github.com/ponbench/ponbench/testbed/internal/formats/input"
	"github.com/ponbench/ponbench/testbed/internal/formats/tracetest"
)

// tables all hold the same three packets.
var tables = map[string]struct {
	text string
	o    Options
	note string
}{
	"time length":    {text: "  0.000000  64\n  0.000025\t1500 \n  1.5 100"},
	"comment header": {text: "# made by hand\n# size time(ms)\n64 0\n1500 0.025\n100 1500\n"},
	"title": {
		text: "Packet time and size\n0 64\n2.5e-5 1500\n1.5 100\n",
		note: `1 line above the table, starting with "Packet time and size"`,
	},
	"numbers in title": {
		text: "Run 3 of 5\ntime\tsize\tinfo\n0\t64\tport 1 to 2\n0.000025\t1500\tport 1 to 2\n1.5\t100\t\n",
		note: "1 line above",
	},
	"words among blanks": {
		text: "time src dst proto len\n0 oak x udp 64\n0.000025 elm x udp 1500\n1.5 ash x tcp 100\n",
		note: "3 addresses",
	},
	"titles with blanks, rows with commas": {
		text: "# Frame No.   Time [ms]   Size [Bit]\n1,0,512\n2,0.025,12000\n3,1500,800\n",
	},
	"units in a comment": {
		text: "# Frame   Time   Type   Size\n#         [ms]          [Bit]\n" +
			"1\t0\tI\t512\n2\t0.025\tP\t12000\n3\t1500\tB\t800\n",
	},
	"aligned rows under plain titles": {
		text: "Frame No.\tFrametype\tTime[ms]\tLength [byte]\n---------------\n" +
			"1\t\tI\t\t0\t\t64\n2\t\tP\t\t0.025\t\t1500\n3\t\tB\t\t1500\t\t100\n",
	},
	"aligned, numbered as seen": {
		text: "I\t\t0\t\t64\nP\t\t0.000025\t\t1500\nB\t\t1.5\t\t100\n", o: Options{TimeColumn: "2", SizeColumn: "3"},
	},
	"aligned, numbered by tabs": {
		text: "I\t\t0\t\t64\nP\t\t0.000025\t\t1500\nB\t\t1.5\t\t100\n", o: Options{TimeColumn: "3", SizeColumn: "5"},
	},
	"empty cells between tabs":    {text: "time\tvlan\tsize\n0\t\t64\n0.000025\t\t1500\n1.5\t\t100\n"},
	"units with in, among blanks": {text: "Time (in ms) Size (in bits)\n0 512\n0.025 12000\n1500 800\n"},
	"units in cells":              {text: "0 us 64 B\n25 µs 1500 B\n1.5 s 800 bits\n"},
	"blanks, commas":              {text: "0,0 64\n0,000025 1500\n1,5 100\n"},
	"dates in text": {
		text: "2026-01-30 23:59:59 64\n2026-01-30 23:59:59.000025 1500\n2026-01-31 00:00:00.5 100\n",
	},
	"csv":            {text: "time,size,onu\n0,64,0\n0.000025,1500,1\n1.5,100,2\n"},
	"csv, no header": {text: "0,64,0\n0.000025,1500,1\n1.5,100,2\n", note: "time, size and ONU"},
	"ONU names":      {text: "ONU\tbytes\ttime_us\nOak\t64\t0\nElm\t1500\t25\nAsh\t100\t1500000\n"},
	"ONUs beyond":    {text: "time,size,onu\n0,64,4\n0.000025,1500,1\n1.5,100,2.0\n", note: "modulo 4"},
	"LLIDs":          {text: "time,size,llid\n0,64,0x1f\n0.000025,1500,7\n1.5,100,9\n", note: "3 LLIDs"},
	"unordered":      {text: "t,len\n10.000025,1500\n10,64\n11.5,100\n", note: "sorted 1 packet"},
	"gaps by title":  {text: "delta,size\n0.7,64\n0.000025,1500\n1.499975,100\n"},
	"gaps by option": {text: "0 64\n25 1500\n1499975 100\n", o: Options{Times: "Gaps", TimeUnit: "us"}},
	"units row":      {text: "time,size\nms,bit\n0,512\n0.025,12000\n1500,800\n"},
	"export details": {
		text: "Exported,2026-01-30 10:00:00,3\ntime,size\n0,64\n0.000025,1500\n1.5,100\n", note: "1 line above",
	},
	"tshark fields": {
		text: "frame.time_epoch\tframe.len\n" +
			"1766361926.167647291\t64\n1766361926.167672291\t1500\n1766361927.667647291\t100\n",
	},
	"chosen columns": {
		text: "b;x;wann\n64;7;0\n1500;7;0,000025\n100;7;1,5\n", o: Options{TimeColumn: "WANN", SizeColumn: "1"},
	},
	"chosen mark": {text: "time_ms;size\n0;64\n0,025;1.500\n1.500;100\n", o: Options{DecimalMark: "comma"}},
	"padded sizes": {
		text: "0,0064,0\n25,1500,1\n1500000,0100,2\n", o: Options{DecimalMark: "point", TimeUnit: "us"},
		note: "time, size and ONU",
	},
	"bad row skipped": {
		text: "time,size\n0,64\nNaN,9\n0.000025,1500\n1.5,100\n", o: Options{SkipBadRows: true},
		note: `1 bad row, the first because line 3`,
	},
	"cut off": {text: "time,size\n0,64\n0.000025,1500\n1.5,100\n1.6", note: "cut off in line 5"},
	"German Excel": {
		text: "sep=;\r\nMessung f\xfcr Halle 2;;\r\n;;\r\nTIME [\xb5s];Size;\r\n" +
			"0;64;\r\n;;\r\n25,0;1.500;\r\n1.500.000;100;\r\nSumme;1.664;\r\n",
		note: "1 row of totals",
	},
	"Wireshark": {
		text: `"No.","Time","Source","Destination","Protocol","Length","Info"
"1","2026-01-30 14:06:09,000000","10.0.0.1","10.0.0.9","TCP","64","443 > 80, ""len"" 7"
"2","2026-01-30 14:06:09,000025","Cisco_12:34:56","Broadcast","ARP","1500","two
lines"
"3","2026-01-30 14:06:10,500000","fe80::1","ff02::1","UDP","100",""
`, note: "3 addresses",
	},
}

func TestTablesAsPeopleSaveThem(t *testing.T) {
	for name, c := range tables {
		t.Run(name, func(t *testing.T) {
			wantPlay(t, c.o.reading(tracetest.File(t, c.text)), "0s/0/64 25us/1/1500 1.5s/2/100", c.note)
		})
	}
}

func TestONUsCountedFromOneAreNoted(t *testing.T) {
	file := tracetest.File(t, "time,size,onu\n0,64,2\n0.5,64,1\n")
	wantPlay(t, Options{File: file}, "0s/2/64 500ms/1/64", "start at 1")
}

func TestDoubtfulTablesAreRefused(t *testing.T) {
	for text, phrases := range map[string][]string{
		"time;size\n1,500;64\n2,500;64\n":                {`line 2: the time "1,500"`, "trace.decimal_mark"},
		"time;size\n1;1.500\n":                           {`the size "1.500"`, "trace.decimal_mark"},
		"time,size\n0,5,64\n":                            {"3 values for 2 columns"},
		"time,size\n0.5,64.5\n":                          {"not a whole number", "trace.skip_bad_rows"},
		"time,size\n0.5,-64\n":                           {"negative"},
		"time,size\n0.5,64\n#N/A,64\n":                   {`line 3: the time "#N/A"`},
		"time,size\n0.5,64\n0.6,\"64\n0.7,64\n":          {"line 3 opens a quote"},
		"time,size,onu\n0.5,64,1\n0.6,64,\n":             {"line 3 has no ONU"},
		"time,size\n0.5,1e9\n":                           {"limit of 16 MiB"},
		"time,size\n":                                    {"no packets"},
		"time (frames),size\n0.5,64\n":                   {`"frames"`, "trace.time_unit"},
		"time,size (kB)\n0.5,64\n":                       {"bytes or bits"},
		"1766361926167 64\n1766361926168 64\n":           {"trace.time_unit"},
		"1766361926167.5 64\n1766361926168.5 64\n":       {"trace.time_unit"},
		"0,000025,64\n0,000050,1500\n":                   {"semicolons", "trace.decimal_mark"},
		"1766361926167647291 64\n":                       {"trace.time_unit"},
		"when,what\n0.5,64\n":                            {`"when", "what"`, "trace.time_column"},
		"time,size,size\n0.5,64,60\n":                    {"columns 2 and 3", "trace.size_column"},
		"1 0.5 64 0\n":                                   {"4 columns and no header", "trace.time_column"},
		"Time [s],CLK\n0.5,1\n":                          {"logic capture"},
		"Dear reader,\nthis is a letter.\n":              {"not pcap"},
		"PK\x03\x04":                                     {"zip archive"},
		"":                                               {"empty"},
		strings.Repeat("\x00\x00\x01\x02", 9):            {"binary"},
		strings.Repeat("0.1 64\n0.9 64\n0.2 64\n", 9):    {"trace.times=gaps"},
		"0.5 64\n0.6 " + strings.Repeat("6", 1<<20):      {"line 2", "limit of 256 KiB"},
		strings.Repeat("1.5 64\n", 1<<17) + "0.5 1500\n": {"steps back by 1s", "sort the file"},
	} {
		path := tracetest.File(t, text)
		_, _, err := play(Options{File: path}, fourONUs)
		tracetest.WantError(t, err, append(phrases, path)...)
	}
}

// FuzzOpen goes through every parser, and checks that a replay and Inspect agree.
func FuzzOpen(f *testing.F) {
	for _, c := range tables {
		f.Add([]byte(c.text))
	}
	f.Add(captureOf(f, 1, conversation...))
	f.Add(polling(f, 0))
	f.Fuzz(func(t *testing.T, data []byte) {
		first, err := input.New(bytes.NewReader(data))
		if err != nil {
			return
		}
		second, err := input.New(bytes.NewReader(data))
		tracetest.Check(t, err)
		o, r := Options{}.resolved(), Reader{file: second}
		info, infoErr := inspect(first, o)
		if r.start(o, fourONUs) != nil {
			return
		}
		packets, err := tracetest.Drain(r.Next)
		for i, p := range packets {
			inOrder := i == 0 && p.At == 0 || i > 0 && p.At >= packets[i-1].At
			if !inOrder || p.ONU < 0 || p.ONU >= fourONUs.ONUs || p.Size <= 0 {
				t.Fatalf("packet %d is %+v", i, p)
			}
		}
		if err == nil && (infoErr != nil || info.Bytes != total(packets)) {
			t.Errorf("played %v, but Inspect gives %+v, %v", total(packets), info.Traffic, infoErr)
		}
	})
}
