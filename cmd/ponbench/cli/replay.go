package cli

import (
	"cmp"
	"context"
	"encoding/csv"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"github.com/ponbench/ponbench/cmd/ponbench/internal/term"
	"github.com/ponbench/ponbench/testbed"
	"github.com/ponbench/ponbench/testbed/config"
	"github.com/ponbench/ponbench/testbed/record"
	"github.com/ponbench/ponbench/testbed/replay"
	"github.com/ponbench/ponbench/testbed/trace"
)

// recordFiles are those of a run's folder that could be mistaken for the run, or for a trace.
var recordFiles = []string{"manifest.json", "summary.json", "bursts.csv", "reports.csv", "windows.csv"}

// replayCommand holds the flags of replay.
type replayCommand struct {
	*cobra.Command
	flags              *configFlags
	out, edges, offset string
	signals            []string
	asJSON             bool
}

func newReplayCommand() *cobra.Command {
	r := &replayCommand{Command: &cobra.Command{
		Use:   "replay TRACE|RUN",
		Short: "Play a packet trace, a recorded run or a logic capture against the simulator",
		Long: `Play what was captured against the simulator. No instrument is ever opened.

  replay TRACE               runs each scheduler on the packets of a pcap, pcapng or
                             text file (- is standard input), and compares them
  replay RUN                 predicts a recorded run burst by burst, and shows the
                             first divergence
  replay RUN --scheduler S   asks "what if" on the run's arrivals; so does any other setting
  replay RUN --edges FILE    judges the run's bursts by a logic analyser's capture

The result is kept as replay.json, beside the record of each simulation.
A divergence is a result, and exits with 0.`,
		Example: `  ponbench replay capture.pcapng --scheduler cevf,eft-vf
  ponbench replay capture.pcap.gz --deal copies --load 0.6 --loop --duration 2s
  ponbench replay runs/first
  ponbench replay runs/first --scheduler cevf,lft --guard 2us
  ponbench replay runs/first --edges analyser.vcd`,
		Args: cobra.ExactArgs(1),
	}}
	bench := benchFlags()
	backend := slices.IndexFunc(bench, func(k keyFlag) bool { return k.name == "backend" })
	bench[backend].choices = []string{string(config.Sim), string(config.Ideal)}
	r.flags = addConfigFlags(r.Command, bench, replayExperimentFlags(), traceFlags(), influxFlags())
	f := r.Flags()
	f.Bool("loop", false, "play the trace over and over, for --duration")
	r.flags.keys = append(r.flags.keys, keyFlag{name: "loop", key: "trace.loop"})
	f.StringVar(&r.edges, "edges", "",
		"judge the run by the capture of a logic analyser or oscilloscope in this `file`")
	f.StringArrayVar(&r.signals, "signal", nil,
		"with --edges, take `NAME=RECEIVER` or NAME=RECEIVER:inverted as given (repeatable)")
	f.StringVar(&r.offset, "offset", "",
		"with --edges, roughly the capture's `time` at the run's start, should the plan repeat itself")
	f.StringVar(&r.out, "out", "", "new `folder` for the result and the records (default runs/<id>)")
	f.BoolVar(&r.asJSON, "json", false, "print the result as JSON")
	r.RunE = func(_ *cobra.Command, args []string) error { return r.run(args[0]) }
	return r.Command
}

// replayExperimentFlags are the flags of run, as they apply to a replay.
func replayExperimentFlags() []keyFlag {
	usages := map[string]string{
		"scheduler": "`names` of the schedulers, with commas",
		"load":      "scale the trace's time to offer this `fraction` of all receivers' capacity",
		"duration":  "protocol `time` to run for (default until the trace is delivered)",
	}
	flags := slices.DeleteFunc(experimentFlags(), func(k keyFlag) bool { return k.name == "trace" })
	for i, k := range flags {
		flags[i].usage = cmp.Or(usages[k.name], k.usage)
	}
	return flags
}

func traceFlags() []keyFlag {
	deals := words([]trace.Deal{
		trace.DealAuto, trace.DealColumn, trace.DealLLID, trace.DealSource,
		trace.DealVLAN, trace.DealFlow, trace.DealTurns, trace.DealCopies,
	})
	directions := words([]trace.Direction{trace.Both, trace.Upstream, trace.Downstream})
	demands := words([]trace.Demand{trace.DemandPackets, trace.DemandReports})
	return []keyFlag{
		{"deal", "trace.deal", "`way` to share packets among the ONUs", deals},
		{"from", "trace.from", "leave out the trace before this `time`", nil},
		{"to", "trace.to", "leave out the trace from this `time` on", nil},
		{"direction", "trace.direction", "`name` of the direction to keep", directions},
		{"subscribers", "trace.subscribers", "`addresses` behind the ONUs, such as 10.0.0.0/8, for --direction", nil},
		{"repeat", "trace.repeat", "`number` of times to play the trace", nil},
		{"max-silence", "trace.max_silence", "shorten longer gaps to this `time` (default 60s)", nil},
		{"demand", "trace.demand", "`part` of an MPCP capture that is the traffic", demands},
	}
}

