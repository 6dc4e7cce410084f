// Package program lets another program, in any language, be the scheduler.
// docs/own-scheduler.md describes what the two say to each other.
package program

import (
	"context"
	"crypto/sha256"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"github.com/google/shlex"

	"github.com/ponbench/ponbench/scheduler"
)

var notInName = regexp.MustCompile(`[^a-z0-9.]+`)

// Register makes a command known as a scheduler, and returns the name that it
// goes by. No shell reads the command. Each run starts the program anew, and it
// is stopped when ctx ends.
func Register(ctx context.Context, command string) (name string, err error) {
	words, err := shlex.Split(command)
	if err != nil {
		return "", fmt.Errorf("%q has an unclosed quote", command)
	}
	if len(words) == 0 {
		return "", errors.New("it is empty: write it like 'python3 mine.py'")
	}
	if _, err := exec.LookPath(words[0]); err != nil {
		return "", fmt.Errorf("%w: write it like 'python3 mine.py', or ./mine for a program in this folder", err)
	}
	name = nameOf(words)
	scheduler.Register(name, func(n scheduler.Network) scheduler.Scheduler { return start(ctx, words, n) })
	return name, nil
}

// Digest identifies what the script of a registered command holds, or else its
// program. It is empty if that cannot be read.
func Digest(command string) string {
	words, err := shlex.Split(command)
	if err != nil || len(words) == 0 {
		return ""
	}
	path := words[scriptIn(words)]
	if found, err := exec.LookPath(path); err == nil && scriptIn(words) == 0 {
		path = found
	}
	text, err := os.ReadFile(path)
	if err != nil {
		return ""
	}
	return fmt.Sprintf("%x", sha256.Sum256(text))
}

// scriptIn returns the place of the first argument that is a file, or else 0 for the program.
func scriptIn(words []string) int {
	for i, word := range words[1:] {
		if info, err := os.Stat(word); err == nil && info.Mode().IsRegular() {
			return i + 1
		}
	}
	return 0
}

// nameOf names a scheduler after its script, or else its program, and the arguments that follow that.
func nameOf(words []string) string {
	script := scriptIn(words)
	parts := append([]string{filepath.Base(words[script])}, words[script+1:]...)
	name := strings.Trim(notInName.ReplaceAllString(strings.ToLower(strings.Join(parts, " ")), "-"), "-")
	name = name[:min(len(name), 60)]
	for name == "" || slices.Contains(scheduler.Names(), name) {
		name = "program-" + name
	}
	return name
}

// remote is a scheduler.Sizer and a scheduler.External.
type remote struct {
	network scheduler.Network
	command string
	process *process
	err     error
}

func start(ctx context.Context, words []string, n scheduler.Network) *remote {
	s := &remote{network: n, command: strings.Join(words, " ")}
	line, err := json.Marshal(describe(&n))
	if err == nil {
		s.process, err = startProcess(ctx, words, line)
	}
	if err != nil {
		s.err = fmt.Errorf("scheduler program %q: %w", s.command, err)
	}
	return s
}

func (s *remote) Schedule(r scheduler.Request) scheduler.Grant {
	return s.ScheduleSized(r, scheduler.Demand{Shortest: r.Length})
}

func (s *remote) ScheduleSized(r scheduler.Request, d scheduler.Demand) scheduler.Grant {
	if s.err != nil {
		return scheduler.Grant{}
	}
	request := newRequest(&s.network, &r, &d)
	asked, _ := json.Marshal(&request) // it holds only numbers
	answer, err := s.process.ask(asked)
	var g scheduler.Grant
	if err == nil {
		g, err = parseAnswer(answer, &s.network, &request)
	}
	if err != nil {
		s.err = s.explain(err, asked, answer)
	}
	return g
}

// explain stops the program, and tells all that is known of its failure.
func (s *remote) explain(err error, asked, answer []byte) error {
	const longestAnswer = 300
	said := fmt.Sprintf("%.*q", longestAnswer, answer)
	switch {
	case len(answer) == 0:
		said = "none"
	case json.Valid(answer) && len(answer) <= longestAnswer:
		said = string(answer)
	}
	complaints := strings.ReplaceAll(s.process.stop(), "\n", "\n    ")
	if errors.Is(err, context.Canceled) {
		return err
	}
	if complaints == "" {
		complaints = "(nothing)"
	}
	return fmt.Errorf("scheduler program %q %w\n  request: %s\n  answer: %s\n  its standard error:\n    %s",
		s.command, err, asked, said, complaints)
}

func (s *remote) Err() error { return s.err }

func (s *remote) Close() error {
	if s.process != nil {
		s.process.stop()
	}
	return nil
}
