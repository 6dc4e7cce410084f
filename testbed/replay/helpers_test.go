package replay_test

import (
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/ponbench/ponbench/testbed"
	"github.com/ponbench/ponbench/testbed/config"
	"github.com/ponbench/ponbench/testbed/record"
	"github.com/ponbench/ponbench/testbed/replay"
)

// must fails a test on an error: must(f())(t).
func must[T any](value T, err error) func(testing.TB) T {
	return func(t testing.TB) T {
		t.Helper()
		check(t, err)
		return value
	}
}

func check(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// settings reads key=value words.
func settings(words string) (all []config.Setting) {
	for _, word := range strings.Fields(words) {
		key, value, _ := strings.Cut(word, "=")
		all = append(all, config.Setting{Key: key, Value: value, Source: "--set"})
	}
	return all
}

func recorded(t testing.TB, words string) *record.Run {
	t.Helper()
	return recordedWith(t, must(config.Load("", settings(words)...))(t), testbed.Options{})
}

func recordedWith(t testing.TB, c config.Config, o testbed.Options) *record.Run {
	t.Helper()
	o.Out = t.TempDir()
	must(testbed.Run(t.Context(), c, o))(t)
	return must(record.Open(o.Out))(t)
}

func burstsOf(t testing.TB, run *record.Run) (all []record.Burst) {
	for b, err := range run.Bursts() {
		check(t, err)
		all = append(all, b)
	}
	return all
}

func write(t testing.TB, text string) string {
	path := filepath.Join(t.TempDir(), "input")
	check(t, os.WriteFile(path, []byte(text), 0o666))
	return path
}

// edited returns a copy of a run with the lines of one file changed.
func edited(t *testing.T, run *record.Run, file string, edit func(lines []string) []string) *record.Run {
	dir := t.TempDir()
	check(t, os.CopyFS(dir, os.DirFS(run.Dir)))
	path := filepath.Join(dir, file)
	lines := strings.Split(string(must(os.ReadFile(path))(t)), "\n")
	check(t, os.WriteFile(path, []byte(strings.Join(edit(lines), "\n")), 0o666))
	return must(record.Open(dir))(t)
}

func hasNote(r *replay.Result, part string) bool {
	return slices.ContainsFunc(r.Notes, func(note string) bool { return strings.Contains(note, part) })
}
