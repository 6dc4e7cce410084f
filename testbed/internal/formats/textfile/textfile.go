// Package textfile reads text as people and their editors save it.
package textfile

import (
	"bufio"
	"bytes"
	"errors"
	"io"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
	"golang.org/x/text/transform"
)

// sniffSize is how many bytes decide the encoding.
const sniffSize = 512

// NewReader returns a stream of the text of r in UTF-8, with LF line ends and
// no byte-order marks. It reads UTF-8, UTF-16 with or without a mark and UTF-32
// with one; a byte that is not valid UTF-8 is taken as Windows-1252. The only
// errors are those of r.
func NewReader(r io.Reader) (io.Reader, error) {
	in := bufio.NewReader(r)
	head, err := in.Peek(sniffSize)
	if err != nil && !errors.Is(err, io.EOF) {
		return nil, err
	}
	if wide := wideEncoding(head); wide != nil {
		return transform.NewReader(in, transform.Chain(wide.NewDecoder(), new(cleaner))), nil
	}
	return transform.NewReader(in, new(cleaner)), nil
}

// wideEncoding returns the form of UTF-16 or UTF-32 that head is in, or nil.
func wideEncoding(head []byte) encoding.Encoding {
	// Mostly ASCII text has a zero in one half of most UTF-16 units.
	var zeros [2]int
	for i, b := range head {
		if b == 0 {
			zeros[i%2]++
		}
	}
	marked := func(mark string) bool { return bytes.HasPrefix(head, []byte(mark)) }
	lopsided := func(high, low int) bool { return zeros[high] > len(head)/8 && zeros[high] > 4*zeros[low] }
	switch {
	case marked("\xff\xfe\x00\x00"):
		return utf32.UTF32(utf32.LittleEndian, utf32.IgnoreBOM)
	case marked("\x00\x00\xfe\xff"):
		return utf32.UTF32(utf32.BigEndian, utf32.IgnoreBOM)
	case marked("\xff\xfe"), lopsided(1, 0):
		return unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM)
	case marked("\xfe\xff"), lopsided(0, 1):
		return unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM)
	}
	return nil
}

// A cleaner is a transform.Transformer that repairs UTF-8 and line ends.
type cleaner struct {
	afterCR bool
}

func (c *cleaner) Reset() { c.afterCR = false }

func (c *cleaner) Transform(dst, src []byte, atEOF bool) (written, read int, err error) {
	for read < len(src) {
		if len(dst)-written < utf8.UTFMax {
			return written, read, transform.ErrShortDst
		}
		rest := src[read:]
		if c.afterCR && rest[0] == '\n' {
			c.afterCR = false
			read++
			continue
		}
		c.afterCR = rest[0] == '\r'
		if n := copy(dst[written:], plainPrefix(rest)); n > 0 {
			written += n
			read += n
			continue
		}
		if !atEOF && !utf8.FullRune(rest) {
			return written, read, transform.ErrShortSrc
		}
		r, size := utf8.DecodeRune(rest)
		read += size
		switch {
		case r == '\ufeff':
			// Files that were joined together have marks in the middle too.
			continue
		case r == '\r':
			r = '\n'
		case size == 1:
			r = charmap.Windows1252.DecodeByte(rest[0])
		}
		written += utf8.EncodeRune(dst[written:], r)
	}
	return written, read, nil
}

// plainPrefix returns the start of text that needs no repair.
func plainPrefix(text []byte) []byte {
	for i, b := range text {
		if b == '\r' || b >= utf8.RuneSelf {
			return text[:i]
		}
	}
	return text
}
