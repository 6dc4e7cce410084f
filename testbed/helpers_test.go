package testbed_test

import (
	"iter"
	"path/filepath"
	"strings"
	"testing"

	"github.com/ponbench/ponbench/testbed"
	"github.com/ponbench/ponbench/testbed/config"
	"github.com/ponbench/ponbench/testbed/record"
)

// configure loads the paper's bench with key=value words.
func configure(t testing.TB, words string) config.Config {
	t.Helper()
	var settings []config.Setting
	for word := range strings.FieldsSeq(words) {
		key, value, _ := strings.Cut(word, "=")
		settings = append(settings, config.Setting{Key: key, Value: value})
	}
	c, err := config.Load("", settings...)
	if err != nil {
		t.Fatal(err)
	}
	return c
}

// runWith runs an experiment, and checks that its books balance.
func runWith(t testing.TB, words string, o testbed.Options) record.Summary {
	t.Helper()
	s, err := testbed.Run(t.Context(), configure(t, words), o)
	if err != nil {
		t.Fatalf("%s: %v", words, err)
	}
	for _, b := range []record.Balance{s.Bytes, s.Packets} {
		if b.Offered != b.Delivered+b.Lost+b.Dropped+b.Queued {
			t.Errorf("%s: %+v does not balance", words, b)
		}
	}
	return s
}

func run(t testing.TB, words string) record.Summary {
	t.Helper()
	return runWith(t, words, testbed.Options{})
}

// recorded runs an experiment, and opens its record.
func recorded(t *testing.T, words string) *record.Run {
	t.Helper()
	dir := filepath.Join(t.TempDir(), "run")
	runWith(t, words, testbed.Options{Out: dir})
	r, err := record.Open(dir)
	if err != nil {
		t.Fatal(err)
	}
	return r
}

func rowsOf[T any](t *testing.T, table iter.Seq2[T, error]) (rows []T) {
	t.Helper()
	for row, err := range table {
		if err != nil {
			t.Fatal(err)
		}
		rows = append(rows, row)
	}
	return rows
}

func wantAllDelivered(t *testing.T, what string, s *record.Summary) {
	t.Helper()
	if b := s.Bursts; b.Granted == 0 || b.Delivered != b.Granted || b.Stray != 0 {
		t.Errorf("%s: %+v, want every burst delivered", what, b)
	}
}
