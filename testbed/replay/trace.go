package replay

import (
	"context"
	"errors"
	"slices"

	"github.com/ponbench/ponbench/testbed/config"
	"github.com/ponbench/ponbench/testbed/trace"
)

// longTrace is the most packets for which every burst is recorded unasked. A
// packet that ends a silence has all ONUs polled some three times, which on
// the paper's bench takes 40 kB of record.
const longTrace = 10_000

// Trace simulates each scheduler on the arrivals of c.Trace. A real-time bench
// is replaced by its twin. If c overrides the load, the trace is scaled to it.
func Trace(ctx context.Context, c config.Config, o Options) (*Result, error) {
	c, err := simulated(c)
	if err != nil {
		return nil, err
	}
	return keep(o.Out, func() (*Result, error) { return playTrace(ctx, c, o) })
}

func playTrace(ctx context.Context, c config.Config, o Options) (*Result, error) {
	schedulers, err := o.prepare(&c)
	if err != nil {
		return nil, err
	}
	file, err := makeRereadable(ctx, c.Trace.File)
	if err != nil {
		return nil, err
	}
	defer file.close()

	if c.Trace.Load == 0 {
		// The caller may have named the file after its settings were applied. With scales the trace to their load.
		c, err = c.With()
		if err != nil {
			return nil, err
		}
	}
	port, err := scanOLTPort(ctx, file.path)
	if err != nil {
		return nil, file.withUserName(err)
	}
	notes := port.adapt(&c, file.path)
	unused := slices.IndexFunc(trafficKeys, func(key string) bool { return key != "load" && c.Overridden(key) })
	if unused >= 0 {
		notes.Add("%s has no effect: the trace is the traffic", trafficKeys[unused])
	}
	if c.Record == config.RecordBursts && !c.Overridden("record") && !c.Influx.Bursts && isLong(&c, file.path) {
		c.Record = config.RecordSummary
		notes.Add("kept only summaries, as the trace has over %d packets: "+
			"--record bursts keeps every burst, at up to 40 kB a packet", longTrace)
	}

	r := &Result{Kind: OfTrace, Input: c.Trace.File, Notes: notes}
	if err := r.simulate(ctx, c, schedulers, file.arrivals(&c), &o); err != nil {
		return nil, file.withUserName(err)
	}
	if port.Gates > 0 && port.Reports > 0 {
		r.Gates, err = port.compareGates(ctx, file.path, o.Out, r.Runs)
	}
	return r, file.withUserName(err)
}

func isLong(c *config.Config, path string) bool {
	copies := min(max(c.Trace.Repeat, 1), longTrace)
	if c.Trace.Deal == trace.DealCopies {
		copies *= c.ONUs()
	}
	_, whole := sample(c, path, longTrace/copies+1)
	return whole
}

// sample reads so many packets of one lap, if the trace has them. It returns
// the reader closed, or nil. A fault in the trace shows again in the run.
func sample(c *config.Config, path string, packets int) (_ *trace.Reader, whole bool) {
	o := c.Trace
	o.File = path
	o.Load = 0
	o.Loop = false
	o.Repeat = 0
	if o.Deal == trace.DealCopies {
		o.Deal = trace.DealTurns
	}
	r, err := trace.Open(o, trace.Network{ONUs: c.ONUs()})
	if err != nil {
		return nil, false
	}
	for ; packets > 0 && err == nil; packets-- {
		_, err = r.Next()
	}
	return r, errors.Join(err, r.Close()) == nil
}

// arrivals returns nil if the run can open the trace by its own name.
func (f *rereadable) arrivals(c *config.Config) arrivalsFunc {
	if f.path == f.name {
		return nil
	}
	network := c.TraceNetwork()
	o := c.Trace
	o.File = f.path
	return func() (func() (trace.Packet, error), func() []string, error) {
		r, err := trace.Open(o, network)
		if err != nil {
			return nil, nil, err
		}
		return r.Next, func() []string {
			_ = r.Close() // only read
			return r.Notes()
		}, nil
	}
}
