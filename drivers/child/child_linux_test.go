package child_test

import (
	"bufio"
	"context"
	"io"
	"os"
	"os/exec"
	"testing"
	"time"

	"github.com/ponbench/ponbench/drivers/child"
)

func TestAChildDiesWithAKilledParent(t *testing.T) {
	if os.Getenv("PONBENCH_TEST_PARENT") != "" {
		_ = child.Run(context.Background(), "sh", []string{"-c", "echo started; exec sleep 60"}, nil, os.Stdout, nil)
		return
	}
	output, input, err := os.Pipe()
	if err != nil {
		t.Fatal(err)
	}
	parent := exec.Command(os.Args[0], "-test.run=^"+t.Name()+"$")
	parent.Env = append(os.Environ(), "PONBENCH_TEST_PARENT=1")
	parent.Stdout = input
	if err := parent.Start(); err != nil {
		t.Fatal(err)
	}
	_ = input.Close()
	_ = output.SetReadDeadline(time.Now().Add(30 * time.Second))
	_, err = bufio.NewReader(output).ReadString('\n')
	_ = parent.Process.Kill()
	_ = parent.Wait()
	if err != nil {
		t.Fatal(err)
	}
	// The pipe ends only when the child, its last writer, has ended.
	if _, err := io.ReadAll(output); err != nil {
		t.Errorf("the child lives on: %v", err)
	}
}
