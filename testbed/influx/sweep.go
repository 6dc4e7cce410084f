package influx

import (
	"context"
	"maps"
	"slices"
	"strconv"
	"time"

	"github.com/ponbench/ponbench/testbed/sweep"
)

// PushSweep copies each cell of a sweep that has all its runs, and returns the
// number of points stored. The other cells wait, because their means will
// change. Pushing again changes nothing.
func (c *Client) PushSweep(ctx context.Context, r *sweep.Result, o PushOptions) (stored int64, err error) {
	s := c.newSender(o)
	for number := range r.Cells {
		ended, whole := r.Ended(number)
		if !whole {
			continue
		}
		if err := s.add(ctx, cellPoints(&r.Cells[number], cellTags(r, number), ended)...); err != nil {
			return s.stored, err
		}
	}
	err = s.finish(ctx)
	return s.stored, err
}

// cellPoints returns a point for the cell, and one for each of its classes.
func cellPoints(cell *sweep.Cell, tags []tag, at time.Time) []point {
	whole := newPoint("sweep_cell", tags, at).
		count("runs", int64(len(cell.Runs))).
		text("verdicts_from", cell.VerdictsFrom).
		bursts(cell.Bursts).
		segments(cell.Runs)
	for _, name := range sweep.Measures() {
		whole.estimate(name, cell.Estimate(name))
	}
	points := []point{whole}
	for _, class := range cell.Classes {
		p := newPoint("sweep_class", tags, at).tag("class", class.Name)
		for name, e := range class.Estimates {
			p.estimate(name, e)
		}
		points = append(points, p)
	}
	return points
}

// cellTags holds each key that varies, and what a run's points are tagged with.
func cellTags(r *sweep.Result, number int) []tag {
	cell := &r.Cells[number]
	values := map[string]string{
		"sweep":     r.Grid.ID,
		"cell":      strconv.Itoa(number),
		"bench":     r.Grid.Config.Name,
		"backend":   string(cell.Runs[0].Backend),
		"scheduler": cell.Runs[0].Scheduler,
	}
	for i, key := range r.Grid.Keys() {
		values[key] = cell.Values[i]
	}
	var tags []tag
	for _, key := range slices.Sorted(maps.Keys(values)) {
		tags = append(tags, tag{key, values[key]})
	}
	return tags
}

// estimate leaves out what there are too few runs to know.
func (p point) estimate(key string, e sweep.Estimate) {
	if e.N > 0 {
		p.number(key, e.Mean)
	}
	if e.N > 1 {
		p.number(key+"_ci95", e.CI95)
	}
}

// segments adds the totals of runs at line rate.
func (p point) segments(runs []sweep.Run) point {
	var played, replanned int64
	for _, run := range runs {
		played += run.Segments.Played
		replanned += run.Segments.Replanned
	}
	if played == 0 {
		return p
	}
	return p.count("segments_played", played).count("segments_replanned", replanned)
}
