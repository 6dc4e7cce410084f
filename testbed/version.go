package testbed

import "runtime/debug"

// version is set by the linker in release builds.
var version string

// Version names this build: a release, a commit, or "devel".
func Version() string {
	if version != "" {
		return version
	}
	if info, ok := debug.ReadBuildInfo(); ok && info.Main.Version != "" && info.Main.Version != "(devel)" {
		return info.Main.Version
	}
	return "devel"
}
