// Package samples turns a logic analyser's bare samples into steps.
package samples

import (
	"encoding/binary"

	"github.com/ponbench/ponbench/drivers"
)

// Decoder decodes one capture, which may arrive cut at any byte.
type Decoder struct {
	// Rate is the rate of the samples.
	Rate drivers.SampleRate
	// Width is the bytes in a sample, lowest first.
	Width int
	// Channels has a bit for each channel to keep. The others read as low.
	Channels drivers.Word

	count   int64
	partial []byte // the start of a sample that was cut
}

// Time returns the time that the samples decoded so far cover.
func (d *Decoder) Time() drivers.Time { return d.Rate.Time(d.count) }

// Decode appends a step to dst for each run of equal samples in data.
func (d *Decoder) Decode(dst []drivers.Step, data []byte) []drivers.Step {
	if len(d.partial) > 0 {
		n := min(len(data), d.Width-len(d.partial))
		d.partial = append(d.partial, data[:n]...)
		data = data[n:]
		if len(d.partial) < d.Width {
			return dst
		}
		dst = d.decodeWhole(dst, d.partial)
	}
	whole := len(data) - len(data)%d.Width
	d.partial = append(d.partial[:0], data[whole:]...)
	return d.decodeWhole(dst, data[:whole])
}

func (d *Decoder) decodeWhole(dst []drivers.Step, data []byte) []drivers.Step {
	// Each hold is the difference of two times since the start, so that the
	// rounding of a period such as 41.67 ns does not add up.
	start := d.Time()
	for len(data) > 0 {
		word := d.word(data)
		n := d.runLength(data, word)
		data = data[n:]
		d.count += int64(n / d.Width)
		end := d.Time()
		dst = append(dst, drivers.Step{Word: word, Hold: end - start})
		start = end
	}
	return dst
}

func (d *Decoder) word(sample []byte) drivers.Word {
	var word drivers.Word
	for i := range d.Width {
		word |= drivers.Word(sample[i]) << (8 * i)
	}
	return word & d.Channels
}

// runLength returns the bytes at the start of data whose samples all read as word.
func (d *Decoder) runLength(data []byte, word drivers.Word) int {
	rest := data
	if 8%d.Width == 0 {
		// Most samples repeat the one before, so compare eight bytes at a time.
		want := d.repeat(word)
		mask := d.repeat(d.Channels)
		for len(rest) >= 8 && binary.LittleEndian.Uint64(rest)&mask == want {
			rest = rest[8:]
		}
	}
	for len(rest) > 0 && d.word(rest) == word {
		rest = rest[d.Width:]
	}
	return len(data) - len(rest)
}

// repeat fills eight bytes with samples of word.
func (d *Decoder) repeat(word drivers.Word) uint64 {
	bits := 8 * d.Width
	filled := uint64(word) & (1<<bits - 1)
	for ; bits < 64; bits *= 2 {
		filled |= filled << bits
	}
	return filled
}
