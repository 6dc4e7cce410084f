package influx

import (
	"context"
	"encoding/json"
	"fmt"
	"net"
	"net/http"
	"net/url"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strings"
	"testing"
	"time"

	"github.com/rogpeppe/go-internal/lockedfile"

	"github.com/ponbench/ponbench/testbed/config"
)

const influxdVersion = "v1.8.10"

// installInfluxd returns the path of the real server, which it builds the first time.
func installInfluxd(t *testing.T) string {
	t.Helper()
	if testing.Short() {
		t.Skip("-short leaves out the real InfluxDB")
	}
	cache, err := os.UserCacheDir()
	must(t, err)
	dir := filepath.Join(cache, "ponbench", "influxd-"+influxdVersion)
	name := "influxd"
	if runtime.GOOS == "windows" {
		name += ".exe"
	}
	must(t, os.MkdirAll(dir, 0o777))
	unlock, err := lockedfile.MutexAt(filepath.Join(dir, "lock")).Lock()
	must(t, err)
	defer unlock()
	path := filepath.Join(dir, name)
	if _, err := os.Stat(path); err == nil {
		return path
	}

	ctx := t.Context()
	if deadline, ok := t.Deadline(); ok {
		var cancel context.CancelFunc
		ctx, cancel = context.WithDeadline(ctx, deadline.Add(-15*time.Second))
		defer cancel()
	}
	// It is built aside, so that an install that is cut short leaves no half of a program.
	draft := filepath.Join(dir, "draft")
	install := exec.CommandContext(ctx, "go", "install", "github.com/influxdata/influxdb/cmd/influxd@"+influxdVersion)
	install.Env = append(os.Environ(), "GOBIN="+draft, "GOOS=", "GOARCH=", "GOFLAGS=", "CGO_ENABLED=0")
	install.WaitDelay = time.Second
	if out, err := install.CombinedOutput(); err != nil {
		const cure = "Testing again goes on from what is built, and -short does without it."
		t.Fatalf("cannot install InfluxDB: %v\n%s\n%s", err, out, cure)
	}
	must(t, os.Rename(filepath.Join(draft, name), path))
	return path
}

// influxd is a real server on loopback, which lasts as long as its test.
type influxd struct {
	program, dir, url string
	// login is the user and password of queries, once the server asks for them.
	login   *url.Userinfo
	process *exec.Cmd
}

func startInfluxd(t *testing.T, withAuth bool) *influxd {
	t.Helper()
	s := &influxd{program: installInfluxd(t), dir: t.TempDir()}
	addresses := freeAddresses(t, 2)
	s.url = "http://" + addresses[0]
	// Left to itself it would report usage, and listen on every interface.
	settings := fmt.Sprintf(`reporting-disabled = true
bind-address = %q
[meta]
dir = %q
[data]
dir = %q
wal-dir = %q
[monitor]
store-enabled = false
[http]
bind-address = %q
auth-enabled = %v
flux-enabled = true
log-enabled = false
`, addresses[1], filepath.Join(s.dir, "meta"), filepath.Join(s.dir, "data"), filepath.Join(s.dir, "wal"),
		addresses[0], withAuth)
	must(t, os.WriteFile(filepath.Join(s.dir, "influxdb.conf"), []byte(settings), 0o666))
	t.Cleanup(s.kill)
	s.start(t)
	return s
}

func freeAddresses(t *testing.T, n int) (addresses []string) {
	t.Helper()
	for range n {
		l, err := net.Listen("tcp", "127.0.0.1:0")
		must(t, err)
		defer func() { must(t, l.Close()) }()
		addresses = append(addresses, l.Addr().String())
	}
	return addresses
}

func (s *influxd) start(t *testing.T) {
	t.Helper()
	log, err := os.Create(filepath.Join(s.dir, "log"))
	must(t, err)
	defer func() { must(t, log.Close()) }()
	process := exec.Command(s.program, "run", "-config", filepath.Join(s.dir, "influxdb.conf"))
	process.Stdout, process.Stderr = log, log
	must(t, process.Start())
	s.process = process
	if !eventually(func() bool {
		resp, err := http.Get(s.url + "/ping")
		return err == nil && resp.Body.Close() == nil
	}) {
		text, _ := os.ReadFile(log.Name())
		t.Fatalf("InfluxDB does not answer:\n%s", text)
	}
}

// kill gives the server no time to put anything in order.
func (s *influxd) kill() {
	if s.process != nil {
		_ = s.process.Process.Kill()
		_ = s.process.Wait() // it reports the kill
		s.process = nil
	}
}

// A series is part of the answer to a query.
type series struct {
	Tags    map[string]string
	Columns []string
	Values  [][]json.RawMessage
}

// A database is one test's part of a server.
type database struct {
	*influxd
	name string
}

func (s *influxd) newDatabase(t *testing.T, name string) database {
	t.Helper()
	db := database{s, name}
	db.query(t, fmt.Sprintf("CREATE DATABASE %q", name))
	return db
}

func (db database) target() config.Influx { return config.Influx{URL: db.url, Bucket: db.name} }

func (db database) query(t *testing.T, q string) []series {
	t.Helper()
	address, err := url.Parse(db.url + "/query")
	must(t, err)
	address.User = db.login
	resp, err := http.PostForm(address.String(), url.Values{"db": {db.name}, "q": {q}, "epoch": {"ns"}})
	must(t, err)
	defer func() { must(t, resp.Body.Close()) }()
	var answer struct {
		Error   string
		Results []struct {
			Error  string
			Series []series
		}
	}
	must(t, json.NewDecoder(resp.Body).Decode(&answer))
	if len(answer.Results) != 1 || answer.Results[0].Error != "" {
		t.Fatalf("%s: %+v", q, answer)
	}
	return answer.Results[0].Series
}

// cell returns the first value that a query selects, or zero if it finds nothing.
func cell[T any](t *testing.T, db database, q string) (value T) {
	t.Helper()
	if found := db.query(t, q); len(found) > 0 {
		must(t, json.Unmarshal(found[0].Values[0][1], &value))
	}
	return value
}

// dump returns all that is stored, and the number of points.
func (db database) dump(t *testing.T) (text string, points int64) {
	t.Helper()
	var b strings.Builder
	for _, s := range db.query(t, `SELECT * FROM /.*/ GROUP BY *`) {
		fmt.Fprintf(&b, "%v %v %s\n", s.Tags, s.Columns, s.Values)
		points += int64(len(s.Values))
	}
	return b.String(), points
}
