package influx

import (
	"fmt"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"github.com/ponbench/ponbench/testbed/config"
	"github.com/ponbench/ponbench/testbed/sweep"
)

// These mocks give the answers that the sources of InfluxDB 2.9.1 and 3.10.1
// hold. Neither server has been run.

func answerJSON(w http.ResponseWriter, status int, body string) {
	w.Header().Set("Content-Type", "application/json")
	w.WriteHeader(status)
	fmt.Fprint(w, body)
}

// version3 takes a write whole or not at all, and notes each field that it is given two values for.
type version3 struct {
	// isBad, if not nil, picks out the lines that it cannot store.
	isBad func(line string) bool

	mu sync.Mutex
	// walFailures is how many more writes its log fails.
	walFailures      int
	requests, writes int
	sent, received   int
	values           map[string]string
	conflicts        []string
}

var (
	linePattern  = regexp.MustCompile(`^(\w+(?:,[\w.]+=(?:\\.|[^ ,])+)*) (.*) (\d+)\n$`)
	fieldPattern = regexp.MustCompile(`(\w+)=("(?:\\.|[^"])*"|[^,]+)`)
)

func (v *version3) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	v.mu.Lock()
	defer v.mu.Unlock()
	v.requests++
	body, err := readWrite(r)
	switch {
	case err != nil:
		http.Error(w, err.Error(), http.StatusBadRequest)
		return
	case len(body) > 10<<20:
		http.Error(w, "max request size (10485760 bytes) exceeded", http.StatusRequestEntityTooLarge)
		return
	case v.walFailures > 0:
		v.walFailures--
		answerJSON(w, http.StatusBadRequest, `{"error":"error from wal: wal buffer is full"}`)
		return
	}
	for line := range strings.Lines(body) {
		if !linePattern.MatchString(line) || v.isBad != nil && v.isBad(line) {
			answerJSON(w, http.StatusBadRequest, `{"code":"invalid","message":"write buffer error: parsing failed"}`)
			return
		}
	}
	v.writes++
	v.sent += int(r.ContentLength)
	v.received += len(body)
	for line := range strings.Lines(body) {
		v.store(line)
	}
	w.WriteHeader(http.StatusNoContent)
}

func (v *version3) store(line string) {
	if v.values == nil {
		v.values = map[string]string{}
	}
	parts := linePattern.FindStringSubmatch(line)
	series, fields, at := parts[1], parts[2], parts[3]
	for _, field := range fieldPattern.FindAllStringSubmatch(fields, -1) {
		key := series + " " + field[1] + " " + at
		if before, found := v.values[key]; found && before != field[2] {
			v.conflicts = append(v.conflicts, fmt.Sprintf("%s is both %s and %s", key, before, field[2]))
		}
		v.values[key] = field[2]
	}
}

// find returns the values of a field in every point of a measurement.
func (v *version3) find(measurement, field string) (values []string) {
	v.mu.Lock()
	defer v.mu.Unlock()
	for key, value := range v.values {
		if strings.HasPrefix(key, measurement+",") && strings.Contains(key, " "+field+" ") {
			values = append(values, value)
		}
	}
	return values
}

func serve(t *testing.T, h http.Handler) *Client {
	server := httptest.NewServer(h)
	t.Cleanup(server.Close)
	return connect(t, config.Influx{URL: server.URL, Bucket: "b", Bursts: true}, "")
}

func TestVersion2WithoutAnOrganisationStopsAtOnce(t *testing.T) {
	requests := 0
	c := serve(t, http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
		requests++
		answerJSON(w, http.StatusBadRequest, `{"code":"invalid","message":"Please provide either orgID or org"}`)
	}))
	_, err := c.Push(t.Context(), recorded(t, colliding(t)), PushOptions{Patience: time.Hour})
	wantFault(t, err, ErrRefused, "--influx-org")
	if requests != 1 {
		t.Errorf("%d requests were made", requests)
	}
}

func TestVersion3IsTriedAgainWhenItsLogFails(t *testing.T) {
	r := recorded(t, colliding(t))
	synctest.Test(t, func(t *testing.T) {
		server := &version3{walFailures: 3}
		s := &script{answer: func(_ int, w http.ResponseWriter, r *http.Request) { server.ServeHTTP(w, r) }}
		_, err := s.client(t).Push(t.Context(), r, PushOptions{Patience: time.Minute})
		must(t, err)
		s.wantTimes(t, 0, 250, 750, 1750)
	})
}

func TestVersion3LosesOnlyTheBadPoints(t *testing.T) {
	r := recorded(t, colliding(t))
	all, err := serve(t, new(version3)).Push(t.Context(), r, PushOptions{})
	must(t, err)
	for name, c := range map[string]struct {
		bad                string
		points, mostWrites int64
	}{
		"one point":       {`^onu,.*onu=3,.* group=`, 1, 16},
		"one measurement": {`^timing,`, 40, 8},
	} {
		server := &version3{isBad: regexp.MustCompile(c.bad).MatchString}
		stored, err := serve(t, server).Push(t.Context(), r, PushOptions{})
		wantFault(t, err, ErrRejected, "parsing failed")
		if stored != all-c.points || int64(server.writes) > c.mostWrites {
			t.Errorf("%s is bad: %d points of %d are stored, in %d writes", name, stored, all, server.writes)
		}
	}
}

