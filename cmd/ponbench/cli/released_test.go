package cli

import (
	"encoding/json"
	"fmt"
	"iter"
	"net/http"
	"net/http/httptest"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/rogpeppe/go-internal/testscript"
	"go.yaml.in/yaml/v3"

	"github.com/ponbench/ponbench/calibrations"
	"github.com/ponbench/ponbench/testbed/config"
	"github.com/ponbench/ponbench/testbed/record"
	"github.com/ponbench/ponbench/testbed/replay"
	"github.com/ponbench/ponbench/testbed/sweep"
)

// These tests keep two promises: a script written against the release still
// works, and what was stored with it opens whole. See the README in releasedDir.
const releasedDir = "testdata/released"

func readReleased(t *testing.T, path ...string) []byte {
	t.Helper()
	text, err := os.ReadFile(filepath.Join(releasedDir, filepath.Join(path...)))
	if err != nil {
		t.Fatal(err)
	}
	return text
}

// copyStored puts the stored files in a folder where commands may write.
func copyStored(dir string) error {
	return os.CopyFS(dir, os.DirFS(filepath.Join(releasedDir, "stored")))
}

// A releasedEntry is a line of a list, with the indented lines below it.
type releasedEntry struct {
	line  string
	items []string
}

func readReleasedList(t *testing.T, name string) []releasedEntry {
	var entries []releasedEntry
	for line := range strings.Lines(string(readReleased(t, name))) {
		if strings.HasPrefix(line, " ") {
			last := &entries[len(entries)-1]
			last.items = append(last.items, strings.TrimSpace(line))
		} else {
			entries = append(entries, releasedEntry{line: strings.TrimSpace(line)})
		}
	}
	return entries
}

func TestReleasedCommandsAndFlagsRemain(t *testing.T) {
	root := newRootCommand()
	for _, entry := range readReleasedList(t, "commands.txt") {
		cmd, unknown, err := root.Find(strings.Fields(entry.line))
		if err != nil || len(unknown) > 0 {
			t.Errorf("ponbench %s is gone", entry.line)
			continue
		}
		for _, item := range entry.items {
			name, tookValue := strings.CutSuffix(strings.TrimPrefix(item, "--"), "=")
			flag := cmd.Flag(name)
			if flag == nil {
				t.Errorf("ponbench %s --%s is gone", entry.line, name)
			} else if takesValue := flag.NoOptDefVal == ""; takesValue != tookValue {
				t.Errorf("ponbench %s --%s has changed whether it takes a value", entry.line, name)
			}
		}
	}
}

// A leaf is a number, text or truth value of a JSON document, and where it stands.
type leaf struct {
	// path numbers the items of lists, as in .onus[3].group, and key does not, as in .onus[].group.
	path, key string
	value     any
}

func (l leaf) keyAndType() string {
	switch l.value.(type) {
	case bool:
		return l.key + " bool"
	case string:
		return l.key + " text"
	}
	return l.key + " number"
}

func leavesOf(t *testing.T, text []byte) []leaf {
	t.Helper()
	var root leaf
	if err := json.Unmarshal(text, &root.value); err != nil {
		t.Fatalf("%v in %s", err, text)
	}
	return root.appendLeaves(nil)
}

func (l leaf) appendLeaves(leaves []leaf) []leaf {
	switch value := l.value.(type) {
	case nil:
	case map[string]any:
		for name, member := range value {
			leaves = leaf{l.path + "." + name, l.key + "." + name, member}.appendLeaves(leaves)
		}
	case []any:
		for i, item := range value {
			leaves = leaf{fmt.Sprintf("%s[%d]", l.path, i), l.key + "[]", item}.appendLeaves(leaves)
		}
	default:
		leaves = append(leaves, l)
	}
	return leaves
}

func TestReleasedJSONKeysRemain(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	if err := copyStored(dir); err != nil {
		t.Fatal(err)
	}
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
		w.WriteHeader(http.StatusNoContent)
	}))
	defer server.Close()

	// The commands go in order, as later ones read what earlier ones wrote.
	for _, entry := range readReleasedList(t, "json.txt") {
		args := strings.Fields(strings.ReplaceAll(entry.line, "$INFLUX", server.URL))
		var messages strings.Builder
		cmd := exec.CommandContext(t.Context(), "ponbench", args...)
		cmd.Dir = dir
		cmd.Stderr = &messages
		output, err := cmd.Output()
		if err != nil {
			t.Errorf("ponbench %s: %v\n%s", entry.line, err, &messages)
			continue
		}
		if len(entry.items) == 0 {
			continue
		}
		printed := map[string]bool{}
		for _, l := range leavesOf(t, output) {
			printed[l.keyAndType()] = true
		}
		for _, item := range entry.items {
			if !printed[item] {
				t.Errorf("ponbench %s no longer prints %s", entry.line, item)
			}
		}
	}
}

// wantWhole checks that what was read still holds each value of a stored JSON
// text. A key that was renamed would otherwise be passed over in silence.
func wantWhole[T any](t *testing.T, stored []byte, read T) {
	t.Helper()
	text, err := json.Marshal(read)
	if err != nil {
		t.Fatal(err)
	}
	kept := map[string]any{}
	for _, l := range leavesOf(t, text) {
		kept[l.path] = l.value
	}
	for _, l := range leavesOf(t, stored) {
		if kept[l.path] != l.value {
			t.Errorf("%s was stored as %v, and is read as %v", l.path, l.value, kept[l.path])
		}
	}
}

