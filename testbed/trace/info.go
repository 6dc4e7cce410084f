package trace

import (
	"errors"
	"io"

	"github.com/ponbench/ponbench/drivers"
	"github.com/ponbench/ponbench/testbed/internal/formats/input"
	"github.com/ponbench/ponbench/testbed/internal/formats/logic"
	"github.com/ponbench/ponbench/testbed/internal/formats/mpcp"
	"github.com/ponbench/ponbench/testbed/internal/formats/pcap"
)

// Info tells what a file holds. Either Traffic or Signals is set.
type Info struct {
	// Format is pcap, pcapng, wireshark-csv, csv, tsv or text; or vcd, logic-csv or ticc.
	Format string `json:"format"`
	// Compression is gzip, bzip2 or empty.
	Compression string `json:"compression,omitempty"`
	// DurationSeconds is the latest time minus the earliest. It may be beyond drivers.Time.
	DurationSeconds float64 `json:"duration_s"`
	*Traffic
	Signals map[string]SignalInfo `json:"signals,omitempty"`
	Notes   []string              `json:"notes"`
}

// Traffic describes a packet trace.
type Traffic struct {
	Packets int64 `json:"packets"`
	// Bytes is the sum of the original frame lengths.
	Bytes drivers.Bytes `json:"bytes"`
	// BitsPerSecond is the mean rate over the duration, or 0 if that is 0.
	BitsPerSecond float64 `json:"rate_bps"`
	// Sources counts the source addresses, or the ONUs or LLIDs where the file has them.
	Sources int `json:"sources"`
	// TopSources are the ten with most bytes, largest first.
	TopSources []Source   `json:"top_sources"`
	Burstiness Burstiness `json:"burstiness"`
	MPCP       *MPCP      `json:"mpcp,omitempty"`
}

// MPCP counts the messages of an EPON capture, and gives each ONU's round trip.
type MPCP = mpcp.Summary

// A Source is one sender's share of a trace.
type Source struct {
	Name    string        `json:"name"`
	Packets int64         `json:"packets"`
	Bytes   drivers.Bytes `json:"bytes"`
}

// Burstiness describes the trace as it is replayed, with long silences shortened.
type Burstiness struct {
	// PeakBitsPerSecond is the rate in the busiest of successive milliseconds.
	PeakBitsPerSecond float64 `json:"peak_bps"`
	// PeakToMean compares that millisecond with the average one.
	PeakToMean float64 `json:"peak_to_mean"`
	// GapCV is the standard deviation of the gaps between packets over their
	// mean: 0 for a steady stream, 1 for Poisson arrivals, more for bursts.
	GapCV float64 `json:"gap_cv"`
}

// SignalInfo describes one signal of a logic capture.
type SignalInfo struct {
	// Index is the signal's place in the file, from 0.
	Index   int   `json:"index"`
	Rising  int64 `json:"rising"`
	Falling int64 `json:"falling"`
}

// Inspect reads all of a packet trace or a logic capture. Of the options, only
// File, MaxSilence and those for text apply.
func Inspect(o Options) (Info, error) {
	file, err := openFile(o)
	if err != nil {
		return Info{}, err
	}
	info, err := inspect(file, o.resolved())
	return info, errors.Join(input.Error(o.File, err), file.Close())
}

func inspect(file *input.File, o Options) (info Info, err error) {
	if o.isLogic(file) {
		info, err = inspectLogic(file, o)
	} else {
		info, err = inspectTraffic(file, o)
	}
	info.Compression, info.Notes = file.Compression, append([]string{}, info.Notes...)
	return info, err
}

func (o Options) isLogic(file *input.File) bool {
	return o.SizeColumn == "" && !pcap.Detect(file.Head()) && logic.Detect(file.Head())
}

func inspectLogic(file *input.File, o Options) (Info, error) {
	r, err := logic.NewReader(file, logic.Options{TimeUnit: o.TimeUnit, DecimalMark: o.DecimalMark})
	if err != nil {
		return Info{}, err
	}
	signals := r.Signals()
	counts := make([]SignalInfo, len(signals))
	for {
		e, err := r.Next()
		if errors.Is(err, io.EOF) {
			break
		}
		switch {
		case err != nil:
			return Info{}, err
		case e.Rising:
			counts[e.Signal].Rising++
		default:
			counts[e.Signal].Falling++
		}
	}
	first, last := r.Span()
	info := Info{Format: r.Format(), DurationSeconds: (last - first).Seconds(), Signals: map[string]SignalInfo{}, Notes: r.Notes()}
	for i, s := range signals {
		counts[i].Index = i
		info.Signals[s.Name] = counts[i]
	}
	return info, nil
}
