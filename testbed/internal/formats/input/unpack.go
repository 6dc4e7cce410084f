package input

import (
	"bufio"
	"bytes"
	"compress/bzip2"
	"compress/gzip"
	"encoding/binary"
	"errors"
	"fmt"
	"io"

	"github.com/klauspost/compress/zstd"
	"github.com/pierrec/lz4/v4"
	"github.com/ulikunitz/xz"
)

// maxWindow is the most memory that a compressed stream may ask for. It admits every preset of zstd and xz.
const maxWindow = 128 << 20

var errWindow = fmt.Errorf("it needs more than the limit of %d MiB of memory: unpack the file first", maxWindow>>20)

var unpackers = map[string]func(*bufio.Reader) (io.Reader, error){
	"gzip":  func(r *bufio.Reader) (io.Reader, error) { return gzip.NewReader(r) },
	"bzip2": func(r *bufio.Reader) (io.Reader, error) { return bzip2.NewReader(r), nil },
	"lz4":   func(r *bufio.Reader) (io.Reader, error) { return lz4.NewReader(r), nil },
	"zstd":  unpackZstd,
	"xz":    unpackXZ,
}

// compressionOf names the compression of a file by its first ten bytes, or returns "".
func compressionOf(magic []byte) string {
	at := func(offset int, text string) bool {
		return len(magic) > offset && bytes.HasPrefix(magic[offset:], []byte(text))
	}
	switch {
	case at(0, "\x1f\x8b"):
		return "gzip"
	case at(0, "BZh") && at(4, "1AY&SY"):
		return "bzip2"
	case at(0, "\x28\xb5\x2f\xfd"), at(0, "\x50\x2a\x4d\x18"): // the second is a frame that pzstd puts first
		return "zstd"
	case at(0, "\xfd7zXZ\x00"):
		return "xz"
	case at(0, "\x04\x22\x4d\x18"), at(0, "\x02\x21\x4c\x18"): // the second is the legacy format
		return "lz4"
	}
	return ""
}

// unpackZstd starts no goroutine, so its decoder needs no closing.
func unpackZstd(r *bufio.Reader) (io.Reader, error) {
	return zstd.NewReader(r, zstd.WithDecoderConcurrency(1), zstd.WithDecoderMaxMemory(maxWindow))
}

// unpackXZ checks the dictionary itself, since the library allocates whatever a file asks for.
func unpackXZ(r *bufio.Reader) (io.Reader, error) {
	head, _ := r.Peek(64) // the library reports a header that is too short
	if xzDictionary(head) > maxWindow {
		return nil, errWindow
	}
	return xz.NewReader(r)
}

// xzDictionary returns the dictionary size in the first block header (.xz format 1.0.4, 3.1 and 5.3.1), or 0.
func xzDictionary(head []byte) uint64 {
	const flagsAt, lzma2 = 13, "\x21\x01"
	if len(head) <= flagsAt {
		return 0
	}
	rest := head[flagsAt+1:]
	for _, hasSize := range []byte{0x40, 0x80} {
		if head[flagsAt]&hasSize != 0 {
			_, n := binary.Uvarint(rest)
			rest = rest[max(n, 0):]
		}
	}
	code, ok := bytes.CutPrefix(rest, []byte(lzma2))
	if !ok || len(code) == 0 {
		return 0
	}
	// The sizes go 4, 6, 8, 12, 16 KiB and so on.
	step := code[0] & 0x3f
	return uint64(2+step%2) << (11 + step/2)
}

func (f *File) unpack() error {
	magic, err := f.Peek(10)
	if err != nil && !errors.Is(err, io.EOF) {
		return err
	}
	f.Compression = compressionOf(magic)
	if f.Compression == "" {
		return nil
	}
	content, err := unpackers[f.Compression](f.Reader)
	if err != nil {
		return f.unpackError(err)
	}
	f.Reader = bufio.NewReaderSize(&unpacked{content: content, file: f}, bufferSize)
	return nil
}

func (f *File) unpackError(err error) error {
	if errors.Is(err, zstd.ErrWindowSizeExceeded) || errors.Is(err, zstd.ErrDecoderSizeExceeded) {
		err = errWindow
	}
	if errors.Is(err, errWindow) {
		return fmt.Errorf("the %s data cannot be read here: %w", f.Compression, err)
	}
	// Not wrapped, because an io.EOF here is not the end of a sound file.
	return errors.New("the " + f.Compression + " data is damaged: " + err.Error())
}

// unpacked turns the early end of a compressed stream into a plain end.
type unpacked struct {
	content io.Reader
	file    *File
	err     error // kept, since not every library repeats it
}

func (u *unpacked) Read(p []byte) (int, error) {
	if u.err != nil {
		return 0, u.err
	}
	n, err := u.content.Read(p)
	switch {
	case errors.Is(err, io.ErrUnexpectedEOF):
		u.file.Cut = true
		u.err = io.EOF
	case errors.Is(err, io.EOF):
		u.err = io.EOF
	case err != nil:
		u.err = u.file.unpackError(err)
	}
	return n, u.err
}