func TestReleasedBenchesAndExperimentsOpenWhole(t *testing.T) {
	for _, file := range []string{"lab/experiment", "small", "chips", "serial", "desk-mems", "every-key"} {
		t.Run(file, func(t *testing.T) {
			resolved := readReleased(t, "resolved", filepath.Base(file)+".json")
			t.Chdir(filepath.Join(releasedDir, "stored"))
			c, err := config.Load(file + ".yaml")
			if err != nil {
				t.Fatal(err)
			}
			c.BenchSource = filepath.ToSlash(c.BenchSource)
			wantWhole(t, resolved, c)
		})
	}
}

func yamlAsJSON(t *testing.T, text []byte) []byte {
	t.Helper()
	var document map[string]any
	if err := yaml.Unmarshal(text, &document); err != nil {
		t.Fatal(err)
	}
	converted, err := json.Marshal(document)
	if err != nil {
		t.Fatal(err)
	}
	return converted
}

func TestReleasedProfilesOpenWhole(t *testing.T) {
	for _, name := range []string{"simulated-profile.yaml", "emulated-profile.yaml"} {
		p, err := calibrations.Read(filepath.Join(releasedDir, "stored", name))
		if err != nil {
			t.Fatal(err)
		}
		rewritten, err := p.YAML()
		if err != nil {
			t.Fatal(err)
		}
		wantWhole(t, yamlAsJSON(t, readReleased(t, "stored", name)), json.RawMessage(yamlAsJSON(t, rewritten)))
	}
}

// wantEveryRow checks that a table yields a row for each line below its header.
func wantEveryRow[T any](t *testing.T, run, table string, rows iter.Seq2[T, error]) {
	t.Helper()
	count := 0
	for _, err := range rows {
		if err != nil {
			t.Fatal(err)
		}
		count++
	}
	if want := strings.Count(string(readReleased(t, "stored", run, table)), "\n") - 1; count != want {
		t.Errorf("%s gives %d rows of %d", table, count, want)
	}
}

func TestReleasedRecordsOpenWhole(t *testing.T) {
	for _, name := range []string{"simulated", "emulated", "traced"} {
		t.Run(name, func(t *testing.T) {
			r, err := record.Open(filepath.Join(releasedDir, "stored", name))
			if err != nil {
				t.Fatal(err)
			}
			wantWhole(t, readReleased(t, "stored", name, "manifest.json"), r.Manifest)
			wantWhole(t, readReleased(t, "stored", name, "summary.json"), r.Summary)
			wantEveryRow(t, name, "windows.csv", r.Windows())
			wantEveryRow(t, name, "bursts.csv", r.Bursts())
			wantEveryRow(t, name, "reports.csv", r.Reports())
			wantEveryRow(t, name, "edges.csv", r.Edges())
			if r.Config.Trace.File != "" {
				wantEveryRow(t, name, "arrivals.csv", r.Arrivals())
			}
		})
	}
	result, err := replay.Open(filepath.Join(releasedDir, "stored", "what-if"))
	if err != nil {
		t.Fatal(err)
	}
	wantWhole(t, readReleased(t, "stored", "what-if", "replay.json"), result)
}

func TestReleasedSweepsOpenWhole(t *testing.T) {
	for name, runs := range map[string]int{"whole": 4, "interrupted": 2, "pareto-shard": 2} {
		t.Run(name, func(t *testing.T) {
			dir := filepath.Join(releasedDir, "stored", name)
			result, err := sweep.Open(dir)
			if err != nil {
				t.Fatal(err)
			}
			if result.Done != runs {
				t.Fatalf("%d runs are read, want %d", result.Done, runs)
			}
			wantWhole(t, readReleased(t, "stored", name, "grid.json"), result.Grid)

			// The journal's first line stands for the rest.
			journals, err := os.ReadDir(filepath.Join(dir, "journal"))
			if err != nil {
				t.Fatal(err)
			}
			line, _, _ := strings.Cut(string(readReleased(t, "stored", name, "journal", journals[0].Name())), "\n")
			var place struct{ Cell, Seed int }
			if err := json.Unmarshal([]byte(line), &place); err != nil {
				t.Fatal(err)
			}
			wantWhole(t, []byte(line), struct {
				Grid string `json:"grid"`
				Cell int    `json:"cell"`
				sweep.Run
			}{result.Grid.ID, place.Cell, result.Cells[place.Cell].Runs[place.Seed-1]})
		})
	}
}

func TestReleasedFilesOpenInEveryCommand(t *testing.T) {
	testscript.Run(t, testscript.Params{
		Files: []string{filepath.Join(releasedDir, "commands.txtar")},
		Setup: func(env *testscript.Env) error { return copyStored(env.WorkDir) },
		Cmds: map[string]func(*testscript.TestScript, bool, []string){
			"status": checkStatus, "json": checkJSON, "columns": checkColumns,
		},
	})
}

// checkColumns is "columns OLD NEW": expect each column of one CSV file, cell for cell, in another.
func checkColumns(ts *testscript.TestScript, _ bool, args []string) {
	read := func(file string) map[string]string {
		lines := strings.Split(strings.TrimSpace(ts.ReadFile(file)), "\n")
		names := strings.Split(lines[0], ",")
		columns := map[string]string{}
		for _, line := range lines[1:] {
			for i, cell := range strings.Split(line, ",") {
				columns[names[i]] += cell + ","
			}
		}
		return columns
	}
	now := read(args[1])
	for name, cells := range read(args[0]) {
		if now[name] != cells {
			ts.Fatalf("%s was %s and is %s", name, cells, now[name])
		}
	}
}
