// Package all registers the built-in drivers. Package config imports it, so
// every program that reads a bench file has them.
package all

import (
	_ "github.com/ponbench/ponbench/drivers/beaglelogic"          // analyser
	_ "github.com/ponbench/ponbench/drivers/described"            // laser, switch, attenuator and meter
	_ "github.com/ponbench/ponbench/drivers/dicon"                // switch
	_ "github.com/ponbench/ponbench/drivers/fixed"                // laser
	_ "github.com/ponbench/ponbench/drivers/gpioedge/register"    // timestamper
	_ "github.com/ponbench/ponbench/drivers/itla"                 // laser
	_ "github.com/ponbench/ponbench/drivers/logicswitch/register" // switch
	_ "github.com/ponbench/ponbench/drivers/mcp3008/register"     // meter
	_ "github.com/ponbench/ponbench/drivers/polatis"              // switch
	_ "github.com/ponbench/ponbench/drivers/prawndo"              // sequencer
	_ "github.com/ponbench/ponbench/drivers/pulsestreamer"        // sequencer
	_ "github.com/ponbench/ponbench/drivers/santec"               // laser
	_ "github.com/ponbench/ponbench/drivers/sff8472"              // meter
	_ "github.com/ponbench/ponbench/drivers/sff8690"              // laser
	_ "github.com/ponbench/ponbench/drivers/sigrok"               // analyser
	_ "github.com/ponbench/ponbench/drivers/tdc7200"              // timer
	_ "github.com/ponbench/ponbench/drivers/ticc"                 // timer and timestamper
)
