//go:build unix && !linux

package emulator

// watchOpens has no way to see a client here, so a Talker starts only once.
func (*Server) watchOpens() error { return nil }
