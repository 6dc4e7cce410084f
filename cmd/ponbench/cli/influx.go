package cli

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"runtime"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/ponbench/ponbench/cmd/ponbench/internal/term"
	"github.com/ponbench/ponbench/testbed/config"
	"github.com/ponbench/ponbench/testbed/influx"
	"github.com/ponbench/ponbench/testbed/record"
	"github.com/ponbench/ponbench/testbed/sweep"
)

func newInfluxCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "influx",
		Short: "Copy records to InfluxDB",
		Long: `Copy records to InfluxDB.

A run or a sweep with --influx-url copies itself. These commands are for one
that had no server, or lost it on the way.`,
		Example: `  ponbench influx push runs/first --influx-url http://localhost:8086`,
	}
	cmd.AddCommand(newPushCommand())
	return cmd
}

// pushed is what `influx push --json` prints for each folder.
type pushed struct {
	// Run is the ID of the run, or of the sweep's grid.
	Run    string `json:"run"`
	Folder string `json:"folder"`
	URL    string `json:"url"`
	Bucket string `json:"bucket"`
	Points int64  `json:"points"`
	// Complete is false for a run or a sweep that did not reach its end.
	Complete bool `json:"complete"`

	// kind is "run" or "sweep".
	kind string
}

func newPushCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "push FOLDER...",
		Short: "Copy runs and sweeps, whole or not",
		Long: `Copy the records of runs, and the finished cells of sweeps, to InfluxDB. Pushing
a folder twice changes nothing.

The address, organisation and bucket are those of the flags, or else those that
the run was given. INFLUX_TOKEN is sent only to an address that --influx-url
names, because a record may come from somebody else.`,
		Example: `  ponbench influx push runs/first
  ponbench influx push runs/* --influx-url http://localhost:8086 --influx-bucket lab
  ponbench influx push runs/first --bursts`,
		Args: cobra.MinimumNArgs(1),
	}
	flags := cmd.Flags()
	flags.SortFlags = false
	for _, k := range influxFlags() {
		flags.String(k.name, "", k.usage)
	}
	flags.Bool("bursts", false, "add a point for every burst (default: the run's influx.bursts)")
	patience := flags.Duration("patience", 10*time.Second, "`time` to keep trying a server that is down or failing")
	asJSON := flags.Bool("json", false, "print what was pushed as JSON")
	cmd.RunE = func(cmd *cobra.Command, dirs []string) error {
		// Every folder is checked before the first is sent.
		var pushes []*push
		for _, dir := range dirs {
			p, err := planPush(cmd, dir)
			if err != nil {
				return err
			}
			pushes = append(pushes, p)
		}
		var results []pushed
		for _, p := range pushes {
			if err := p.send(cmd, *patience); err != nil {
				return fmt.Errorf("%s is not wholly copied: %w", p.result.Folder, err)
			}
			results = append(results, p.result)
			if !*asJSON {
				fmt.Fprintln(cmd.OutOrStdout(), p.result)
			}
		}
		if *asJSON {
			return term.JSON(cmd.OutOrStdout(), results)
		}
		return nil
	}
	return cmd
}

func (p pushed) String() string {
	text := fmt.Sprintf("%s: %s points in bucket %q at %s", p.Folder, term.Count(p.Points), p.Bucket, p.URL)
	if !p.Complete {
		text += " (the " + p.kind + " is incomplete)"
	}
	return text
}

// A push is one folder on its way to a server. It holds a run or a sweep.
type push struct {
	run    *record.Run
	sweep  *sweep.Result
	to     config.Influx
	result pushed
}

func planPush(cmd *cobra.Command, dir string) (*push, error) {
	p, c, err := openPush(dir)
	if err != nil {
		return nil, err
	}
	p.to, err = pushTarget(cmd, c, p.result.kind)
	if err != nil {
		return nil, config.Invalid(fmt.Errorf("%s: %w", dir, err))
	}
	p.result.Folder = dir
	p.result.URL = p.to.URL
	p.result.Bucket = p.to.Bucket
	return p, nil
}

