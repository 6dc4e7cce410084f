package ledger

import (
	"math/bits"
	"slices"

	"github.com/ponbench/ponbench/drivers"
)

// A bin is a range of delays. Up to 2,048 ns each is a nanosecond wide, and
// from there each doubling has 1,024 bins, so none is wider than 0.1 %.
type bin uint16

const binsPerDoubling = 1 << 10

func binOf(delay drivers.Time) bin {
	ns := uint64(delay) / uint64(drivers.Nanosecond)
	doublings := bits.Len64(ns / (2 * binsPerDoubling))
	return bin(uint64(doublings*binsPerDoubling) + ns>>doublings)
}

// top returns the last whole nanosecond in a bin.
func (b bin) top() drivers.Time {
	doublings := max(int(b)/binsPerDoubling-1, 0)
	next := drivers.Time(int(b)-doublings*binsPerDoubling+1) << doublings
	return (next - 1) * drivers.Nanosecond
}

// The list of a histogram's recent bins grows fourfold, from the first size to the last.
const firstRecent, mostRecent = 128, 2048

// A histogram counts the delays of one queue.
//
// There may be thousands, and counters for them all would fit no cache. So a
// delay's bin is only listed at first. A full list is counted at one go, in
// counters that span just the bins which have been used.
type histogram struct {
	recent []bin
	// counts begins at the bin first. A bin is in wrapped once for each time that its count overflowed.
	counts  []uint32
	first   bin
	wrapped []bin
}

func (h *histogram) add(b bin) {
	if len(h.recent) == cap(h.recent) {
		h.makeRoom()
	}
	h.recent = append(h.recent, b)
}

func (h *histogram) makeRoom() {
	if len(h.recent) < mostRecent {
		h.recent = append(make([]bin, 0, max(4*len(h.recent), firstRecent)), h.recent...)
		return
	}
	for _, b := range h.recent {
		// A bin below the first wraps round to a high index.
		if int(b-h.first) >= len(h.counts) {
			h.span(slices.Min(h.recent), slices.Max(h.recent))
		}
		count := &h.counts[b-h.first]
		*count++
		if *count == 0 {
			h.wrapped = append(h.wrapped, b)
		}
	}
	h.recent = h.recent[:0]
}

// span widens counts to hold the bins from low to high, in whole doublings.
func (h *histogram) span(low, high bin) {
	if h.counts == nil {
		h.first = low
	}
	first := min(low, h.first) / binsPerDoubling * binsPerDoubling
	end := (int(high)/binsPerDoubling + 1) * binsPerDoubling
	counts := make([]uint32, max(end, int(h.first)+len(h.counts))-int(first))
	copy(counts[h.first-first:], h.counts)
	h.first = first
	h.counts = counts
}

const binsPerBlock = 256

// A distribution is the sum of some histograms. It also sums each block of
// bins, so that finding a rank and starting again are quick.
type distribution struct {
	blocks [1 << 16 / binsPerBlock]int64
	bins   [1 << 16]int64
}

func (d *distribution) add(h *histogram) {
	for _, b := range h.recent {
		d.bins[b]++
		d.blocks[b/binsPerBlock]++
	}
	for start := 0; start < len(h.counts); start += binsPerBlock {
		first := int(h.first) + start
		bins := d.bins[first:][:binsPerBlock]
		var sum int64
		for i, count := range h.counts[start:][:binsPerBlock] {
			bins[i] += int64(count)
			sum += int64(count)
		}
		d.blocks[first/binsPerBlock] += sum
	}
	for _, b := range h.wrapped {
		d.bins[b] += 1 << 32
		d.blocks[b/binsPerBlock] += 1 << 32
	}
}

// binAt returns the bin of the delay with a rank, from 1 for the shortest to the count of all.
func (d *distribution) binAt(rank int64) bin {
	var b bin
	for d.blocks[b/binsPerBlock] < rank {
		rank -= d.blocks[b/binsPerBlock]
		b += binsPerBlock
	}
	for d.bins[b] < rank {
		rank -= d.bins[b]
		b++
	}
	return b
}

func (d *distribution) reset() {
	for block, sum := range &d.blocks {
		if sum > 0 {
			clear(d.bins[block*binsPerBlock:][:binsPerBlock])
		}
	}
	clear(d.blocks[:])
}
