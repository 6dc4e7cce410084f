// Package paperfiles draws the CEVF paper's three throughput figures from a
// study's findings, and sets out their numbers and the claims as tables.
package paperfiles

import (
	"bytes"
	"encoding/csv"
	"fmt"
	"slices"
	"strconv"

	"github.com/ponbench/ponbench/cmd/ponbench/internal/figure"
	"github.com/ponbench/ponbench/cmd/ponbench/internal/term"
	"github.com/ponbench/ponbench/drivers"
	"github.com/ponbench/ponbench/testbed/paper"
	"github.com/ponbench/ponbench/testbed/sweep"
)

const boundName = "Markov bound"

// File is a result to keep.
type File struct {
	Name string
	Text []byte
}

// All returns each figure as SVG, PDF and CSV, and the claims as CSV.
func All(f *paper.Findings) ([]File, error) {
	var files []File
	for _, panels := range f.Figures() {
		var grid figure.Grid
		table := [][]string{{
			"receivers", "onus_per_group", "curve", "load", "runs",
			"offered_pct", "offered_pct_ci95", "throughput_pct", "throughput_pct_ci95",
			"carried_pct", "carried_pct_ci95", "verdicts_from",
		}}
		for _, p := range panels {
			grid.Figures = append(grid.Figures, chart(p))
			table = append(table, rows(p)...)
		}
		pdf, err := figure.PDF(grid)
		if err != nil {
			return nil, err
		}
		name := fmt.Sprintf("throughput-r%d", panels[0].Receivers)
		files = append(files,
			File{name + ".svg", figure.SVG(grid)}, File{name + ".pdf", pdf}, File{name + ".csv", csvText(table)})
	}
	return append(files, File{"claims.csv", claimsCSV(f.Claims())}), nil
}

func claimsCSV(claims []paper.Claim) []byte {
	rows := ClaimsTable(claims)
	rows[0] = append(rows[0], "verdicts_from")
	for i, c := range claims {
		rows[1+i] = append(rows[1+i], c.VerdictsFrom)
	}
	return csvText(rows)
}

// ClaimsTable returns a header, and a row for each claim.
func ClaimsTable(claims []paper.Claim) [][]string {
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

func chart(p paper.Panel) figure.Chart {
	megabits := float64(p.ONURate) / float64(drivers.Mbps)
	chart := figure.Chart{
		Title:  fmt.Sprintf("R = %d, N = %d: %g Mb/s for each ONU", p.Receivers, p.GroupSize, megabits),
		X:      figure.Axis{Label: "Load offered", Unit: "% of capacity", FromZero: true},
		Y:      figure.Axis{Label: "Throughput", Unit: "% of capacity", Max: 104},
		Source: term.Source(p.Backend),
		Size:   figure.Size{Width: 280, Height: 278},
	}
	bound := figure.Series{Name: boundName, Shape: figure.Reference, Style: 1}
	for pct := range 101 {
		bound.Points = append(bound.Points, figure.Point{X: float64(pct), Y: p.Bound(float64(pct))})
	}
	chart.Series = append(chart.Series, bound)
	// CEVF is drawn last, and so keeps its solid markers where another curve lies on it.
	for i, curve := range slices.Backward(p.Curves) {
		line := figure.Series{Name: curve.Name, Style: i + 1}
		for _, cell := range curve.Cells {
			// Throughput's own interval is mostly that of the offer, which here moves a point along its curve.
			offered := cell.OfferedPct.Mean
			halfWidth := offered * cell.CarriedPct.CI95 / 100
			line.Points = append(line.Points, figure.Around(offered, cell.ThroughputPct.Mean, halfWidth))
		}
		chart.Series = append(chart.Series, line)
	}
	return chart
}

// rows gives the bound at the loads that CEVF was offered.
func rows(p paper.Panel) [][]string {
	var rows [][]string
	add := func(name string, load float64, cell *sweep.Cell) {
		row := []string{
			strconv.Itoa(p.Receivers), strconv.Itoa(p.GroupSize), name, fmt.Sprint(load), strconv.Itoa(len(cell.Runs)),
		}
		for _, e := range []sweep.Estimate{cell.OfferedPct, cell.ThroughputPct, cell.CarriedPct} {
			row = append(row, decimal(e.Mean, e.N > 0), decimal(e.CI95, e.N > 1))
		}
		rows = append(rows, append(row, p.Backend.VerdictsFrom()))
	}
	for _, curve := range p.Curves {
		for i, load := range p.Loads {
			add(curve.Name, load, &curve.Cells[i])
		}
	}
	for i, load := range p.Loads {
		offered := p.Curves[0].Cells[i].OfferedPct.Mean
		add(boundName, load, &sweep.Cell{
			OfferedPct:    sweep.Estimate{N: 1, Mean: offered},
			ThroughputPct: sweep.Estimate{N: 1, Mean: p.Bound(offered)},
		})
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
