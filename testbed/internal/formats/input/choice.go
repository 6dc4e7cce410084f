package input

// A Choice is a column or a unit that a reader used.
type Choice struct {
	// What is the key of the trace section that sets it, such as time_unit, or else "signal".
	What string `json:"what"`
	// Value is what was used.
	Value string `json:"value"`
	// Why says where the value comes from, and how a guess was checked.
	Why string `json:"why"`
}

// Choices are in the order in which they were made.
type Choices []Choice

// The reasons for a choice that is no guess.
const (
	FromSetting = "you set it"
	FromHeader  = "the header says so"
	FromCells   = "each cell says so"
	FromFormat  = "the format defines it"
)

// Add adds a choice.
func (c *Choices) Add(what, value, why string) { *c = append(*c, Choice{what, value, why}) }
