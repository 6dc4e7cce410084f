package cli

import (
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"
)

// darkenCommand returns the command line that darkens what cmd may have left lit.
func darkenCommand(cmd *cobra.Command) string {
	flags := cmd.Flags()
	words := []string{cmd.Root().Name(), "safe"}
	names := []string{"bench", "backend", "set"}
	switch {
	case flags.Changed("driver"), flags.Changed("description"):
		words = []string{cmd.Root().Name(), "device", "off"}
		names = []string{"driver", "description", "port", "baud", "set"}
	case strings.Contains(cmd.Use, "EXPERIMENT") && flags.NArg() == 1:
		words = append(words, quoted(flags.Arg(0)))
	case !flags.Changed("bench"):
		words = append(words, "--bench", "FILE")
	}
	for _, name := range names {
		if !flags.Changed(name) {
			continue
		}
		value := flags.Lookup(name).Value
		values := []string{value.String()}
		if list, ok := value.(pflag.SliceValue); ok {
			values = list.GetSlice()
		}
		for _, v := range values {
			words = append(words, "--"+name, quoted(v))
		}
	}
	parameters, _ := flags.GetStringToString("parameter") // Only a lone instrument has any.
	for _, name := range slices.Sorted(maps.Keys(parameters)) {
		words = append(words, "--parameter", quoted(name+"="+parameters[name]))
	}
	return strings.Join(words, " ")
}

// quoted protects a word from the shell, if it needs that.
func quoted(word string) string {
	if strings.ContainsAny(word, " {}[]'\"*?;&|<>()#") {
		return strconv.Quote(word)
	}
	return word
}
