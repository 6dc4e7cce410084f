package polatis

import (
	"maps"
	"testing"

	"github.com/ponbench/ponbench/drivers/internal/textlink"
)

func FuzzParseState(f *testing.F) {
	for _, seed := range []string{"(@1,2,3),(@17,18,19)", "(@),(@)", "(@1,1),(@17,18)", "(@17),(@1)", "16,16"} {
		f.Add(seed)
	}
	d := &Dev{size: textlink.Size{Inputs: 16, Outputs: 16}}
	f.Fuzz(func(t *testing.T, line string) {
		if size, err := textlink.ParseSize(line); err == nil && size.Check(0, 0) != nil {
			t.Errorf("%q reads as the size %v", line, size)
		}
		first, err := d.parseState(line)
		if err != nil {
			return
		}
		if second, err := d.parseState(d.formatLists(first)); err != nil || !maps.Equal(first, second) {
			t.Errorf("%q reads as %v, which reads as %v, %v", line, first, second, err)
		}
	})
}
