package paper

import (
	"fmt"
	"reflect"
	"slices"

	"github.com/ponbench/ponbench/testbed/verdict"
)

// about is how many points of capacity a figure may lie from the paper's
// "about", which it reads off plots.
const about = 2.0

// Claim is a statement of the paper, judged.
type Claim struct {
	Claim string `json:"claim"`
	// Criterion is what must be true of Ours for the claim to hold.
	Criterion string `json:"criterion"`
	Ours      string `json:"ours"`
	Holds     bool   `json:"holds"`
	// VerdictsFrom is "light", or "plan" on the ideal backend.
	VerdictsFrom string `json:"verdicts_from"`
}

// Claims judges each claim of the paper by the means over the seeds.
func (f *Findings) Claims() []Claim {
	claims := []Claim{
		f.fullLoad("CEVF, R = 2", cevf, 99, networks(2)...),
		f.fullLoad("CEVF, R = 4", cevf, 99, networks(4)...),
		f.fullLoad("EFT-VF, no group domain, R = 2, 4", eftFree, 99, networks(2, 4)...),
		f.fullLoad("CEVF, R = 8, N = 4", cevf, 85, network{8, 4}),
		f.fullLoad("CEVF, R = 8, N = 8", cevf, 80, network{8, 8}),
		f.saturation(),
		f.advantage(),
		f.groupCollisions(),
		f.noCollisions(),
		f.largerGroups(),
		f.alohaShape(),
		f.nearBound(),
		f.boundDrops(),
		f.optimalSearch(),
	}
	for i := range claims {
		claims[i].VerdictsFrom = f.result.Grid.Config.Backend.VerdictsFrom()
	}
	return claims
}

// span prints the least and the greatest of some figures.
func span(figures []float64, unit string) string {
	low, high := fmt.Sprintf("%.1f", slices.Min(figures)), fmt.Sprintf("%.1f", slices.Max(figures))
	if low == high {
		return low + " " + unit
	}
	return low + " to " + high + " " + unit
}

func within(figures []float64, low, high float64) bool {
	return slices.Min(figures) >= low && slices.Max(figures) <= high
}

func (f *Findings) fullLoad(subject string, s scheme, claimed float64, on ...network) Claim {
	var ours []float64
	for _, n := range on {
		ours = append(ours, f.curve(n, s).throughput(1))
	}
	return Claim{
		Claim:     fmt.Sprintf("%s: about %v %% at load 1", subject, claimed),
		Criterion: fmt.Sprintf("within %v points", about),
		Ours:      span(ours, "%"),
		Holds:     within(ours, claimed-about, claimed+about),
	}
}

func (f *Findings) saturation() Claim {
	c := f.curve(network{8, 8}, cevf)
	offered := c.at(1).OfferedPct.Mean - c.at(0.8).OfferedPct.Mean
	carried := c.throughput(1) - c.throughput(0.8)
	return Claim{
		Claim:     "CEVF, R = 8, N = 8: saturates near load 0.8",
		Criterion: "gains under a quarter of the extra offer up to load 1",
		Ours:      fmt.Sprintf("gains %.1f of %.1f points", carried, offered),
		Holds:     carried < offered/4,
	}
}

func (f *Findings) advantage() Claim {
	var leads []float64
	for _, n := range networks(receiverCounts...) {
		rival := f.curve(n, eftGrouped)
		for i, cell := range f.curve(n, cevf) {
			leads = append(leads, cell.ThroughputPct.Mean-rival[i].ThroughputPct.Mean)
		}
	}
	return Claim{
		Claim:     "CEVF carries more than EFT-VF in the group domain",
		Criterion: "ahead at every R, N and load",
		Ours:      "ahead by " + span(leads, "points"),
		Holds:     slices.Min(leads) > 0,
	}
}

func (c curve) bursts() (total verdict.Counts) {
	for i := range c {
		total.Merge(c[i].Bursts)
	}
	return total
}

func percent(part, whole int64) float64 { return 100 * float64(part) / float64(max(whole, 1)) }

