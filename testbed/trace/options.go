package trace

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/ponbench/ponbench/drivers"
	"github.com/ponbench/ponbench/testbed/internal/formats/table"
)

// Deal is a way to share the packets of a trace among ONUs.
type Deal string

// An ONU column gives its numbers to the ONUs. All other keys get ONUs in
// order of first appearance, starting again when the ONUs run out. Packets
// that lack the key go to the ONUs in turn.
const (
	DealAuto   Deal = "auto"   // by column, else LLID, else source
	DealColumn Deal = "column" // by the ONU column of a table
	DealLLID   Deal = "llid"
	DealSource Deal = "source" // by IP address, else MAC address
	DealVLAN   Deal = "vlan"   // by outer and inner VLAN ID
	DealFlow   Deal = "flow"   // by addresses, protocol and ports
	DealTurns  Deal = "turns"  // one packet to each ONU in turn
	DealCopies Deal = "copies" // the whole trace to every ONU, each starting elsewhere in it
)

// Direction selects packets by the way they travel.
type Direction string

// Upstream is away from the subscribers.
const (
	Both       Direction = "both"
	Upstream   Direction = "upstream"
	Downstream Direction = "downstream"
)

// Demand says what in a capture is the traffic.
type Demand string

const (
	// DemandPackets takes each packet as an arrival.
	DemandPackets Demand = "packets"
	// DemandReports derives arrivals from the MPCP REPORTs and GATEs.
	DemandReports Demand = "reports"
)

// Options says which trace to read and how to play it. It is the trace section
// of an experiment file. The zero value of each field but File is its default,
// and words may be in any letter case.
type Options struct {
	// File is a path, or "-" for standard input.
	File string `yaml:"file" json:"file"`
	Deal Deal   `yaml:"deal" json:"deal"`

	// From and To select a window, counted from the earliest packet of the
	// file before any silence is shortened. To is excluded; 0 is the end.
	From      drivers.Time `yaml:"from" json:"from"`
	To        drivers.Time `yaml:"to" json:"to"`
	Direction Direction    `yaml:"direction" json:"direction"`
	// Subscribers lists, with commas, the IP addresses, prefixes and MAC
	// addresses behind the ONUs. Without it, Direction goes by the marks in
	// the file, and else takes private IP addresses for the subscribers.
	Subscribers string `yaml:"subscribers" json:"subscribers"`

	// MaxSilence is what longer gaps are shortened to. The default is a minute.
	MaxSilence drivers.Time `yaml:"max_silence" json:"max_silence"`
	// Load scales time so that the trace offers this fraction of Network.Capacity.
	Load float64 `yaml:"load" json:"load"`
	// Loop plays the trace without end; Repeat plays it so many times.
	Loop   bool `yaml:"loop" json:"loop"`
	Repeat int  `yaml:"repeat" json:"repeat"`

	Demand Demand `yaml:"demand" json:"demand"`
	// LineRate turns the times in MPCP messages into bytes. The default is 1 Gb/s.
	LineRate drivers.Rate `yaml:"line_rate" json:"line_rate"`
	// GrantOverhead is the part of a captured grant that carries no data.
	// The default is the time of one REPORT frame.
	GrantOverhead drivers.Time `yaml:"grant_overhead" json:"grant_overhead"`

	// TimeColumn, SizeColumn and ONUColumn pick a column by title or by number from 1.
	TimeColumn string `yaml:"time_column" json:"time_column"`
	SizeColumn string `yaml:"size_column" json:"size_column"`
	ONUColumn  string `yaml:"onu_column" json:"onu_column"`
	// ClassColumn likewise picks the column that holds each packet's class, by name or by number from 0.
	ClassColumn string `yaml:"class_column" json:"class_column,omitempty"`
	// TimeUnit is s, ms, us, ns or ps. The default is the header's, else seconds.
	TimeUnit string `yaml:"time_unit" json:"time_unit"`
	// Times is "gaps" if each time of a table counts from the row before, or
	// "instants" to sort by the times as they stand, however far they fall back.
	Times string `yaml:"times" json:"times"`
	// DecimalMark is "point" or "comma".
	DecimalMark string `yaml:"decimal_mark" json:"decimal_mark"`
	// SkipBadRows leaves out rows that cannot be read, with a note, instead of failing.
	SkipBadRows bool `yaml:"skip_bad_rows" json:"skip_bad_rows"`
	// SizeUnit is "byte" or "bit". The default is the header's, else bytes.
	SizeUnit string `yaml:"size_unit" json:"size_unit,omitempty"`
	// Size is that of every packet, for a table that has only times.
	Size drivers.Bytes `yaml:"size" json:"size,omitempty"`
	// Threshold is the voltage above which an oscilloscope's channel is high, such as "1.65V".
	// It is text, since "0V" is not the same as none.
	Threshold string `yaml:"threshold" json:"threshold,omitempty"`
}

