package influx

import (
	"errors"
	"fmt"
	"math"
	"net/url"
	"strings"
	"testing"
	"time"

	"github.com/ponbench/ponbench/drivers"
	"github.com/ponbench/ponbench/testbed/record"
	"github.com/ponbench/ponbench/testbed/sweep"
	"github.com/ponbench/ponbench/testbed/verdict"
)

func TestRealServer(t *testing.T) {
	t.Parallel()
	server := startInfluxd(t, false)
	for name, test := range map[string]func(*testing.T, database){
		"totals":               testTotals,
		"times":                testTimes,
		"followed then pushed": testFollowedThenPushed,
		"killed run":           testKilledRun,
		"odd names":            testOddNames,
		"partial write":        testPartialWrite,
		"check":                testCheck,
		"calibration":          testCalibration,
		"sweep":                testSweep,
		"classes":              testClasses,
		"dashboard":            testDashboard,
	} {
		t.Run(name, func(t *testing.T) { test(t, server.newDatabase(t, name)) })
	}
}

func push(t *testing.T, db database, r *record.Run) int64 {
	t.Helper()
	to := db.target()
	to.Bursts = true
	stored, err := connect(t, to, "").Push(t.Context(), r, PushOptions{})
	must(t, err)
	return stored
}

func wantCounts(t *testing.T, db database, counts map[string]int64) {
	t.Helper()
	for q, want := range counts {
		if got := cell[int64](t, db, q); got != want {
			t.Errorf("%s = %d, want %d", q, got, want)
		}
	}
}

// wantTotals compares a database that holds one run with its summary.json.
func wantTotals(t *testing.T, db database, s *record.Summary) {
	t.Helper()
	if s.Bytes.Delivered == 0 || s.Bursts.GroupCollision == 0 {
		t.Fatalf("the run has too little to compare: %+v, %+v", s.Bytes, s.Bursts)
	}
	counts := map[string]int64{
		`SELECT sum(bytes) FROM throughput`:                     s.Bytes.Delivered,
		`SELECT sum(lost_bytes) FROM throughput`:                s.Bytes.Lost,
		`SELECT sum(granted) FROM throughput`:                   s.Bursts.Granted,
		`SELECT sum(delivered) FROM throughput`:                 s.Bursts.Delivered,
		`SELECT sum(count) FROM collision WHERE kind = 'stray'`: s.Bursts.Stray,
		`SELECT sum(bytes_offered) FROM run`:                    s.Bytes.Offered,
		`SELECT sum(packets_delivered) FROM run`:                s.Packets.Delivered,
		`SELECT sum(bytes_delivered) FROM onu`:                  s.Bytes.Delivered,
		`SELECT count(rtt_drift_us) FROM onu`:                   int64(len(s.ONUs)),
	}
	for _, v := range verdict.All()[1:] {
		counts[fmt.Sprintf(`SELECT sum(count) FROM collision WHERE kind = '%v'`, v)] = s.Bursts.Of(v)
	}
	wantCounts(t, db, counts)
	for q, want := range map[string]float64{
		`SELECT min(min_slack_us) FROM timing`:         s.SlackUS.Min,
		`SELECT throughput_pct FROM run`:               s.ThroughputPct,
		`SELECT rtt_drift_us FROM onu WHERE onu = '3'`: s.ONUs[3].DriftUS,
		`SELECT rtt_us FROM onu WHERE onu = '3'`:       s.ONUs[3].RTTUS,
	} {
		if got := cell[float64](t, db, q); got != want {
			t.Errorf("%s = %v, want %v", q, got, want)
		}
	}
}

func wantPushToChangeNothing(t *testing.T, db database, r *record.Run) {
	t.Helper()
	before, _ := db.dump(t)
	push(t, db, r)
	if after, _ := db.dump(t); after != before {
		t.Error("another push changed what is stored")
	}
}