func (f *Findings) groupCollisions() Claim {
	var shares []float64
	for _, n := range networks(receiverCounts...) {
		b := f.curve(n, eftGrouped).bursts()
		shares = append(shares, percent(b.GroupCollision, b.Damaged()))
	}
	return Claim{
		Claim:     "EFT-VF loses its bursts to group collisions",
		Criterion: "over half of the damage at every R and N",
		Ours:      span(shares, "% of the damage"),
		Holds:     slices.Min(shares) > 50,
	}
}

func (f *Findings) noCollisions() Claim {
	var total verdict.Counts
	for _, n := range networks(receiverCounts...) {
		total.Merge(f.curve(n, cevf).bursts())
	}
	collided := total.GroupCollision + total.ReceiverCollision
	return Claim{
		Claim:     "CEVF avoids group and receiver collisions",
		Criterion: "none in any run",
		Ours:      fmt.Sprintf("%d in %d bursts", collided, total.Granted),
		Holds:     collided == 0 && total.Granted > 0,
	}
}

func (f *Findings) largerGroups() Claim {
	share := func(n network) float64 {
		b := f.curve(n, eftGrouped).bursts()
		return percent(b.GroupCollision, b.Granted)
	}
	var rises []float64
	for _, r := range receiverCounts {
		rises = append(rises, share(network{r, 8})-share(network{r, 4}))
	}
	return Claim{
		Claim:     "Group collisions are likelier with a larger N",
		Criterion: "EFT-VF's share of bursts rises from N = 4 to 8 at every R",
		Ours:      "rises by " + span(rises, "points"),
		Holds:     slices.Min(rises) > 0,
	}
}

// alohaShape asks for one curve only, as the paper does not say which it describes.
func (f *Findings) alohaShape() Claim {
	all := networks(receiverCounts...)
	var falling, recovering int
	for _, n := range all {
		at := f.curve(n, eftGrouped).throughput
		if at(0.1) < at(0.4) && at(0.9) < at(0.4) {
			falling++
			if at(1) > at(0.9) {
				recovering++
			}
		}
	}
	return Claim{
		Claim:     "EFT-VF rises to load 0.4, falls to 0.9, then recovers",
		Criterion: "one curve at least does all three",
		Ours:      fmt.Sprintf("%d of %d rise and fall, %d recover", falling, len(all), recovering),
		Holds:     recovering > 0,
	}
}

func (f *Findings) nearBound() Claim {
	var gaps []float64
	for _, n := range networks(8) {
		for _, cell := range f.curve(n, cevf) {
			gaps = append(gaps, f.bound(n, cell.OfferedPct.Mean)-cell.ThroughputPct.Mean)
		}
	}
	return Claim{
		Claim:     "CEVF, R = 8: close below the bound",
		Criterion: fmt.Sprintf("0 to %v points below at every load", about),
		Ours:      span(gaps, "points below"),
		Holds:     within(gaps, -rounding, about),
	}
}

// rounding is what two equal percentages may differ by.
const rounding = 1e-9

func (f *Findings) boundDrops() Claim {
	bound := f.bound(network{8, 8}, 100)
	return Claim{
		Claim:     "The bound explains a drop at R = 8, N = 8",
		Criterion: fmt.Sprintf("the bound is under %v %% at load 1", 100-about),
		Ours:      fmt.Sprintf("%.3f %%", bound),
		Holds:     bound < 100-about,
	}
}

func (f *Findings) optimalSearch() Claim {
	all := len(f.searches.Cells) / 2
	same := 0
	for pair := range slices.Chunk(f.searches.Cells, 2) {
		linear, grid := pair[0].Runs[0], pair[1].Runs[0]
		grid.Scheduler = linear.Scheduler // the names alone may differ
		if reflect.DeepEqual(linear, grid) {
			same++
		}
	}
	return Claim{
		Claim:     "The linear search finds the earliest void",
		Criterion: "every result equals the grid search's at load 0.8",
		Ours:      fmt.Sprintf("equal on %d of %d networks", same, all),
		Holds:     same == all,
	}
}
