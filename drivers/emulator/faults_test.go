package emulator

import (
	"testing"
	"time"
)

func TestEachFaultStrikesAsToldAndBySeed(t *testing.T) {
	echo := func(data []byte) []byte { return data }
	for name, tc := range map[string]struct {
		faults Faults
		struck func(reply string, delay time.Duration) bool
	}{
		"garble":  {Faults{Garble: 1}, func(r string, _ time.Duration) bool { return len(r) == 6 && r != "abcdef" }},
		"lose":    {Faults{Lose: 1}, func(r string, _ time.Duration) bool { return len(r) == 5 }},
		"late":    {Faults{Late: 1}, func(r string, d time.Duration) bool { return r == "abcdef" && d == time.Second }},
		"silence": {Faults{Silence: 1}, func(r string, _ time.Duration) bool { return r == "" }},
		"deaf":    {Faults{Deaf: 1}, func(r string, _ time.Duration) bool { return r == "" }},
	} {
		tc.faults.After = 2
		tc.faults.Limit = 3
		in := newInjector(tc.faults)
		twin := newInjector(tc.faults)
		for i := range 8 {
			reply, delay := in.exchange([]byte("abcdef"), echo)
			got := tc.struck(string(reply), delay)
			want := i >= 2 && i < 5
			if got != want {
				t.Errorf("%s: exchange %d gives %q after %v", name, i, reply, delay)
			}
			if again, _ := twin.exchange([]byte("abcdef"), echo); string(again) != string(reply) {
				t.Errorf("%s: one seed gives two results", name)
			}
		}
	}
}