func testTotals(t *testing.T, db database) {
	r := recorded(t, colliding(t, "model.rtt_drift=5us"))
	if r.Summary.ONUs[3].DriftUS == 0 {
		t.Error("there is no drift to compare")
	}
	sent := push(t, db, r)
	wantTotals(t, db, &r.Summary)
	wantCounts(t, db, map[string]int64{
		`SELECT count(bytes) FROM burst`:                           r.Summary.Bursts.Granted,
		`SELECT sum(bytes) FROM burst WHERE verdict = 'delivered'`: r.Summary.Bytes.Delivered,
	})
	pct := cell[float64](t, db, `SELECT mean(pct) FROM throughput`)
	if math.Abs(pct-r.Summary.ThroughputPct) > 1e-6 {
		t.Errorf("the windows average %v %%, want %v", pct, r.Summary.ThroughputPct)
	}
	// Only the run and its ONUs are sent in two halves.
	if _, points := db.dump(t); points != sent-1-int64(r.Config.ONUs()) {
		t.Errorf("%d points were sent and %d are stored", sent, points)
	}
	wantPushToChangeNothing(t, db, r)
}

// In slow motion, a simulation's points lie far ahead of the clock.
func testTimes(t *testing.T, db database) {
	r := recorded(t, colliding(t, "time_scale=1000000"))
	push(t, db, r)
	if want := r.Started.Add(20_000 * time.Second); !endOf(r).Equal(want) {
		t.Errorf("the end is %v, want %v", endOf(r), want)
	}
	wantTotals(t, db, &r.Summary)
	lastWindow := r.Started.Add(19_000 * time.Second).UnixNano()
	wantCounts(t, db, map[string]int64{
		fmt.Sprintf(`SELECT count(bytes) FROM throughput WHERE time = %d`, lastWindow): 2,
		`SELECT count(bytes) FROM throughput WHERE time > now()`:                       38,
	})
}

func testFollowedThenPushed(t *testing.T, db database) {
	to := db.target()
	to.Bursts = true
	run := startRun(t, connect(t, to, ""))
	awaitBytes(t, db, 0)
	run.end()
	must(t, finishWithin(t, run.follower, time.Minute))
	r := open(t, run.dir)
	wantTotals(t, db, &r.Summary)
	wantPushToChangeNothing(t, db, r)
}

// awaitBytes waits until more than some bytes have arrived, and returns how many.
func awaitBytes(t *testing.T, db database, above int64) (bytes int64) {
	t.Helper()
	if !eventually(func() bool {
		bytes = cell[int64](t, db, `SELECT sum(bytes) FROM throughput`)
		return bytes > above
	}) {
		t.Fatal("no points arrive while the run goes")
	}
	return bytes
}

func testKilledRun(t *testing.T, db database) {
	dir := recorded(t, colliding(t)).Dir
	cutShort(t, dir)
	r := open(t, dir)
	push(t, db, r)
	wantCounts(t, db, map[string]int64{
		`SELECT count(bytes) FROM throughput`:                     39,
		`SELECT sum(bytes) FROM throughput`:                       r.Summary.Bytes.Delivered,
		`SELECT count(count) FROM collision WHERE kind = 'stray'`: 19,
		`SELECT bursts_group_collision FROM run_checkpoint`:       r.Summary.Bursts.GroupCollision,
	})
	if state := cell[string](t, db, `SELECT state FROM run_checkpoint`); state != "incomplete" {
		t.Errorf("the state is %q", state)
	}
	wantPushToChangeNothing(t, db, r)
}

