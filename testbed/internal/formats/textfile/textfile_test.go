package textfile

import (
	"bytes"
	"errors"
	"io"
	"strings"
	"testing"
	"testing/iotest"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

func decode(t *testing.T, in io.Reader) string {
	t.Helper()
	r, err := NewReader(in)
	if err != nil {
		t.Fatal(err)
	}
	text, err := io.ReadAll(r)
	if err != nil {
		t.Fatal(err)
	}
	return string(text)
}

func TestEveryWayOfSavingGivesTheSameText(t *testing.T) {
	encodings := map[string]encoding.Encoding{
		"UTF-8":         unicode.UTF8,
		"UTF-8 BOM":     unicode.UTF8BOM,
		"UTF-16LE":      unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM),
		"UTF-16BE":      unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM),
		"UTF-16LE BOM":  unicode.UTF16(unicode.LittleEndian, unicode.UseBOM),
		"UTF-16BE BOM":  unicode.UTF16(unicode.BigEndian, unicode.UseBOM),
		"UTF-32LE BOM":  utf32.UTF32(utf32.LittleEndian, utf32.UseBOM),
		"UTF-32BE BOM":  utf32.UTF32(utf32.BigEndian, utf32.UseBOM),
		"Windows-1252 ": charmap.Windows1252,
	}
	for name, enc := range encodings {
		for _, lineEnd := range []string{"\n", "\r\n", "\r"} {
			for _, repeats := range []int{1, 1000} {
				want := strings.Repeat("guard: 25 µs\n\n# Jörg’s bench, 5 €\n", repeats)
				saved, err := enc.NewEncoder().String(strings.ReplaceAll(want, "\n", lineEnd))
				if err != nil {
					t.Fatal(err)
				}
				byteByByte := iotest.OneByteReader(strings.NewReader(saved))
				for _, in := range []io.Reader{strings.NewReader(saved), byteByByte} {
					if got := decode(t, in); got != want {
						t.Errorf("%s with %q: got %.60q, want %.60q", name, lineEnd, got, want)
					}
				}
			}
		}
	}
}

func TestReadErrorIsPassedOn(t *testing.T) {
	if _, err := NewReader(iotest.ErrReader(io.ErrClosedPipe)); !errors.Is(err, io.ErrClosedPipe) {
		t.Errorf("got %v, want the reader's error", err)
	}
}

func FuzzNewReader(f *testing.F) {
	for _, seed := range []string{"", "a\r\nb\r", "\xff\xfea\x00", "\xb5s", "\xef\xbb"} {
		f.Add([]byte(seed))
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		text := decode(t, bytes.NewReader(data))
		if !utf8.ValidString(text) || strings.ContainsAny(text, "\r\ufeff") {
			t.Errorf("%q is not clean", text)
		}
	})
}
