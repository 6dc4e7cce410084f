package report

import (
	"cmp"
	"maps"
	"slices"
	"strings"

	"go.yaml.in/yaml/v3"

	"github.com/ponbench/ponbench/drivers"
	"github.com/ponbench/ponbench/testbed/config"
)

// A setting is a key and its value as text.
type setting struct{ key, value string }

// settingsOf lists a configuration by the keys of --set, without empty values.
func settingsOf(c *config.Config) ([]setting, error) {
	var root yaml.Node
	if err := root.Encode(c); err != nil {
		return nil, err
	}
	auto := []string{"-1", drivers.Time(config.Auto).String(), drivers.Rate(config.Auto).String()}
	settings := slices.DeleteFunc(flatten("", &root), func(s setting) bool {
		return s.value == "" || c.Trace.File == "" && strings.HasPrefix(s.key, "trace.")
	})
	for i, s := range settings {
		if slices.Contains(auto, s.value) && !strings.HasSuffix(s.key, "seed") && s.key != "name" {
			settings[i].value = "auto"
		}
	}
	return settings, nil
}

func flatten(key string, n *yaml.Node) (settings []setting) {
	if n.Kind != yaml.MappingNode {
		return []setting{{key, flow(n)}}
	}
	for pair := range slices.Chunk(n.Content, 2) {
		settings = append(settings, flatten(strings.TrimPrefix(key+"."+pair[0].Value, "."), pair[1])...)
	}
	return settings
}

// flow prints a value on one line, and leaves out the end of a long list.
func flow(n *yaml.Node) string {
	const most = 64
	var parts []string
	switch {
	case n.Tag == "!!null" || n.Kind != yaml.ScalarNode && len(n.Content) == 0:
		return ""
	case n.Kind == yaml.ScalarNode:
		return n.Value
	case n.Kind == yaml.MappingNode:
		for _, s := range flatten("", n) {
			if s.value != "" {
				parts = append(parts, s.key+": "+s.value)
			}
		}
		return "{" + strings.Join(parts, ", ") + "}"
	}
	for _, item := range n.Content[:min(len(n.Content), most)] {
		parts = append(parts, flow(item))
	}
	if len(n.Content) > most {
		parts = append(parts, "…")
	}
	return "[" + strings.Join(parts, ", ") + "]"
}

// align returns a row for each key: the key, then its value in each column.
func align(columns [][]setting) (rows [][]string) {
	place := map[string]int{}
	for i, column := range columns {
		for _, s := range column {
			if _, known := place[s.key]; !known {
				place[s.key] = len(rows)
				rows = append(rows, append([]string{s.key}, slices.Repeat([]string{"–"}, len(columns))...))
			}
			rows[place[s.key]][1+i] = cmp.Or(s.value, "–")
		}
	}
	return rows
}

// isMeasured reports whether a key is one that ranging or a calibration sets, and so differs by chance.
func isMeasured(key string) bool { return strings.HasPrefix(key, "timing.") }

func settingsTable(title string, runs []*run) table {
	return sideBySide(title, runs, func(r *run) []setting { return r.settings })
}

func differs(row []string) bool { return len(slices.Compact(slices.Clone(row[1:]))) > 1 }

// configuration shows the main settings and any that differ, and folds the rest away.
func configuration(runs []*run) section {
	main := []string{
		"name", "backend", "architecture", "line_rate", "guard", "switch_time", "time_scale", "scheduler", "seed",
		"trace.file",
	}
	if runs[0].Config.Trace.File == "" {
		main = append(main, "load")
	}
	all := settingsTable("Every setting", runs)
	chief := settingsTable("", runs)
	chief.Rows = slices.DeleteFunc(chief.Rows, func(row []string) bool {
		return !slices.Contains(main, row[0]) && (isMeasured(row[0]) || !differs(row))
	})
	records := sideBySide("Records and instruments", runs, (*run).provenance)
	all.Folded, records.Folded = true, true
	all.Prose, records.Prose, chief.Prose = true, true, true
	return section{Title: "Configuration", Tables: []table{chief, all, records}}
}

func instruments(byRole map[string]drivers.Identity) (rows []setting) {
	for _, role := range slices.Sorted(maps.Keys(byRole)) {
		rows = append(rows, setting{role, byRole[role].String()})
	}
	return rows
}
