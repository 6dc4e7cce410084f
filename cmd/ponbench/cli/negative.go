package cli

import (
	"regexp"
	"slices"

	"github.com/spf13/cobra"
)

// takesNegative is the annotation of a command whose argument may be a negative quantity.
const takesNegative = "takes-negative"

var negativeQuantity = regexp.MustCompile(`^-\.?\d`)

// protectNegatives keeps an argument such as -3dBm from being read as flags,
// by a space before it. Quantities are read without regard to that.
func protectNegatives(root *cobra.Command, args []string) []string {
	protected := slices.Clone(args)
	for i, arg := range args {
		if negativeQuantity.MatchString(arg) {
			protected[i] = " " + arg
		}
	}
	cmd, _, err := root.Find(protected)
	if err != nil || cmd.Annotations[takesNegative] == "" {
		return args
	}
	return protected
}