func TestTheSearchForBadPointsIsBounded(t *testing.T) {
	r := recorded(t, colliding(t, "duration=300ms"))
	server := &version3{isBad: regexp.MustCompile(`^burst,`).MatchString}
	s := &script{answer: func(_ int, w http.ResponseWriter, r *http.Request) { server.ServeHTTP(w, r) }}
	_, err := s.client(t).Push(t.Context(), r, PushOptions{})
	wantFault(t, err, ErrRejected)
	if r.Summary.Bursts.Granted < 3*maxRejectedInARow || server.requests > 2*maxRejectedInARow+50 {
		t.Errorf("%d requests for %d bad points", server.requests, r.Summary.Bursts.Granted)
	}
	if got := len(server.find("throughput", "bytes")); got != 600 {
		t.Errorf("%d windows are stored, want 600", got)
	}
}

func TestVersion3GetsFewAndSmallWrites(t *testing.T) {
	r := recorded(t, colliding(t, "groups=16", "receivers=8", "duration=120ms"))
	server := new(version3)
	stored, err := serve(t, server).Push(t.Context(), r, PushOptions{})
	must(t, err)
	t.Logf("%d points in %d writes: %d bytes, sent as %d", stored, server.writes, server.received, server.sent)
	if server.writes < 2 || server.requests != server.writes || stored/int64(server.writes) < 15_000 {
		t.Errorf("%d points took %d requests, of which %d were stored", stored, server.requests, server.writes)
	}
	if server.received < 5*server.sent {
		t.Errorf("%d bytes were sent as %d", server.received, server.sent)
	}
}

func TestAPushDuringARunWritesNoPointThatWillChange(t *testing.T) {
	whole := recorded(t, colliding(t))
	dir := t.TempDir()
	must(t, os.CopyFS(dir, os.DirFS(whole.Dir)))
	cutShort(t, dir)

	server := new(version3)
	c := serve(t, server)
	pushFolder := func(dir string) {
		_, err := c.Push(t.Context(), open(t, dir), PushOptions{})
		must(t, err)
	}
	pushFolder(dir)
	// The same window, with one receiver more.
	windows, err := os.ReadFile(filepath.Join(whole.Dir, "windows.csv"))
	must(t, err)
	must(t, os.WriteFile(filepath.Join(dir, "windows.csv"), windows, 0o666))
	pushFolder(dir)
	pushFolder(whole.Dir)

	for _, conflict := range server.conflicts {
		t.Error(conflict)
	}
	if got := fmt.Sprint(server.find("run", "state")); got != `["complete"]` {
		t.Errorf("the run's state is %s", got)
	}
	if got := fmt.Sprint(server.find("run_checkpoint", "state")); got != `["incomplete" "incomplete"]` {
		t.Errorf("the states of the checkpoints are %s", got)
	}
}

// swept runs a shard of a sweep of two loads, two seeds and two classes.
func swept(t *testing.T, dir string, shard sweep.Shard) *sweep.Result {
	t.Helper()
	base := colliding(t, "duration=5ms", twoClasses)
	loads := sweep.Axis{Keys: []string{"load"}, Points: [][]string{{"0.2"}, {"0.6"}}}
	plan, err := sweep.NewPlan([]sweep.Axis{loads}, []int64{1, 2}, func(cell []config.Setting) (sweep.Setup, error) {
		c, err := base.With(cell...)
		return sweep.Setup{Config: c}, err
	})
	must(t, err)
	result, err := plan.Run(t.Context(), sweep.Options{Out: dir, Shard: shard})
	must(t, err)
	return result
}

func TestACellIsSentOnceItIsWhole(t *testing.T) {
	server := new(version3)
	c := serve(t, server)
	must(t, c.Check(t.Context()))
	dir := t.TempDir()
	for _, step := range []struct {
		shard sweep.Shard
		cells int64
	}{
		{sweep.Shard{Index: 1, Count: 4}, 0},
		{sweep.Shard{Index: 2, Count: 4}, 1},
		{sweep.Shard{}, 2},
		{sweep.Shard{}, 2},
	} {
		stored, err := c.PushSweep(t.Context(), swept(t, dir, step.shard), PushOptions{})
		must(t, err)
		points := len(server.find("sweep_cell", "throughput_pct_ci95"))
		if stored != 3*step.cells || points != int(step.cells) || len(server.conflicts) > 0 {
			t.Errorf("%+v: %d points were sent and %d cells are stored, with conflicts %q",
				step, stored, points, server.conflicts)
		}
	}
}
