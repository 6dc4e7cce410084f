package report

import (
	"bytes"
	"compress/zlib"
	"encoding/binary"

	"github.com/ponbench/ponbench/drivers"
	"github.com/ponbench/ponbench/testbed/record"
)

// The columns of a timeline. Each holds a signed varint for every burst, so
// that like values lie together and compress well.
const (
	columnEnd = iota // since the previous burst's
	columnLength
	columnONU
	columnReceiver
	columnFlags
	columnBytes
	columnSeenStart // after the planned start
	columnSeenEnd   // after the planned end
	columnWait      // from the report to the start
	columnSlack     // the least of its actions', in physical time
	columnCount
)

// The flags of a burst lie above the three bits of its verdict.
const (
	flagModelled = 8 << iota
	flagSeenStart
	flagSeenEnd
	flagSteered
	flagSlack
)

type packer struct {
	columns [columnCount][]byte
	end     int64
	light   []edgeList
}

type edgeList struct {
	steps []byte
	last  int64
}

func (l *edgeList) add(pulse Span) {
	rise, fall := nanoseconds(pulse.From), nanoseconds(pulse.To)
	l.steps = binary.AppendVarint(l.steps, rise-l.last)
	l.steps = binary.AppendVarint(l.steps, fall-rise)
	l.last = fall
}

func nanoseconds(t drivers.Time) int64 { return int64((t + drivers.Nanosecond/2) / drivers.Nanosecond) }

func (p *packer) add(b *record.Burst) {
	start, end := nanoseconds(b.Start), nanoseconds(b.End)
	row := [columnCount]int64{
		columnEnd:      end - p.end,
		columnLength:   end - start,
		columnONU:      int64(b.ONU),
		columnReceiver: int64(b.Receiver),
		columnFlags:    int64(b.Verdict),
		columnBytes:    int64(b.Bytes),
		columnWait:     start - nanoseconds(b.Requested),
	}
	optional := func(column int, flag int64, t drivers.Time, base int64) {
		if t != record.Absent {
			row[column] = nanoseconds(t) - base
			row[columnFlags] |= flag
		}
	}
	optional(columnSeenStart, flagSeenStart, b.SeenStart, start)
	optional(columnSeenEnd, flagSeenEnd, b.SeenEnd, end)
	optional(columnSlack, flagSlack, min(b.Slack.Steer, b.Slack.On, b.Slack.Off, b.Slack.Reset), 0)
	if b.Modelled {
		row[columnFlags] |= flagModelled
	}
	if b.Steered != record.Absent {
		row[columnFlags] |= flagSteered
	}
	for i, v := range row {
		p.columns[i] = binary.AppendVarint(p.columns[i], v)
	}
	p.end = end
}

func (p *packer) pack() []byte {
	var out bytes.Buffer
	// Neither the level nor a Buffer can fail. Higher levels take far longer for little.
	z, _ := zlib.NewWriterLevel(&out, 3)
	for _, column := range p.columns {
		_, _ = z.Write(column)
	}
	for _, edges := range p.light {
		_, _ = z.Write(edges.steps)
	}
	_ = z.Close()
	return out.Bytes()
}
