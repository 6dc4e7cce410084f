package cli

import "context"

// catchSuspension does nothing: Windows has no Ctrl-Z.
func catchSuspension(context.CancelCauseFunc) {}
