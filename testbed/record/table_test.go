package record

import (
	"errors"
	"iter"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/ponbench/ponbench/drivers"
	"github.com/ponbench/ponbench/testbed/config"
)

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func collect[T any](table iter.Seq2[T, error]) (rows []T, err error) {
	for row, err := range table {
		if err != nil {
			return rows, err
		}
		rows = append(rows, row)
	}
	return rows, nil
}

// bare returns a run of four ONUs and two receivers that has no files yet.
func bare(t testing.TB, state State) *Run {
	r := &Run{Dir: t.TempDir(), Summary: Summary{State: state}}
	r.Config.Groups, r.Config.ONUsPerGroup, r.Config.Receivers = 2, 2, 2
	return r
}

func (r *Run) put(t testing.TB, name, text string) {
	t.Helper()
	must(t, os.WriteFile(filepath.Join(r.Dir, name), []byte(text), 0o666))
}

const (
	edgesHeader = "at_ps,receiver,rising\n"
	twoEdges    = edgesHeader + "10,0,1\n20,1,0\n"
)

func TestTablesThatCanBeRead(t *testing.T) {
	edges := []drivers.Edge{{At: 10, Rising: true}, {At: 20, Receiver: 1}}
	zeros := strings.Repeat("\x00", 3*maxRow)
	for name, c := range map[string]struct {
		state State
		text  string
		rows  int
	}{
		"whole":            {Complete, twoEdges, 2},
		"no last line end": {Complete, strings.TrimSpace(twoEdges), 2},
		"from a spreadsheet": {Complete, "\ufeff\"at_ps\",\"receiver\",\"rising\"\r\n\"10\",0,1\r\n\r\n20,1,0\r\n",
			2},
		"from a later release":   {Complete, "rising,colour,at_ps,receiver\n1,red,10,0\n0,,20,1\n", 2},
		"torn in a row":          {Running, twoEdges + "30,", 2},
		"torn at a row's end":    {Running, twoEdges + "30,0,1", 2},
		"torn by a full disk":    {Failed, twoEdges + "3", 2},
		"torn in the header":     {Running, "at_ps,rec", 0},
		"nothing":                {Running, "", 0},
		"nothing but zeros":      {Running, zeros, 0},
		"zeros at the end":       {Running, twoEdges + zeros, 2},
		"zeros in a row":         {Running, twoEdges + "3\x00\x00\x000,0,1\n40,0,0\n", 2},
		"a block that is missed": {Running, twoEdges + zeros + "0,1\n50,0,0\n", 2},
	} {
		r := bare(t, c.state)
		r.put(t, "edges.csv", c.text)
		for range 2 {
			if got, err := collect(r.Edges()); err != nil || !slices.Equal(got, edges[:c.rows]) {
				t.Errorf("%s: read %v, %v", name, got, err)
			}
		}
	}
}

func TestDamageIsNamed(t *testing.T) {
	for text, want := range map[string]string{
		"":                                       "edges.csv is empty",
		"at_ps,rising\n":                         `edges.csv:1: the header has no column "receiver"`,
		twoEdges + "30,":                         "edges.csv:4: 2 cells under 3 headings",
		twoEdges + "\x00\x00":                    "edges.csv:4: 1 cells",
		edgesHeader + "1.5e3,0,1\n":              `edges.csv:2: at_ps: "1.5e3" is not a whole number`,
		edgesHeader + "1,2,1\n":                  `receiver: "2" is not from 0 to 1`,
		edgesHeader + "1,0,yes\n":                `rising: "yes" is neither 0 nor 1`,
		twoEdges + strings.Repeat("1", 2*maxRow): "edges.csv:4: ",
	} {
		r := bare(t, Complete)
		r.put(t, "edges.csv", text)
		if _, err := collect(r.Edges()); !errors.Is(err, config.ErrInvalid) || !strings.Contains(err.Error(), want) {
			t.Errorf("%.60q: got %v, want %s", text, err, want)
		}
	}
	r := bare(t, Complete)
	r.Config.Record = config.RecordSummary
	if _, err := collect(r.Bursts()); err == nil || !strings.Contains(err.Error(), "--record bursts") {
		t.Errorf("bursts of a run that kept none: %v", err)
	}
}

const (
	someWindows = "start_ps,end_ps,receiver,bytes,lost_bytes,granted,delivered,group_collision,receiver_collision," +
		"clipped,missing,late,stray,actions,min_slack_ps,mean_slack_ps\n" +
		"0,1000,0,1500,64,2,1,1,0,0,0,0,0,4,-5,10\n0,1000,1,0,0,0,0,0,0,0,0,0,0,0,,\n" +
		"1000,2000,0,3000,0,1,1,0,0,0,0,0,2,2,10,125\n"
	someBursts = "onu,group,receiver,bytes,requested_ps,rtt_ps,start_ps,end_ps,seen_start_ps,seen_end_ps,verdict," +
		"modelled,steered_ps,delay_ps,steer_slack_ps,on_slack_ps,off_slack_ps,reset_slack_ps\n" +
		"3,1,1,1500,0,100,200,300,,,missing,1,,50,,0,0,\n"
)

// Whatever the file's length at each look, and even if a loop is left early, each row comes once.
func TestFollowing(t *testing.T) {
	for _, step := range []int{1, 7, 50, 1000} {
		r := bare(t, Running)
		var got []Window
		windows := r.FollowWindows()
		for size := 0; size < len(someWindows)+3*step; size += step {
			r.put(t, "windows.csv", someWindows[:min(size, len(someWindows))])
			for w, err := range windows {
				must(t, err)
				got = append(got, w)
				break
			}
		}
		if want, err := collect(r.Windows()); err != nil || len(want) != 3 || !slices.Equal(got, want) {
			t.Errorf("growing by %d: followed %v, read %v, %v", step, got, want, err)
		}
	}
}

// FuzzTable checks that any text gives rows that are safe to index with, and
// that a tear anywhere loses only the rows after it.
func FuzzTable(f *testing.F) {
	f.Add(someBursts, uint16(190))
	f.Add(someBursts+"3,1,1,\x00\x00\n", uint16(5))
	f.Add(strings.ReplaceAll(someBursts, "\n", "\r\n"), uint16(500))
	run := bare(f, Running)
	read := func(text string, state State) (rows []Burst, err error) {
		run.Summary.State = state
		table := newTable(run, "bursts.csv", run.burstColumns)
		err = table.scan(strings.NewReader(text), func() bool {
			rows = append(rows, table.row)
			return true
		})
		return rows, err
	}
	f.Fuzz(func(t *testing.T, text string, tear uint16) {
		whole, _ := read(text, Complete)
		for _, b := range whole {
			if b.ONU < 0 || b.ONU > 3 || b.Receiver < 0 || b.Receiver > 1 || b.Verdict.String() == "" {
				t.Errorf("read %+v", b)
			}
		}
		if strings.Contains(text, "\r") {
			return // the file's reader has removed these
		}
		before, fault := read(text, Running)
		after, err := read(text[:min(int(tear), len(text))]+"\x00\x00"+text, Running)
		if fault == nil && err != nil || len(after) > len(before) || !slices.Equal(after, before[:len(after)]) {
			t.Errorf("torn at %d: %v, %v; whole: %v, %v", tear, after, err, before, fault)
		}
	})
}
