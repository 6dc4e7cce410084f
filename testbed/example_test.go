package testbed_test

import (
	"context"
	"fmt"
	"log"

	"github.com/ponbench/ponbench/testbed"
	"github.com/ponbench/ponbench/testbed/config"
)

func ExampleRun() {
	c, err := config.Load("",
		config.Setting{Key: "traffic", Value: "constant"},
		config.Setting{Key: "load", Value: "0.7"},
	)
	if err != nil {
		log.Fatal(err)
	}
	summary, err := testbed.Run(context.Background(), c, testbed.Options{})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("throughput %.0f %%, %d bursts damaged\n", summary.ThroughputPct, summary.Bursts.Damaged())
	// Output: throughput 70 %, 0 bursts damaged
}
