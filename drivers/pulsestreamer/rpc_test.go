package pulsestreamer

import (
	"encoding/json"
	"errors"
	"testing"

	"github.com/ponbench/ponbench/drivers/serialport"
)

// A reply is either a result for this call, or a bad reply.
func FuzzReply(f *testing.F) {
	for _, reply := range []string{
		`{"jsonrpc":"2.0","id":1,"result":0}`, `{"id":1,"result":true}`, `{"id":1,"result":null}`,
		`{"id":2,"result":1}`, `{"id":1}`, `<`,
		`{"id":1,"result":"1.5.0 beta"}`, `{"id":null,"error":{"code":-32700,"message":"x","data":[]}}`,
	} {
		f.Add([]byte(reply))
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		result, err := parseReply(data, 1)
		if err != nil {
			if !errors.Is(err, serialport.ErrGarbled) {
				t.Errorf("%v is no bad reply", err)
			}
			return
		}
		var value any
		_ = json.Unmarshal(result, &value) // a number may be out of range
		set, err := parseFlag(result)
		if err == nil && (value == nil || set == (value == false || value == 0.0)) {
			t.Errorf("%s reads as the flag %v", result, set)
		}
		version, _, err := parseFirmware(result)
		if err == nil && value != version {
			t.Errorf("%s reads as the version %q", result, version)
		}
	})
}