func testOddNames(t *testing.T, db database) {
	r := recorded(t, colliding(t, "duration=2ms"))
	for _, name := range []struct{ given, tag, text string }{
		{given: `a b, c=d`}, {given: `say "hi", it's`}, {given: `"`}, {given: `<script>alert(1)</script>`},
		{given: `=SUM(A1)`}, {given: `# ünï ☃ `}, {given: ` lead`}, {given: `1i`},
		{`C:\lab\`, `C:%5Clab%5C`, `C:\lab\`}, {`\"\n`, `%5C"%5Cn`, `\"\n`},
		{"two\nlines\tx=1\r", "two%0Alines%09x=1%0D", "two lines x=1 "}, {"bad\xff", "bad\uFFFD", "bad\uFFFD"},
	} {
		if name.tag == "" {
			name.tag, name.text = name.given, name.given
		}
		r.Started = r.Started.Add(time.Second)
		r.ID, r.Config.Name, r.Config.Scheduler = name.given, name.given, name.given
		r.Version, r.Ending.Error = name.given, name.given
		r.Config.Trace.File, r.Config.Calibration = name.given, name.given
		r.Instruments = map[string]drivers.Identity{name.given: {Maker: name.given, Firmware: name.given}}
		push(t, db, r)
		for want, fields := range map[*string][]string{
			&name.tag: {
				`run, bytes FROM throughput`, `bench, bytes FROM burst`, `scheduler, count FROM collision`,
				`role, maker FROM instrument`,
			},
			&name.text: {
				`version FROM run`, `error FROM run`, `trace FROM run`, `calibration FROM run`,
				`maker FROM instrument`, `firmware FROM instrument`,
			},
		} {
			for _, field := range fields {
				if got := cell[string](t, db, "SELECT "+field+" ORDER BY time DESC LIMIT 1"); got != *want {
					t.Errorf("%s: %q came back as %q, want %q", field, name.given, got, *want)
				}
			}
		}
	}
	// Neither of these may cost the batch.
	r.Ending.Error = strings.Repeat("é", 100_000)
	r.Summary.Fairness = math.NaN()
	push(t, db, r)
}

func testPartialWrite(t *testing.T, db database) {
	r := recorded(t, colliding(t))
	c := connect(t, db.target(), "")
	wrongType := newPoint("timing", nil, r.Started).text("actions", "many")
	if f := c.write(t.Context(), compress([]line{wrongType.encode()})); f != nil {
		t.Fatal(f)
	}
	_, err := c.Push(t.Context(), r, PushOptions{Patience: time.Hour})
	wantFault(t, err, ErrRejected, "partial write", "field type conflict")
	wantCounts(t, db, map[string]int64{`SELECT sum(bytes) FROM throughput`: r.Summary.Bytes.Delivered})
}

func testCheck(t *testing.T, db database) {
	must(t, connect(t, db.target(), "").Check(t.Context()))
	found := db.query(t, `SHOW MEASUREMENTS`)
	if fmt.Sprintf("%s", found[0].Values) != `[["ponbench_check"]]` {
		t.Errorf("the check left %s", found[0].Values)
	}
	for _, bucket := range []string{"absent", db.name + "/absent"} {
		to := db.target()
		to.Bucket = bucket
		wantFault(t, connect(t, to, "").Check(t.Context()), ErrRefused, `has no bucket "`+bucket)
	}
}

func testSweep(t *testing.T, db database) {
	result := swept(t, t.TempDir(), sweep.Shard{})
	_, err := connect(t, db.target(), "").PushSweep(t.Context(), result, PushOptions{})
	must(t, err)
	want := result.Cells[1]
	for field, value := range map[string]float64{
		"throughput_pct": want.ThroughputPct.Mean, "delay_p99_us_ci95": want.DelayP99US.CI95,
		"bursts_granted": float64(want.Bursts.Granted), "runs": 2,
	} {
		q := fmt.Sprintf(`SELECT %s FROM sweep_cell WHERE load = '0.6' AND sweep = '%s'`, field, result.Grid.ID)
		if got := cell[float64](t, db, q); got != value || got == 0 {
			t.Errorf("%s = %v, want %v", q, got, value)
		}
	}
}

func testClasses(t *testing.T, db database) {
	r := recorded(t, colliding(t, twoClasses, "warm_up=2ms"))
	push(t, db, r)
	result := swept(t, t.TempDir(), sweep.Shard{})
	_, err := connect(t, db.target(), "").PushSweep(t.Context(), result, PushOptions{})
	must(t, err)
	s := &r.Summary
	sweptLoss := result.Cells[1].Classes[0].Estimates["loss_pct"].Mean
	for q, want := range map[string]float64{
		`throughput_pct FROM class WHERE class = 'data'`:                 s.Classes[1].ThroughputPct,
		`loss_pct FROM class WHERE class = 'voice'`:                      s.Classes[0].LossPct,
		`delay_p99_us FROM class WHERE class = 'voice'`:                  s.Classes[0].DelayUS.P99,
		`sum(budget_misses) FROM class`:                                  float64(s.Classes[0].BudgetMisses),
		`sum(bytes_offered) FROM class`:                                  float64(s.Bytes.Offered),
		`delay_p99_us FROM onu WHERE onu = '3'`:                          s.ONUs[3].DelayUS.P99,
		`delay_jitter_us FROM run`:                                       s.DelayUS.Jitter,
		`warm_up_s FROM run`:                                             0.002,
		`loss_pct FROM sweep_class WHERE class = 'voice' AND cell = '1'`: sweptLoss,
	} {
		if got := cell[float64](t, db, "SELECT "+q); got != want || want == 0 {
			t.Errorf("%s = %v, want %v", q, got, want)
		}
	}
}

func writeCalibration(t *testing.T, db database, at time.Time) {
	t.Helper()
	const us = drivers.Microsecond
	must(t, connect(t, db.target(), "").WriteCalibration(t.Context(), &Calibration{
		Bench: "my bench", Backend: "sim", At: at,
		Guard: 2 * us, SwitchSettle: 37 * us, LaserTuning: 3000 * us, HostJitter: us,
		RTT: []drivers.Time{100 * us, 150 * us}, SwitchSettles: [][]drivers.Time{{0, 30 * us}, {37 * us, 0}},
		Figures: []Figure{
			{Name: "least_guard", AtMost: 425 * us, LimitedBy: "host", Advice: "Use a sequencer."},
			{Name: "rtt", ONU: new(1), Value: 150 * us, Uncertainty: 4 * us, LimitedBy: "instrument"},
			{Name: "ratio_guard", Ratio: new(15 * drivers.DB), Value: 3 * us, Uncertainty: us, LimitedBy: "optics"},
		},
		Levels: []Level{{ONU: 1, Power: -14 * drivers.DBm, Loss: new(20 * drivers.DB)}},
	}))
}

func testCalibration(t *testing.T, db database) {
	at := time.Now()
	writeCalibration(t, db, at)
	writeCalibration(t, db, at)
	wantCounts(t, db, map[string]int64{
		`SELECT sum(switch_settle_us) FROM calibration WHERE bench = 'my bench'`: 37,
		`SELECT rtt_us FROM calibration WHERE onu = '1'`:                         150,
		`SELECT route_settle_us FROM calibration WHERE to_receiver = '1'`:        30,
		`SELECT count(route_settle_us) FROM calibration`:                         2,

		`SELECT least_guard_at_most_us FROM calibration WHERE least_guard_limited_by = 'host'`: 425,
		`SELECT rtt_uncertainty_us FROM calibration WHERE onu = '1'`:                           4,
		`SELECT ratio_guard_us FROM calibration WHERE ratio_db = '15'`:                         3,
		`SELECT loss_db FROM calibration WHERE onu = '1' AND receiver = '0'`:                   20,
	})
}

func TestRealOutages(t *testing.T) {
	t.Parallel()
	server := startInfluxd(t, false)
	t.Run("killed and restarted", func(t *testing.T) {
		db := server.newDatabase(t, "restarted")
		run := startRun(t, connect(t, db.target(), ""))
		before := awaitBytes(t, db, 0)
		server.kill()
		wantFault(t, run.notice(t), ErrUnavailable, "cannot be reached")
		server.start(t)
		must(t, run.notice(t))
		awaitBytes(t, db, before)
		run.end()
		must(t, finishWithin(t, run.follower, time.Minute))
		wantTotals(t, db, &open(t, run.dir).Summary)
	})
	t.Run("down throughout", func(t *testing.T) {
		db := server.newDatabase(t, "later")
		server.kill()
		run := startRun(t, connect(t, db.target(), ""))
		wantFault(t, run.notice(t), ErrUnavailable, "cannot be reached")
		run.end()
		if err := finishWithin(t, run.follower, 100*time.Millisecond); !errors.Is(err, ErrUnavailable) {
			t.Errorf("Finish = %v", err)
		}
		server.start(t)
		r := open(t, run.dir)
		push(t, db, r)
		wantTotals(t, db, &r.Summary)
	})
}

func TestRealAuthentication(t *testing.T) {
	t.Parallel()
	server := startInfluxd(t, true)
	database{influxd: server}.query(t, `CREATE USER admin WITH PASSWORD 'right' WITH ALL PRIVILEGES`)
	server.login = url.UserPassword("admin", "right")
	db := server.newDatabase(t, "guarded")
	db.query(t, `CREATE USER guest WITH PASSWORD 'visiting'`)
	// Passwords are slow to check the first time, which Check would not wait for on a busy machine.
	try := func(token string) error {
		return connect(t, db.target(), token).WriteCalibration(t.Context(), &Calibration{At: time.Now(), Guard: 1})
	}
	must(t, try("admin:right"))
	wantFault(t, try(""), ErrRefused, "needs a token")
	wantFault(t, try("admin:wrong"), ErrRefused, "does not accept the token")
	wantFault(t, try("guest:visiting"), ErrRefused, `forbids writing to bucket "guarded"`)
}
