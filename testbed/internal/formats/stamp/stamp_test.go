package stamp

import (
	"testing"

	"github.com/ponbench/ponbench/drivers"
)

func TestPicosecondsSurviveDecades(t *testing.T) {
	a, b := New(1766361926, 167647291001), New(1766361927, 2)
	if got, want := b.Since(a), drivers.Time(832352709001); got != want || a.Since(b) != -want {
		t.Errorf("got %v and %v, want ±%v", got, a.Since(b), want)
	}
	if a.Since(Time{}) != Horizon || (Time{}).Since(a) != -Horizon {
		t.Errorf("56 years are not held to the horizon: %v", a.Since(Time{}))
	}
}

func TestString(t *testing.T) {
	for want, at := range map[string]Time{
		"287us":                     New(0, 287*drivers.Microsecond),
		"-0.25s":                    New(0, -250*drivers.Millisecond),
		"60s":                       New(60, 0),
		"259200s (3.0 days)":        New(3*Day, 0),
		"315576000.5s (10.0 years)": New(315576000, drivers.Second/2),
	} {
		if got := at.String(); got != want {
			t.Errorf("got %s, want %s", got, want)
		}
	}
}