const (
	defaultMaxSilence = 60 * drivers.Second
	maxLoad           = 10

	timesInstants = "instants"
	timesGaps     = "gaps"
)

// Validate checks the options without opening the file, which may be unset.
func (o Options) Validate() error {
	o = o.resolved()
	_, subscribersErr := parseSubscribers(o.Subscribers)
	return cmp.Or(
		oneOf("deal", o.Deal, DealAuto, DealColumn, DealLLID, DealSource, DealVLAN, DealFlow, DealTurns, DealCopies),
		oneOf("direction", o.Direction, Both, Upstream, Downstream),
		oneOf("demand", o.Demand, DemandPackets, DemandReports),
		subscribersErr,
		o.validateText(),
		o.validateSizes(),
		o.validateThreshold(),
		o.validatePlay(),
	)
}

func (o Options) validateText() error {
	switch {
	case o.TimeUnit != "" && !table.IsTimeUnit(o.TimeUnit):
		return oneOf("time_unit", o.TimeUnit, "s", "ms", "us", "ns", "ps")
	case o.DecimalMark != "" && !table.IsMark(o.DecimalMark):
		return oneOf("decimal_mark", o.DecimalMark, "point", "comma")
	case o.Times != "":
		return oneOf("times", o.Times, timesInstants, timesGaps)
	}
	return nil
}

func (o Options) validateSizes() error {
	switch {
	case o.SizeUnit != "" && !table.IsSizeUnit(o.SizeUnit):
		return oneOf("size_unit", o.SizeUnit, "byte", "bit")
	case o.Size < 0 || o.Size > maxPacket:
		return fmt.Errorf("trace.size is %v: give one from 1B to %d MiB", o.Size, maxPacket>>20)
	case o.Size > 0 && (o.SizeColumn != "" || o.SizeUnit != ""):
		return errors.New("trace.size gives all packets one size: leave out trace.size_column and trace.size_unit")
	}
	return nil
}

func (o Options) validateThreshold() error {
	if o.Threshold == "" {
		return nil
	}
	if _, err := table.ParseVolts(o.Threshold); err != nil {
		return fmt.Errorf("trace.threshold: %w", err)
	}
	return nil
}

func (o Options) validatePlay() error {
	switch {
	case !(o.Load >= 0 && o.Load <= maxLoad):
		return fmt.Errorf("trace.load is %v: give a fraction of the capacity up to %d, such as 0.8", o.Load, maxLoad)
	case o.To != 0 && o.To <= o.From:
		return fmt.Errorf("trace.to (%v) is not after trace.from (%v)", o.To, o.From)
	case o.Loop && o.Repeat > 1:
		return errors.New("trace.loop and trace.repeat are both set: keep one")
	case o.Demand == DemandReports && o.Direction == Downstream:
		return errors.New("trace.demand=reports is upstream traffic: leave trace.direction out")
	}
	return cmp.Or(
		notNegative("from", o.From), notNegative("max_silence", o.MaxSilence), notNegative("repeat", o.Repeat),
		notNegative("line_rate", o.LineRate), notNegative("grant_overhead", o.GrantOverhead),
	)
}

func oneOf[T ~string](key string, value T, choices ...T) error {
	if slices.Contains(choices, value) {
		return nil
	}
	words := make([]string, len(choices))
	for i, choice := range choices {
		words[i] = string(choice)
	}
	return fmt.Errorf("trace.%s is %q: choose one of %s", key, value, strings.Join(words, ", "))
}

func notNegative[T ~int | ~int64](key string, value T) error {
	if value < 0 {
		return fmt.Errorf("trace.%s is %v: it cannot be negative", key, value)
	}
	return nil
}

// resolved fills in the defaults and puts words in lower case.
func (o Options) resolved() Options {
	o.Deal = word(o.Deal, DealAuto)
	o.Direction = word(o.Direction, Both)
	if o.Direction == "up" || o.Direction == "down" {
		o.Direction += "stream"
	}
	o.Demand = word(o.Demand, DemandPackets)
	o.Times = word(o.Times, "")
	o.DecimalMark = word(o.DecimalMark, "")
	o.SizeUnit = word(o.SizeUnit, "")
	o.MaxSilence = cmp.Or(o.MaxSilence, defaultMaxSilence)
	o.Repeat = cmp.Or(o.Repeat, 1)
	o.LineRate = cmp.Or(o.LineRate, drivers.Gbps)
	return o
}

func word[T ~string](value, fallback T) T {
	return cmp.Or(T(strings.ToLower(strings.TrimSpace(string(value)))), fallback)
}
