package influx

import (
	"encoding/json"
	"fmt"
	"os"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/ponbench/ponbench/testbed/sweep"
)

// dashboardQueries returns the queries of the dashboard's variables and panels.
func dashboardQueries(t *testing.T) []string {
	text, err := os.ReadFile("../../docs/grafana.json")
	must(t, err)
	type query struct{ Type, Query string }
	var dashboard struct {
		Templating struct{ List []query }
		Panels     []struct {
			Title   string
			Targets []query
		}
	}
	must(t, json.Unmarshal(text, &dashboard))
	queries := slices.DeleteFunc(dashboard.Templating.List, func(q query) bool { return q.Type != "query" })
	for _, panel := range dashboard.Panels {
		if len(panel.Targets) == 0 {
			t.Errorf("%s has no query", panel.Title)
		}
		queries = append(queries, panel.Targets...)
	}
	if len(queries) == 0 {
		t.Fatal("the dashboard has no queries")
	}
	var texts []string
	for _, q := range queries {
		texts = append(texts, q.Query)
	}
	return texts
}

// InfluxDB 3 refuses a query over too long a time, and SHOW looks back only a day unless told.
func TestEveryQueryOfTheDashboardIsBoundedInTime(t *testing.T) {
	for _, q := range dashboardQueries(t) {
		if !strings.Contains(q, "$timeFilter") && !strings.Contains(q, "time > now() - $history") {
			t.Errorf("%s has no bound", q)
		}
	}
}

// testDashboard runs each query of the dashboard with its variables filled in
// as Grafana documents. InfluxQL takes a misspelt name for one with no values,
// so every column must have some.
func testDashboard(t *testing.T, db database) {
	r := recorded(t, colliding(t, twoClasses))
	push(t, db, r)
	// This is the range that the link in the table of runs sets.
	from := cell[int64](t, db, `SELECT start_ms FROM run`)
	to := cell[int64](t, db, `SELECT end_ms FROM run`)
	variables := strings.NewReplacer(
		"$run", regexp.QuoteMeta(r.ID), "$history", "3d", "$__interval", "2ms",
		"$timeFilter", fmt.Sprintf("time >= %dms and time <= %dms", from, to))
	wantCounts(t, db, map[string]int64{
		variables.Replace(`SELECT sum(bytes) FROM throughput WHERE $timeFilter`): r.Summary.Bytes.Delivered,
	})

	killed := recorded(t, colliding(t)).Dir
	cutShort(t, killed)
	push(t, db, open(t, killed))
	writeCalibration(t, db, time.Now())
	_, err := connect(t, db.target(), "").PushSweep(t.Context(), swept(t, t.TempDir(), sweep.Shard{}), PushOptions{})
	must(t, err)

	for _, q := range dashboardQueries(t) {
		found := db.query(t, variables.Replace(q))
		if len(found) == 0 {
			t.Errorf("%s finds nothing", q)
		}
		for _, s := range found {
			for i, column := range s.Columns {
				hasValue := func(row []json.RawMessage) bool { return string(row[i]) != "null" }
				if !slices.ContainsFunc(s.Values, hasValue) {
					t.Errorf("%s has no values for %s", q, column)
				}
			}
		}
	}
}
