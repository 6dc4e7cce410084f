package cli

import (
	"fmt"
	"slices"
	"strings"

	"github.com/ponbench/ponbench/cmd/ponbench/internal/program"
	"github.com/ponbench/ponbench/testbed/config"
)

// programFlag is no key of the files, since no file may start a program.
const programFlag = "scheduler-command"

func (f *configFlags) addProgramFlag() {
	f.programDigests = map[string]string{}
	f.flags.StringArrayVar(&f.programs, programFlag, nil,
		"let this `command` be the scheduler, such as 'python3 mine.py'")
}

// withPrograms adds the scheduler programs to the schedulers that the settings list.
func (f *configFlags) withPrograms(settings []config.Setting) ([]config.Setting, error) {
	for _, command := range f.programs {
		name, err := program.Register(f.cmd.Context(), command)
		if err != nil {
			return nil, config.Invalid(fmt.Errorf("--%s: %w", programFlag, err))
		}
		f.programNames = append(f.programNames, name)
		f.programDigests[name] = program.Digest(command)
	}
	f.programs = nil
	if len(f.programNames) == 0 {
		return settings, nil
	}
	names := strings.Join(f.programNames, ",")
	listed := slices.IndexFunc(settings, func(s config.Setting) bool { return s.Key == "scheduler" })
	if listed < 0 {
		return append(settings, config.Setting{Key: "scheduler", Value: names, Source: "--" + programFlag}), nil
	}
	settings[listed].Value += "," + names
	return settings, nil
}
