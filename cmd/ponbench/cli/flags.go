package cli

import (
	"fmt"
	"slices"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/ponbench/ponbench/scheduler"
	"github.com/ponbench/ponbench/testbed/config"
)

// A keyFlag is short for --set with one key. The word in backquotes names its value in the help.
type keyFlag struct {
	name, key, usage string
	// choices are offered for completion, and listed in the help.
	choices []string
}

func benchFlags() []keyFlag {
	return []keyFlag{
		{"bench", "bench", "bench `file`, or a built-in bench", config.Benches()},
		{"backend", "backend", "`name` of what is driven", words(config.Backends())},
		{"architecture", "architecture", "`name` of the network's kind", words(scheduler.Architectures())},
		{"receivers", "receivers", "`number` of receivers", nil},
		{"groups", "groups", "`number` of groups of ONUs, each on one switch port", nil},
		{"onus-per-group", "onus_per_group", "`number` of ONUs that share a switch port", nil},
		{"seed", "seed", "`number` that seeds traffic and noise", nil},
	}
}

func experimentFlags() []keyFlag {
	recordings := []config.Recording{config.RecordBursts, config.RecordSummary}
	return []keyFlag{
		{"scheduler", "scheduler", "`name` of the scheduler", scheduler.Names()},
		{"load", "load", "offered load, as a `fraction` of all receivers' capacity", nil},
		{"duration", "duration", "protocol `time` to run for, such as 2s", nil},
		{"warm-up", "warm_up", "`time` at the start to leave out of rates and delays, or auto", nil},
		{"guard", "guard", "dark `time` between bursts, such as 1us", nil},
		{"switch-time", "switch_time", "extra `time` that the scheduler allows for the switch to move", nil},
		{"peak-rate", "peak_rate", "`rate` of a Pareto source while on, such as 1Gbps", nil},
		{"packet-size", "packet_size", "`size` of generated packets, such as 1500B", nil},
		{"max-grant", "max_grant", "`size` limit of a grant's payload, such as 15500B", nil},
		{"trace", "trace.file", "take the traffic from a capture or table in this `file`", nil},
		{"calibration", "calibration", "schedule from the profile in this `file`", nil},
		{"record", "record", "`kind` of record to keep", words(recordings)},
	}
}

func influxFlags() []keyFlag {
	return []keyFlag{
		{"influx-url", "influx.url", "copy results to the InfluxDB at this `address`; token from INFLUX_TOKEN", nil},
		{"influx-org", "influx.org", "`name` of the InfluxDB organisation", nil},
		{"influx-bucket", "influx.bucket", "`name` of the InfluxDB bucket or database (default ponbench)", nil},
	}
}

// only picks some flags of a group.
func only(group []keyFlag, names ...string) []keyFlag {
	return slices.DeleteFunc(group, func(k keyFlag) bool { return !slices.Contains(names, k.name) })
}

func words[T ~string](list []T) []string {
	out := make([]string, len(list))
	for i, word := range list {
		out[i] = string(word)
	}
	return out
}

// configFlags is the flags of a command that override keys of the files.
type configFlags struct {
	cmd   *cobra.Command
	flags *pflag.FlagSet
	keys  []keyFlag
	sets  []string
	// programs are the scheduler commands that have no name yet, and programNames the names of the others.
	programs, programNames []string
	// programDigests holds what each program is made of, by its name.
	programDigests map[string]string
}

// addConfigFlags gives a command some groups of flags, and --set.
func addConfigFlags(cmd *cobra.Command, groups ...[]keyFlag) *configFlags {
	f := &configFlags{cmd: cmd, flags: cmd.Flags(), keys: slices.Concat(groups...)}
	f.flags.SortFlags = false
	for _, k := range f.keys {
		if k.choices == nil {
			f.flags.String(k.name, "", k.usage)
			continue
		}
		f.flags.String(k.name, "", k.usage+": "+strings.Join(k.choices, ", "))
		directive := cobra.ShellCompDirectiveNoFileComp
		if strings.Contains(k.usage, "`file`") {
			directive = cobra.ShellCompDirectiveDefault
		}
		cobra.CheckErr(cmd.RegisterFlagCompletionFunc(k.name, cobra.FixedCompletions(k.choices, directive)))
	}
	if f.flags.Lookup("scheduler") != nil {
		f.addProgramFlag()
	}
	f.flags.StringArrayVar(&f.sets, "set", nil,
		"set any `key=value` of the files, such as model.switch_settle=37us (repeatable)")
	return f
}

// completeFlag offers some words, and no files, as the values of a flag.
func completeFlag(cmd *cobra.Command, name string, choices []string) {
	complete := cobra.FixedCompletions(choices, cobra.ShellCompDirectiveNoFileComp)
	cobra.CheckErr(cmd.RegisterFlagCompletionFunc(name, complete))
}

// settings returns what the command line sets, --set last.
func (f *configFlags) settings() ([]config.Setting, error) {
	var settings []config.Setting
	for _, k := range f.keys {
		if flag := f.flags.Lookup(k.name); flag.Changed {
			settings = append(settings, config.Setting{Key: k.key, Value: flag.Value.String(), Source: "--" + k.name})
		}
	}
	for _, set := range f.sets {
		key, value, ok := strings.Cut(set, "=")
		if !ok {
			return nil, config.Invalid(fmt.Errorf("--set %s: write key=value, such as model.switch_settle=37us", set))
		}
		settings = append(settings, config.Setting{Key: key, Value: value, Source: "--set"})
	}
	return f.withPrograms(settings)
}

// load reads the experiment file, if args names one, and applies the flags over any defaults of the command's own.
func (f *configFlags) load(args []string, defaults ...config.Setting) (config.Config, error) {
	settings, err := f.settings()
	if err != nil {
		return config.Config{}, err
	}
	var experiment string
	if len(args) > 0 {
		experiment = args[0]
	}
	return config.Load(experiment, append(defaults, settings...)...)
}
