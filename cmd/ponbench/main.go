// Command ponbench runs upstream-scheduling experiments on a TWDM-PON optical
// bench: simulated, emulated or real.
package main

import "github.com/ponbench/ponbench/cmd/ponbench/cli"

func main() { cli.Main() }
