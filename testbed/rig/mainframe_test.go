package rig_test

import (
	"context"
	"fmt"
	"strings"
	"sync"
	"testing"

	"github.com/ponbench/ponbench/drivers"
	"github.com/ponbench/ponbench/drivers/emulator"
	"github.com/ponbench/ponbench/testbed/config"
	"github.com/ponbench/ponbench/testbed/rig"
)

// meterSlots is an N7744A whose slot n reads n milliwatts.
type meterSlots struct{}

func (meterSlots) Receive(data []byte) (replies []byte) {
	for request := range strings.Lines(string(data)) {
		var slot int
		_, err := fmt.Sscanf(request, "READ%d:POW?", &slot)
		switch {
		case err == nil:
			replies = fmt.Appendf(replies, "+%d.0E-003\n", slot)
		case request == "*IDN?\n":
			replies = append(replies, "Keysight Technologies,N7744A,MY1,V1\n"...)
		case request == "SYST:ERR?\n":
			replies = append(replies, "+0,\"No error\"\n"...)
		case strings.HasSuffix(request, "UNIT?\n"):
			replies = append(replies, "+1\n"...)
		}
	}
	return replies
}

func TestTheSlotsOfAMainframeShareOneConnection(t *testing.T) {
	t.Setenv("TMPDIR", t.TempDir()) // for the socket's lock file
	// The server takes one client at a time.
	server, err := emulator.ServeTCP(meterSlots{}, emulator.Faults{})
	if err != nil {
		t.Fatal(err)
	}
	defer server.Close() //nolint:errcheck // it cannot fail
	const meter = "{meter: {driver: described, description: keysight-n77-meter, port: '%s', parameters: {slot: %d}}}"
	receivers := fmt.Sprintf("["+meter+", "+meter+"]", server.Address(), 1, server.Address(), 4)
	c, err := config.Load("", config.Setting{Key: "devices.receivers", Value: receivers})
	if err != nil {
		t.Fatal(err)
	}
	c.Backend = config.Hardware
	names := []string{"meter0", "meter1"}
	read := func(ctx context.Context, meters []drivers.Device) error {
		var reading sync.WaitGroup
		for i, want := range []drivers.Power{0, 602} {
			reading.Go(func() {
				for range 20 {
					got, err := meters[i].(drivers.PowerMeter).Power(ctx)
					if got != want || err != nil || !strings.Contains(meters[i].String(), names[i]) {
						t.Errorf("%s is %v, and reads %v, %v; want %v", names[i], meters[i], got, err, want)
					}
				}
			})
		}
		reading.Wait()
		return nil
	}
	if err := rig.UseDevices(t.Context(), &c, rig.Options{}, names, read); err != nil {
		t.Fatal(err)
	}
}
