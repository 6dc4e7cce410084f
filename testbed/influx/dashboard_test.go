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
)

// testDashboard runs each query of the dashboard with its variables filled in
// as Grafana documents. InfluxQL takes a misspelt name for one with no values,
// so every column must have some.
func testDashboard(t *testing.T, db database) {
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

	r := recorded(t, colliding(t))
	push(t, db, r)
	writeCalibration(t, db, time.Now())
	// This is the range that the link in the table of runs sets.
	from, to := cell[int64](t, db, `SELECT start_ms FROM run`), cell[int64](t, db, `SELECT end_ms FROM run`)
	variables := strings.NewReplacer(
		"$run", regexp.QuoteMeta(r.ID), "$__interval", "2ms", "$timeFilter", fmt.Sprintf("time >= %dms and time <= %dms", from, to))
	for _, q := range queries {
		found := db.query(t, variables.Replace(q.Query))
		if len(found) == 0 {
			t.Errorf("%s finds nothing", q.Query)
		}
		for _, s := range found {
			for i, column := range s.Columns {
				if !slices.ContainsFunc(s.Values, func(row []json.RawMessage) bool { return string(row[i]) != "null" }) {
					t.Errorf("%s has no values for %s", q.Query, column)
				}
			}
		}
	}
	wantCounts(t, db, map[string]int64{
		variables.Replace(`SELECT sum(bytes) FROM throughput WHERE $timeFilter`): r.Summary.Bytes.Delivered,
	})
}
