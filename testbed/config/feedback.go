package config

// Feedback says whether a damaged burst loses its report.
type Feedback string

// The kinds of Feedback. Left empty, it is ClosedLoop.
const (
	// ClosedLoop loses a damaged burst's report with its payload, as a real OLT would.
	ClosedLoop Feedback = "closed"
	// OpenLoop loses only the payload, so that no verdict changes a grant.
	OpenLoop Feedback = "open"
)

func (c *Config) checkFeedback() error {
	if c.Feedback == "" {
		return nil
	}
	return oneOf(c, "feedback", c.Feedback, ClosedLoop, OpenLoop)
}
