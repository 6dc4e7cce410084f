package report

import (
	"errors"
	"io/fs"

	"github.com/ponbench/ponbench/drivers"
)

// A seam is where one segment of a line-rate run gives way to the next. The light paused there.
type seam struct {
	at drivers.Time
	// discarded counts the bursts that were played beyond it, and thrown away.
	discarded int64
}

// seamsWithin returns those of a span. The last segment's end is no seam.
func (r *run) seamsWithin(s Span) ([]seam, error) {
	if !r.Sequenced {
		return nil, nil
	}
	var (
		seams    []seam
		previous *seam
	)
	for segment, err := range r.Segments() {
		if errors.Is(err, fs.ErrNotExist) {
			break // the run ended before it played one
		}
		if err != nil {
			return nil, err
		}
		if previous != nil && s.From <= previous.at && previous.at <= s.To {
			seams = append(seams, *previous)
		}
		previous = &seam{segment.End, segment.Discarded}
	}
	return seams, nil
}
