package samples_test

import (
	"bytes"
	"slices"
	"testing"

	"github.com/ponbench/ponbench/drivers"
	"github.com/ponbench/ponbench/drivers/internal/samples"
)

const rate = 24 * drivers.Megasamples

// However the bytes are cut into reads, the steps are those of one sample at a time.
func FuzzDecode(f *testing.F) {
	long := slices.Concat(bytes.Repeat([]byte{1, 2}, 21), bytes.Repeat([]byte{1, 3}, 9), bytes.Repeat([]byte{9}, 40))
	for width := range uint8(8) {
		f.Add(long, width, uint32(0x0301), uint8(6))
		f.Add(long, width, uint32(0xFFFFFFFF), uint8(200))
	}
	f.Fuzz(func(t *testing.T, data []byte, widthSeed uint8, mask uint32, cut uint8) {
		width := 1 + int(widthSeed%8)
		var want []drivers.Step
		for i := range len(data) / width {
			var word drivers.Word
			for k := range min(width, 4) {
				word += drivers.Word(data[i*width+k]) << (8 * k)
			}
			hold := rate.Time(int64(i+1)) - rate.Time(int64(i))
			want = append(want, drivers.Step{Word: word & drivers.Word(mask), Hold: hold})
		}

		decoder := samples.Decoder{Rate: rate, Width: width, Channels: drivers.Word(mask)}
		var got []drivers.Step
		for read := range slices.Chunk(data, 1+int(cut)) {
			got = decoder.Decode(got, read)
		}
		if !slices.Equal(merge(got), merge(want)) {
			t.Errorf("got %v, want %v", merge(got), merge(want))
		}
	})
}

func merge(steps []drivers.Step) (merged []drivers.Step) {
	for _, step := range steps {
		last := len(merged) - 1
		if last >= 0 && merged[last].Word == step.Word {
			merged[last].Hold += step.Hold
		} else {
			merged = append(merged, step)
		}
	}
	return merged
}
