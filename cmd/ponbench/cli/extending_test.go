package cli

import (
	"go/format"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/rogpeppe/go-internal/testscript"
)

const modulePath = "github.com/ponbench/ponbench"

// namedFence is a block of code whose first line is a comment with its file's name.
var namedFence = regexp.MustCompile("(?ms)^```(?:go|yaml)\n((?://|#) (\\S+)\n.*?)^```")

// buildExtension builds the program of docs/extending.md in a module of its
// own, and returns the folder that holds it and its files.
func buildExtension(t *testing.T) (dir string) {
	root, err := filepath.Abs("../../..")
	if err != nil {
		t.Fatal(err)
	}
	read := func(name string) string {
		text, err := os.ReadFile(filepath.Join(root, name))
		if err != nil {
			t.Fatal(err)
		}
		return string(text)
	}
	// Our own requirements stand in for 'go mod tidy', which would need the network.
	goMod := strings.Replace(read("go.mod"), modulePath, "example.org/mybench", 1)
	goMod += "require " + modulePath + " v0.0.0\nreplace " + modulePath + " => \"" + filepath.ToSlash(root) + "\"\n"
	files := map[string]string{"go.mod": goMod, "go.sum": read("go.sum")}
	for _, fence := range namedFence.FindAllStringSubmatch(read("docs/extending.md"), -1) {
		files[fence[2]] = fence[1]
	}
	dir = t.TempDir()
	for name, text := range files {
		if formatted, _ := format.Source([]byte(text)); filepath.Ext(name) == ".go" && string(formatted) != text {
			t.Errorf("%s is not as gofmt would leave it", name)
		}
		if err := os.WriteFile(filepath.Join(dir, name), []byte(text), 0o666); err != nil {
			t.Fatal(err)
		}
	}
	build := exec.CommandContext(t.Context(), "go", "build")
	build.Dir = dir
	if out, err := build.CombinedOutput(); err != nil {
		t.Fatalf("%v\n%s", err, out)
	}
	return dir
}

func TestAProgramOutsideTheModuleAddsALaserAndAScheduler(t *testing.T) {
	if testing.Short() {
		t.Skip("it builds a program, and runs it in real time")
	}
	dir := buildExtension(t)
	testscript.Run(t, testscript.Params{
		Files: []string{filepath.Join("testdata", "extending.txtar")},
		Setup: func(env *testscript.Env) error {
			env.Setenv("PATH", dir+string(filepath.ListSeparator)+env.Getenv("PATH"))
			env.Setenv("MYBENCH", dir)
			return nil
		},
		Cmds: map[string]func(*testscript.TestScript, bool, []string){"status": checkStatus, "json": checkJSON},
	})
}
