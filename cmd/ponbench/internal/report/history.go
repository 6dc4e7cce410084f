package report

import (
	"context"
	"errors"
	"io/fs"

	"github.com/ponbench/ponbench/drivers"
	"github.com/ponbench/ponbench/testbed/record"
	"github.com/ponbench/ponbench/testbed/verdict"
)

// history is a run's windows, merged into bins that cover its whole duration.
type history []bin

// A bin sums up the bursts that ended in it, on all receivers.
type bin struct {
	start, end  drivers.Time
	bytes, lost drivers.Bytes
	bursts      verdict.Counts

	actions    int64
	leastSlack drivers.Time
	slackSum   float64
}

// binsFor returns how many bins suit all of some runs. A window gets all the
// bytes of a burst that ends in it, so a bin with traffic must hold many bursts
// before its bytes mean a rate.
func binsFor(runs []*run) int {
	const fewest, most, burstsPerBin = 4, 200, 12
	bins := float64(most)
	for _, r := range runs {
		if s := &r.Summary; s.SkippedS < s.DurationS {
			awake := 1 - s.SkippedS/s.DurationS
			bins = min(bins, float64(s.Bursts.Granted)/float64(r.Config.Receivers)/burstsPerBin/awake)
		}
	}
	return max(int(bins), fewest)
}

// newHistory returns up to so many empty bins, each a whole number of windows
// long. The last takes what remains too.
func newHistory(duration, window drivers.Time, bins int) history {
	if duration <= 0 {
		return nil
	}
	window = max(window, 1)
	share := max(duration/drivers.Time(bins), 1)
	width := (share + window - 1) / window * window
	h := make(history, max(duration/width, 1))
	for i := range h {
		h[i].start = drivers.Time(i) * width
		h[i].end = h[i].start + width
	}
	h[len(h)-1].end = duration
	return h
}

func readHistory(ctx context.Context, r *run, bins int) (history, error) {
	h := newHistory(r.duration(), r.Config.Window, bins)
	for w, err := range r.Windows() {
		switch {
		case r.neverWrote(err):
		case err != nil:
			return nil, err
		case ctx.Err() != nil:
			return nil, context.Cause(ctx)
		// The rows of a killed run can reach beyond its last checkpoint.
		case 0 <= w.Start && w.Start < r.duration():
			width := h[0].end
			h[min(int(w.Start/width), len(h)-1)].add(&w)
		}
	}
	return h, nil
}

// neverWrote reports whether err is only that a run ended before it made a table.
func (r *run) neverWrote(err error) bool {
	return errors.Is(err, fs.ErrNotExist) && r.Summary.Bursts.Granted == 0
}

func (b *bin) add(w *record.Window) {
	b.bytes += w.Bytes
	b.lost += w.LostBytes
	b.bursts.Merge(w.Bursts)
	if w.Actions == 0 {
		return
	}
	if b.actions == 0 || w.MinSlack < b.leastSlack {
		b.leastSlack = w.MinSlack
	}
	b.actions += w.Actions
	b.slackSum += float64(w.MeanSlack) * float64(w.Actions)
}

// percent returns some of a bin's bytes as a share of what could have been sent in it.
func (b *bin) percent(bytes drivers.Bytes, capacity drivers.Rate) float64 {
	return 100 * 8 * float64(bytes) / (float64(capacity) * (b.end - b.start).Seconds())
}