func (r *replayCommand) run(input string) error {
	settings, err := r.flags.settings()
	if err != nil {
		return err
	}
	// Left to the bench's checks, this would be blamed on its devices.
	backend, _ := r.Flags().GetString("backend")
	if config.Backend(strings.ToLower(backend)).RealTime() {
		return config.Invalid(fmt.Errorf("--backend %s: a replay is always simulated; "+
			"'ponbench run --trace FILE' plays a trace on a bench", backend))
	}
	o := replay.Options{ID: testbed.NewID(&config.Config{Experiment: config.Experiment{Scheduler: "replay"}})}
	o.Out = cmp.Or(r.out, filepath.Join("runs", o.ID))
	o.Calibrate = func(c *config.Config) (json.RawMessage, error) { return applyCalibration(r.Command, c) }
	o.Run = func(_ context.Context, c config.Config, o testbed.Options) (record.Summary, error) {
		return runRecorded(r.Command, &c, o)
	}
	settings = slices.DeleteFunc(settings, func(s config.Setting) bool {
		if s.Key == "scheduler" {
			o.Schedulers = strings.FieldsFunc(s.Value, func(c rune) bool { return c == ',' || c == ' ' })
		}
		return s.Key == "scheduler" && len(o.Schedulers) > 0
	})

	result, err := r.replay(input, settings, o)
	if err != nil {
		return err
	}
	if r.asJSON {
		warn(r.Command, result.Notes)
		return term.JSON(r.OutOrStdout(), result)
	}
	term.Replay(r.OutOrStdout(), result)
	fmt.Fprintln(r.ErrOrStderr(), "Kept in", filepath.Join(o.Out, "replay.json"))
	return nil
}

func (r *replayCommand) replay(input string, settings []config.Setting, o replay.Options) (*replay.Result, error) {
	if r.edges == "" && (len(r.signals) > 0 || r.offset != "") {
		return nil, usageError(r.Command, errors.New("--signal and --offset go with --edges"))
	}
	dir := filepath.Dir(input)
	_, noManifest := os.Stat(filepath.Join(dir, "manifest.json"))
	if noManifest == nil && slices.Contains(recordFiles, filepath.Base(input)) {
		return nil, config.Invalid(fmt.Errorf("%s is part of a run's record: name its folder, %s", input, dir))
	}
	if info, err := os.Stat(input); r.edges == "" && (err != nil || !info.IsDir()) {
		return r.trace(input, settings, o)
	}
	run, err := record.Open(input)
	if err != nil {
		return nil, err
	}
	if r.edges != "" {
		return r.judge(run, replay.Changes(settings), o)
	}
	return replay.Recorded(r.Context(), run, settings, o)
}

func (r *replayCommand) trace(file string, settings []config.Setting, o replay.Options) (*replay.Result, error) {
	c, err := config.Load("", append(settings, config.Setting{Key: "trace.file", Value: "-"})...)
	if err != nil {
		return nil, err
	}
	// As a setting, a name that starts with a bracket would be taken for a list.
	c.Trace.File = file
	return replay.Trace(r.Context(), c, o)
}

func (r *replayCommand) judge(
	run *record.Run, settings []config.Setting, common replay.Options,
) (*replay.Result, error) {
	if len(common.Schedulers) > 0 {
		settings = append(settings, config.Setting{Key: "scheduler"})
	}
	text, err := traceOptions(settings, "trace.time_unit", "trace.decimal_mark", "trace.threshold")
	if err != nil {
		return nil, err
	}
	o := replay.EdgeOptions{
		File: r.edges, Out: common.Out,
		TimeUnit: text.TimeUnit, DecimalMark: text.DecimalMark, Threshold: text.Threshold,
	}
	if err := o.Offset.UnmarshalText([]byte(cmp.Or(r.offset, "0"))); err != nil {
		return nil, config.Invalid(fmt.Errorf("--offset: %w", err))
	}
	for _, value := range r.signals {
		signals, ok := parseSignals(value)
		if !ok {
			return nil, config.Invalid(
				fmt.Errorf("--signal %s: write NAME=RECEIVER, such as D3=0 or D3=0:inverted", value))
		}
		o.Signals = append(o.Signals, signals...)
	}
	return replay.Judge(r.Context(), run, o)
}

// parseSignals reads one value of --signal. It is a list such as a=0,b=1 only
// if every part names a receiver, so that a name may hold commas and quotes.
func parseSignals(value string) ([]replay.Signal, bool) {
	var list []replay.Signal
	parts, err := csv.NewReader(strings.NewReader(value)).Read()
	for _, part := range parts {
		if s, ok := parseSignal(part); ok {
			list = append(list, s)
		}
	}
	if err == nil && len(list) == len(parts) {
		return list, true
	}
	s, ok := parseSignal(value)
	return []replay.Signal{s}, ok
}

func parseSignal(text string) (replay.Signal, bool) {
	text, inverted := strings.CutSuffix(text, ":inverted")
	i := strings.LastIndexByte(text, '=')
	receiver, err := strconv.Atoi(text[i+1:])
	if i < 0 || err != nil {
		return replay.Signal{}, false
	}
	return replay.Signal{Name: text[:i], Receiver: receiver, Inverted: inverted}, true
}
