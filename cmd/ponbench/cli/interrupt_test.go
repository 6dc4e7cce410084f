package cli

import (
	"context"
	"errors"
	"strings"
	"testing"

	"github.com/spf13/cobra"

	"github.com/ponbench/ponbench/testbed/config"
	"github.com/ponbench/ponbench/testbed/rig"
)

func TestOnlyADarkBenchIsSaidToBeDark(t *testing.T) {
	unopenedLaser := errors.New("laser0: no answer, so it MAY BE LIT")
	for _, test := range []struct {
		backend config.Backend
		err     error
		want    bool
	}{
		{config.Hardware, context.Canceled, true},
		{config.Hardware, errors.Join(context.Canceled, rig.ErrLit), false},
		{config.Hardware, errors.Join(context.Canceled, unopenedLaser), false},
		{config.Hardware, nil, false},
		{config.Sim, context.Canceled, false},
	} {
		var said strings.Builder
		cmd := new(cobra.Command)
		cmd.SetErr(&said)
		sayIfDark(cmd, &config.Config{Bench: config.Bench{Backend: test.backend}}, test.err)
		if strings.Contains(said.String(), "The bench is dark") != test.want {
			t.Errorf("on %s, after %v, it said %q", test.backend, test.err, said.String())
		}
	}
}
