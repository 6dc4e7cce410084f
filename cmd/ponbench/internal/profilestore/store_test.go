package profilestore_test

import (
	"os"
	"testing"
	"testing/synctest"
	"time"

	"github.com/ponbench/ponbench/calibrations"
	"github.com/ponbench/ponbench/cmd/ponbench/internal/profilestore"
	"github.com/ponbench/ponbench/testbed/config"
)

func open(t *testing.T, out string, settings ...config.Setting) (*profilestore.Store, *calibrations.Profile) {
	t.Helper()
	c, err := config.Load("", append(settings, config.Setting{Key: "bench", Value: "desk"})...)
	if err != nil {
		t.Fatal(err)
	}
	s, err := profilestore.New(out, &c, &calibrations.Options{})
	if err != nil {
		t.Fatal(err)
	}
	p, err := calibrations.Read("desk")
	if err != nil {
		t.Fatal(err)
	}
	return s, p
}

func TestSlowWorkIsSavedForTheSameBenchAlone(t *testing.T) {
	t.Chdir(t.TempDir())
	synctest.Test(t, func(t *testing.T) {
		s, p := open(t, "")
		time.Sleep(2 * time.Second)
		if err := s.Keep(p); err != nil {
			t.Fatal(err)
		}
	})
	if other, _ := open(t, "", config.Setting{Key: "model.laser_tuning", Value: "1s"}); other.Unfinished() != nil {
		t.Error("another bench resumes from the checkpoint")
	}
	s, p := open(t, "")
	if s.Unfinished() == nil {
		t.Fatal("nothing to resume from")
	}
	if _, err := s.Finish(p); err != nil || s.Unfinished() != nil {
		t.Errorf("the checkpoint outlives the work: %v", err)
	}
}

func TestAQuickFaultLeavesNothingButAnInterruptionDoes(t *testing.T) {
	t.Chdir(t.TempDir())
	for _, interrupted := range []bool{false, true} {
		s, p := open(t, "")
		err := s.Keep(p)
		if err != nil || s.Abandon(interrupted) != interrupted || (s.Unfinished() != nil) != interrupted {
			t.Errorf("interrupted %t: %v", interrupted, err)
		}
	}
}

func TestNothingIsOverwritten(t *testing.T) {
	t.Chdir(t.TempDir())
	s, p := open(t, "")
	first, _ := s.Finish(p)
	if second, err := s.Finish(p); err != nil || first == "" || second == first {
		t.Errorf("saved as %q and %q: %v", first, second, err)
	}

	s, p = open(t, "taken.yaml")
	if err := os.WriteFile("taken.yaml", []byte("mine"), 0o666); err != nil {
		t.Fatal(err)
	}
	_, err := s.Finish(p)
	if text, _ := os.ReadFile("taken.yaml"); err == nil || string(text) != "mine" || s.Unfinished() == nil {
		t.Errorf("a file that appeared meanwhile holds %q: %v", text, err)
	}
}
