// Package tracetest holds what the tests of the capture readers share.
package tracetest

import (
	"errors"
	"io"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

// File writes a temporary file, whose name says nothing of its format.
func File[T ~string | ~[]byte](tb testing.TB, content T) string {
	tb.Helper()
	path := filepath.Join(tb.TempDir(), "input")
	Check(tb, os.WriteFile(path, []byte(content), 0o600))
	return path
}

// Check ends the test on an error.
func Check(tb testing.TB, err error) {
	tb.Helper()
	if err != nil {
		tb.Fatal(err)
	}
}

// Drain calls next until it fails. The error is nil for io.EOF.
func Drain[T any](next func() (T, error)) (all []T, _ error) {
	for {
		item, err := next()
		if errors.Is(err, io.EOF) {
			return all, nil
		}
		if err != nil {
			return all, err
		}
		all = append(all, item)
	}
}

// WantError fails the test unless err contains each of the phrases.
func WantError(tb testing.TB, err error, phrases ...string) {
	tb.Helper()
	if err == nil {
		tb.Fatalf("got no error, want one with %q", phrases)
	}
	WantNotes(tb, []string{err.Error()}, phrases...)
}

// WantNotes fails the test unless each of the phrases is in some note.
func WantNotes(tb testing.TB, notes []string, phrases ...string) {
	tb.Helper()
	for _, phrase := range phrases {
		if !strings.Contains(strings.Join(notes, "\n"), phrase) {
			tb.Errorf("%q does not say %q", notes, phrase)
		}
	}
}
