package testbed_test

import (
	"crypto/sha256"
	"fmt"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"testing"
)

// Each line of testdata/bursts-6c3eb2d.txt holds the start of the SHA-256 of
// the bursts.csv that the release 6c3eb2d wrote, and then the run's settings.
// That release started its Pareto sources afresh.
func TestBurstsAreThoseOfTheFirstRelease(t *testing.T) {
	if runtime.GOARCH != "amd64" {
		t.Skip("other processors fuse multiplication and addition, and so draw other traffic")
	}
	table, err := os.ReadFile(filepath.Join("testdata", "bursts-6c3eb2d.txt"))
	if err != nil {
		t.Fatal(err)
	}
	for line := range strings.Lines(string(table)) {
		want, words, _ := strings.Cut(strings.TrimSpace(line), " ")
		bursts, err := os.ReadFile(filepath.Join(recorded(t, words+" pareto_start=fresh").Dir, "bursts.csv"))
		if err != nil {
			t.Fatal(err)
		}
		if got := fmt.Sprintf("%.8x", sha256.Sum256(bursts)); got != want {
			t.Errorf("%s: bursts.csv has the sum %s, want %s", words, got, want)
		}
	}
}
