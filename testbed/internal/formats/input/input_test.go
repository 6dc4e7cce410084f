package input

import (
	"bytes"
	"compress/gzip"
	"encoding/binary"
	"fmt"
	"hash/crc32"
	"io"
	"os/exec"
	"runtime"
	"slices"
	"testing"

	"github.com/klauspost/compress/zstd"
	"github.com/pierrec/lz4/v4"
	"github.com/ulikunitz/xz"

	"github.com/ponbench/ponbench/testbed/internal/formats/tracetest"
)

var packers = map[string]func(io.Writer) (io.WriteCloser, error){
	"gzip": func(w io.Writer) (io.WriteCloser, error) { return gzip.NewWriter(w), nil },
	"zstd": func(w io.Writer) (io.WriteCloser, error) { return zstd.NewWriter(w) },
	"xz":   func(w io.Writer) (io.WriteCloser, error) { return xz.NewWriter(w) },
	"lz4": func(w io.Writer) (io.WriteCloser, error) {
		packer := lz4.NewWriter(w)
		return packer, packer.Apply(lz4.BlockSizeOption(lz4.Block64Kb))
	},
}

func pack(tb testing.TB, compression string, content []byte) []byte {
	var file bytes.Buffer
	w, err := packers[compression](&file)
	tracetest.Check(tb, err)
	_, err = w.Write(content)
	tracetest.Check(tb, err)
	tracetest.Check(tb, w.Close())
	return file.Bytes()
}

func rows(count int) (text []byte) {
	for i := range count {
		text = fmt.Appendf(text, "%d.%06d %d\n", i/1000, i*977%1_000_000, 64+i*i%1400)
	}
	return text
}

func unpack(data []byte) (*File, []byte, error) {
	f, err := New(bytes.NewReader(data))
	if err != nil {
		return nil, nil, err
	}
	content, err := io.ReadAll(f)
	return f, content, err
}

func TestReadsWhatTheUsualProgramsWrite(t *testing.T) {
	text := rows(1000)
	for _, command := range [][]string{
		{"gzip"}, {"bzip2"}, {"zstd"}, {"zstd", "--ultra", "-22"}, {"xz"}, {"xz", "-9", "-T2"}, {"lz4"}, {"lz4", "-l"},
	} {
		t.Run(fmt.Sprint(command), func(t *testing.T) {
			if _, err := exec.LookPath(command[0]); err != nil {
				t.Skip(err)
			}
			packed, err := exec.Command(command[0], append(command[1:], "-c", tracetest.File(t, text))...).Output()
			tracetest.Check(t, err)
			// Files that are joined unpack to their joined contents.
			f, got, err := unpack(slices.Concat(packed, packed))
			tracetest.Check(t, err)
			if !bytes.Equal(got, slices.Concat(text, text)) || f.Compression != command[0] || f.Cut {
				t.Errorf("got %d bytes of %d by %q; cut: %v", len(got), 2*len(text), f.Compression, f.Cut)
			}
		})
	}
}

func TestACutIsNotedAndDamageIsRefused(t *testing.T) {
	text := rows(40_000)
	for compression := range packers {
		t.Run(compression, func(t *testing.T) {
			packed := pack(t, compression, text)
			for _, size := range []int{len(packed) * 3 / 4, len(packed) - 4, len(packed) - 8} {
				f, got, err := unpack(packed[:size])
				tracetest.Check(t, err)
				if len(got) < len(text)/4 || !bytes.HasPrefix(text, got) {
					t.Errorf("got %d bytes of %d, or other ones", len(got), len(text))
				}
				// A cut that loses nothing but a checksum may pass unseen.
				if len(got) < len(text) {
					tracetest.WantNotes(t, f.Notes(), compression+" stream is cut off")
				}
			}
			packed[len(packed)/2] ^= 0x10
			_, _, err := unpack(packed)
			tracetest.WantError(t, err, compression+" data is damaged")
		})
	}
}

func TestAStreamThatAsksForGigabytesIsRefused(t *testing.T) {
	// The block header follows the stream's 12 bytes, and ends with its checksum.
	hugeXZ := pack(t, "xz", rows(10))
	block := hugeXZ[12 : 12+4*(int(hugeXZ[12])+1)]
	block[bytes.Index(block, []byte("\x21\x01"))+2] = 39
	binary.LittleEndian.PutUint32(block[len(block)-4:], crc32.ChecksumIEEE(block[:len(block)-4]))
	// A window of 2^31 bytes, and one stored block of one byte.
	hugeZstd := []byte("\x28\xb5\x2f\xfd\x00\xa8\x09\x00\x00x")
	for _, data := range [][]byte{hugeXZ, hugeZstd} {
		_, _, err := unpack(data)
		tracetest.WantError(t, err, "limit of 128 MiB")
	}
}

func TestUnpackingStreams(t *testing.T) {
	const size = 48 << 20
	for compression := range packers {
		packed := bytes.Repeat(pack(t, compression, make([]byte, size/24)), 24)
		f, err := New(bytes.NewReader(packed))
		tracetest.Check(t, err)
		n, err := io.Copy(io.Discard, f)
		var memory runtime.MemStats
		runtime.GC()
		runtime.ReadMemStats(&memory)
		if err != nil || n != size || memory.HeapAlloc > size*2/3 || f.Cut {
			t.Errorf("%s: %d bytes, %v, holding %d", compression, n, err, memory.HeapAlloc)
		}
	}
}

func FuzzUnpack(f *testing.F) {
	for compression := range packers {
		f.Add(pack(f, compression, rows(20)))
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		file, err := New(bytes.NewReader(data))
		if err != nil {
			return
		}
		head := bytes.Clone(file.Head())
		content, _ := io.ReadAll(io.LimitReader(file, 1<<20))
		if len(head) == 0 || !bytes.HasPrefix(content, head) {
			t.Errorf("the head has %d bytes, and the content does not start with them", len(head))
		}
	})
}