// openPush also returns the configuration that the folder was made with.
func openPush(dir string) (*push, config.Config, error) {
	if _, err := os.Stat(filepath.Join(dir, "grid.json")); err == nil {
		s, err := sweep.Open(dir)
		if err != nil {
			return nil, config.Config{}, err
		}
		c := s.Grid.Config
		// The cells alone are copied, whatever else the sweep kept.
		c.Record = config.RecordSummary
		c.Influx.Bursts = false
		return &push{sweep: s, result: pushed{kind: "sweep", Run: s.Grid.ID, Complete: s.Complete()}}, c, nil
	}
	r, err := record.Open(dir)
	if err != nil {
		return nil, config.Config{}, err
	}
	complete := r.Summary.State == record.Complete
	return &push{run: r, result: pushed{kind: "run", Run: r.ID, Complete: complete}}, r.Config, nil
}

// pushTarget returns the InfluxDB settings of c, under those of the flags.
func pushTarget(cmd *cobra.Command, c config.Config, kind string) (config.Influx, error) {
	flags := cmd.Flags()
	to := &c.Influx
	keys := map[string]*string{"influx-url": &to.URL, "influx-org": &to.Org, "influx-bucket": &to.Bucket}
	for name, key := range keys {
		if flags.Changed(name) {
			*key = flags.Lookup(name).Value.String()
		}
	}
	if flags.Changed("bursts") {
		to.Bursts = flags.Lookup("bursts").Value.String() == "true"
	}
	switch {
	case to.URL == "":
		return *to, fmt.Errorf("the %s had no InfluxDB: give --influx-url, such as http://localhost:8086", kind)
	case os.Getenv(tokenVariable) != "" && !flags.Changed("influx-url"):
		return *to, fmt.Errorf("%s is not sent to an address read from a record: if you trust it, add --influx-url %s",
			tokenVariable, shellWord(to.URL))
	case to.Bursts && c.Record != config.RecordBursts:
		return *to, fmt.Errorf("the %s kept only a summary: leave out --bursts", kind)
	}
	// The folder may name a scheduler or a driver that only the recording program had.
	defaults, err := config.Load("")
	if err != nil {
		return *to, err
	}
	defaults.Influx = *to
	return *to, defaults.Validate()
}

func (p *push) send(cmd *cobra.Command, patience time.Duration) error {
	client, err := influx.NewClient(p.to, os.Getenv(tokenVariable))
	if err != nil {
		return err
	}
	defer client.Close()
	live := term.NewLive(cmd.ErrOrStderr())
	defer live.Clear()
	var warned bool
	showProgress := func(stored int64, retrying error) {
		if retrying == nil {
			live.Set("%s: %s points", p.result.Folder, term.Count(stored))
		} else if !warned {
			live.Print("Warning: %v. Trying again for %v.", retrying, patience)
		}
		warned = retrying != nil
	}
	o := influx.PushOptions{Patience: patience, Progress: showProgress}
	if p.sweep != nil {
		p.result.Points, err = client.PushSweep(cmd.Context(), p.sweep, o)
	} else {
		p.result.Points, err = client.Push(cmd.Context(), p.run, o)
	}
	if errors.Is(err, influx.ErrRefused) {
		return config.Invalid(err)
	}
	if err == nil && p.run != nil {
		noteFuture(live, p.run)
	}
	return err
}

// pushCommand returns the command line that copies the record in dir.
func pushCommand(dir string, to config.Influx) string {
	if strings.HasPrefix(dir, "-") {
		dir = "./" + dir
	}
	line := fmt.Sprintf("ponbench influx push %s --influx-url %s", shellWord(dir), shellWord(to.URL))
	if to.Org != "" {
		line += " --influx-org " + shellWord(to.Org)
	}
	return line + " --influx-bucket " + shellWord(to.Bucket)
}

var plainWord = regexp.MustCompile(`^[\w./:+-]+$`)

// shellWord quotes a word for a POSIX shell, or on Windows for PowerShell.
func shellWord(word string) string {
	switch {
	case plainWord.MatchString(word):
		return word
	case runtime.GOOS == "windows":
		return "'" + strings.ReplaceAll(word, "'", "''") + "'"
	}
	return "'" + strings.ReplaceAll(word, "'", `'\''`) + "'"
}
