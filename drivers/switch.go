package drivers

import "context"

// Path is a connection through a switch.
type Path struct {
	Input  int `json:"input"`
	Output int `json:"output"`
}

// SwitchReader is a switch whose paths can be read back and taken down.
type SwitchReader interface {
	Switch
	// Size returns the numbers of ports, as read when the switch was opened.
	Size() (inputs, outputs int)
	// Paths asks the switch which paths stand, in order of input.
	Paths(ctx context.Context) ([]Path, error)
	// Disconnect leads input nowhere.
	Disconnect(ctx context.Context, input int) error
}
