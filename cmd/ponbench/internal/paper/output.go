package paper

import (
	"bytes"
	"encoding/csv"
	"fmt"
	"slices"
	"strconv"

	"github.com/ponbench/ponbench/cmd/ponbench/internal/figure"
	"github.com/ponbench/ponbench/drivers"
	"github.com/ponbench/ponbench/testbed/sweep"
)

const boundName = "Markov bound"

// File is a result to keep.
type File struct {
	Name string
	Text []byte
}

// Files returns each figure as SVG, PDF and CSV, and the claims as CSV.
func (f *Findings) Files() ([]File, error) {
	var files []File
	for _, r := range receiverCounts {
		panels := figure.Grid{}
		table := [][]string{{
			"receivers", "onus_per_group", "curve", "load", "runs",
			"offered_pct", "offered_pct_ci95", "throughput_pct", "throughput_pct_ci95", "carried_pct", "carried_pct_ci95",
		}}
		for _, n := range networks(r) {
			panels.Figures, table = append(panels.Figures, f.chart(n)), append(table, f.rows(n)...)
		}
		pdf, err := figure.PDF(panels)
		if err != nil {
			return nil, err
		}
		name := fmt.Sprintf("throughput-r%d", r)
		files = append(files, File{name + ".svg", figure.SVG(panels)}, File{name + ".pdf", pdf}, File{name + ".csv", csvText(table)})
	}
	return append(files, File{"claims.csv", csvText(ClaimsTable(f.Claims()))}), nil
}

// ClaimsTable returns a header, and a row for each claim.
func ClaimsTable(claims []Claim) [][]string {
	rows := [][]string{{"holds", "claim", "ours", "criterion"}}
	for _, c := range claims {
		holds := "no"
		if c.Holds {
			holds = "yes"
		}
		rows = append(rows, []string{holds, c.Claim, c.Ours, c.Criterion})
	}
	return rows
}

func (f *Findings) chart(n network) figure.Chart {
	share := f.result.Grid.Config.LineRate * drivers.Rate(n.receivers) / onus
	chart := figure.Chart{
		Title: fmt.Sprintf("R = %d, N = %d: %g Mb/s for each ONU, simulated", n.receivers, n.groupSize, float64(share)/float64(drivers.Mbps)),
		X:     figure.Axis{Label: "Load really offered", Unit: "% of capacity", FromZero: true},
		Y:     figure.Axis{Label: "Throughput", Unit: "% of capacity", Max: 104},
		Size:  figure.Size{Width: 280, Height: 270},
	}
	limit := figure.Series{Name: boundName, Shape: figure.Reference, Style: 1}
	for pct := range 101 {
		limit.Points = append(limit.Points, figure.Point{X: float64(pct), Y: f.bound(n, float64(pct))})
	}
	chart.Series = append(chart.Series, limit)
	// CEVF comes last, so that it shows within the markers of a curve that it lies on.
	for i, s := range slices.Backward(schemes) {
		line := figure.Series{Name: s.name, Style: i + 1}
		if s == eftFree {
			line.Shape = figure.Hollow
		}
		for _, cell := range f.curve(n, s) {
			// Throughput's own interval is mostly that of the offer, which here moves a point along its curve.
			offered := cell.OfferedPct.Mean
			line.Points = append(line.Points, figure.Around(offered, cell.ThroughputPct.Mean, offered*cell.CarriedPct.CI95/100))
		}
		chart.Series = append(chart.Series, line)
	}
	return chart
}

// rows gives the bound at the loads that CEVF was offered.
func (f *Findings) rows(n network) [][]string {
	var rows [][]string
	add := func(name string, step, runs int, figures ...sweep.Estimate) {
		row := []string{strconv.Itoa(n.receivers), strconv.Itoa(n.groupSize), name, fmt.Sprint(nominalLoad(step)), strconv.Itoa(runs)}
		for _, e := range figures {
			row = append(row, decimal(e.Mean, e.N > 0), decimal(e.CI95, e.N > 1))
		}
		rows = append(rows, row)
	}
	for _, s := range schemes {
		for step, cell := range f.curve(n, s) {
			add(s.name, step, len(cell.Runs), cell.OfferedPct, cell.ThroughputPct, cell.CarriedPct)
		}
	}
	for step, cell := range f.curve(n, cevf) {
		offered := cell.OfferedPct.Mean
		add(boundName, step, 0, sweep.Estimate{N: 1, Mean: offered}, sweep.Estimate{N: 1, Mean: f.bound(n, offered)}, sweep.Estimate{})
	}
	return rows
}

func decimal(value float64, known bool) string {
	if !known {
		return ""
	}
	return strconv.FormatFloat(value, 'f', 4, 64)
}

func csvText(rows [][]string) []byte {
	var text bytes.Buffer
	_ = csv.NewWriter(&text).WriteAll(rows) // memory does not fail
	return text.Bytes()
}
