package cli

import (
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
)

var (
	shellFence = regexp.MustCompile("(?ms)^```sh\n(.*?)^```")
	// savedFile is a block of code that the reader is told to save.
	savedFile = regexp.MustCompile("(?ms)Save this as `([^`]+)`:\n\n```\\w*\n(.*?)^```")
	localLink = regexp.MustCompile(`\]\(([^):#]+)[^):]*\)`)
)

// manual returns the text of the README and of each page of the docs, by path.
func manual(t *testing.T) map[string]string {
	pages := map[string]string{}
	for _, pattern := range []string{"../../../README.md", "../../../docs/*.md", "../../../docs/*/*.md"} {
		paths, err := filepath.Glob(pattern)
		if err != nil || len(paths) == 0 {
			t.Fatalf("nothing matches %s (%v)", pattern, err)
		}
		for _, path := range paths {
			text, err := os.ReadFile(path)
			if err != nil {
				t.Fatal(err)
			}
			pages[path] = string(text)
		}
	}
	return pages
}

// scriptOf turns the ponbench commands in a page's sh blocks into a test
// script. Commands that need hardware, a server or a file of the reader's stand
// in console blocks.
func scriptOf(page string) (script string) {
	for _, fence := range shellFence.FindAllStringSubmatch(page, -1) {
		for line := range strings.Lines(strings.ReplaceAll(fence[1], "\\\n", " ")) {
			line = strings.Replace(line, "go run ./cmd/ponbench", "ponbench", 1)
			if strings.HasPrefix(line, "ponbench ") {
				script += "exec " + line
			}
		}
	}
	if strings.Contains(script, "python3") {
		script = "[!exec:python3] skip 'python3 is not installed'\n" + script
	}
	for _, file := range savedFile.FindAllStringSubmatch(page, -1) {
		script += "-- " + file[1] + " --\n" + file[2]
	}
	return script
}

func TestTheManualsCommandsRun(t *testing.T) {
	if testing.Short() {
		t.Skip("some run in real time")
	}
	dir := t.TempDir()
	for path, page := range manual(t) {
		if script := scriptOf(page); script != "" {
			name := strings.TrimSuffix(filepath.Base(path), ".md") + ".txtar"
			if err := os.WriteFile(filepath.Join(dir, name), []byte(script), 0o666); err != nil {
				t.Fatal(err)
			}
		}
	}
	runScripts(t, dir)
}

func TestTheManualsLinksLeadSomewhere(t *testing.T) {
	for path, page := range manual(t) {
		for _, link := range localLink.FindAllStringSubmatch(page, -1) {
			if _, err := os.Stat(filepath.Join(filepath.Dir(path), link[1])); err != nil {
				t.Errorf("%s: %v", path, err)
			}
		}
	}
}
