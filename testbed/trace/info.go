package trace

import (
	"errors"
	"io"

	"github.com/ponbench/ponbench/drivers"
	"github.com/ponbench/ponbench/testbed/internal/formats/input"
	"github.com/ponbench/ponbench/testbed/internal/formats/logic"
	"github.com/ponbench/ponbench/testbed/internal/formats/mpcp"
)

// Info tells what a file holds. Either Traffic or Signals is set.
type Info struct {
	// Format is pcap, pcapng, wireshark-csv, csv, tsv or text; or vcd, sigrok, saleae, logic-csv, scope-csv or ticc.
	Format string `json:"format"`
	// Compression is gzip, bzip2, zstd, xz, lz4 or empty.
	Compression string `json:"compression,omitempty"`
	// DurationSeconds is the latest time minus the earliest. It may be beyond drivers.Time.
	DurationSeconds float64 `json:"duration_s"`
	*Traffic
	Signals map[string]SignalInfo `json:"signals,omitempty"`
	// ReadAs says which columns and units were used, and why.
	ReadAs []Choice `json:"read_as"`
	Notes  []string `json:"notes"`
}

// A Choice is a column or a unit that a file was read with.
type Choice struct {
	// What is the key of Options that sets it, such as time_unit, or else "signal".
	What  string `json:"what"`
	Value string `json:"value"`
	// Why says where the value comes from, and how a guess was checked.
	Why string `json:"why"`
}

func exportChoices(choices input.Choices) (all []Choice) {
	for _, c := range choices {
		all = append(all, Choice(c))
	}
	return all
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

// Inspect reads all of a packet trace or a logic capture, which may be a folder
// of Saleae exports. Of the options, only File, MaxSilence and those for text apply.
func Inspect(o Options) (Info, error) {
	if logic.IsFolder(o.File) {
		r, err := logic.Open(o.File, o.forLogic())
		if err != nil {
			return Info{}, err
		}
		return inspectLogic(r)
	}
	file, err := openFile(o)
	if err != nil {
		return Info{}, err
	}
	info, err := inspect(file, o.resolved())
	info.Compression = file.Compression
	return info, errors.Join(input.Error(o.File, err), file.Close())
}

func inspect(file *input.File, o Options) (Info, error) {
	if !o.isLogic(file) {
		return inspectTraffic(file, o)
	}
	r, err := logic.NewReader(file, o.forLogic())
	if err != nil {
		return Info{}, err
	}
	return inspectLogic(r)
}

func (o Options) forLogic() logic.Options {
	return logic.Options{TimeUnit: o.TimeUnit, DecimalMark: o.DecimalMark, Threshold: o.Threshold}
}

func (o Options) isLogic(file *input.File) bool {
	hasSizes := o.SizeColumn != "" || o.Size > 0
	return !hasSizes && logic.Detect(file.Head(), o.forLogic())
}

// inspectLogic closes r.
func inspectLogic(r *logic.Reader) (_ Info, err error) {
	defer func() { err = errors.Join(err, r.Close()) }()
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
	info := Info{
		Format: r.Format(), DurationSeconds: (last - first).Seconds(), Signals: map[string]SignalInfo{},
		ReadAs: exportChoices(r.Choices()), Notes: append([]string{}, r.Notes()...), // never null in JSON
	}
	for i, s := range signals {
		counts[i].Index = i
		info.Signals[s.Name] = counts[i]
	}
	return info, nil
}
