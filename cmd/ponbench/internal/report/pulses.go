package report

import (
	"context"
	"errors"
	"io/fs"
	"slices"

	"github.com/ponbench/ponbench/drivers"
)

// pulsesPerBurst bounds the light that is kept, should a receiver chatter.
const pulsesPerBurst = 2

// eachPulse calls use for each receiver's pulses of light that touch a span, in
// order, until it returns false. A pulse that outlasts the span ends with it.
// Unlike the seen times of bursts, pulses show stray light and dropouts.
func (r *run) eachPulse(ctx context.Context, s Span, use func(receiver int, pulse Span) bool) error {
	const dark = drivers.Never
	rises := slices.Repeat([]drivers.Time{dark}, r.Config.Receivers)
	// past is true for a receiver whose edges have passed the span, and waiting counts the others.
	past := make([]bool, len(rises))
	waiting := len(rises)
	for e, err := range r.Edges() {
		rise := &rises[e.Receiver]
		switch {
		case errors.Is(err, fs.ErrNotExist): // the bursts still tell what was seen of them
		case err != nil:
			return err
		case ctx.Err() != nil:
			return context.Cause(ctx)
		case past[e.Receiver]:
		case e.At > s.To:
			past[e.Receiver] = true
			waiting--
		case e.Rising:
			*rise = min(*rise, e.At)
		case *rise != dark && e.At > s.From && !use(e.Receiver, Span{*rise, e.At}):
			return nil
		default:
			*rise = dark
		}
		if waiting == 0 {
			break
		}
	}
	for receiver, rise := range rises {
		if rise != dark && !use(receiver, Span{rise, s.To}) {
			break
		}
	}
	return nil
}
