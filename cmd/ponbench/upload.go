package main

import (
	"errors"

	"github.com/spf13/cobra"

	"github.com/ponbench/ponbench/testbed/config"
)

// upload copies a run's folder to InfluxDB as it is written.
type upload struct{}

func prepareUpload(_ *cobra.Command, c *config.Config) (*upload, error) {
	if c.Influx.URL != "" {
		return nil, c.Errorf("influx.url", "%w", errors.ErrUnsupported)
	}
	return nil, nil
}

func (*upload) follow(string) {}
func (*upload) finish()       {}
