package cli

import (
	"errors"
	"fmt"
	"os"
	"regexp"
	"runtime"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/ponbench/ponbench/cmd/ponbench/internal/term"
	"github.com/ponbench/ponbench/testbed/config"
	"github.com/ponbench/ponbench/testbed/influx"
	"github.com/ponbench/ponbench/testbed/record"
)

func newInfluxCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "influx",
		Short: "Copy records to InfluxDB",
		Long: `Copy records to InfluxDB.

A run with --influx-url copies itself as it goes. These commands are for a run
that had no server, or lost it on the way.`,
		Example: `  ponbench influx push runs/first --influx-url http://localhost:8086`,
	}
	cmd.AddCommand(newPushCommand())
	return cmd
}

// pushed is what `influx push --json` prints for each run.
type pushed struct {
	Run    string `json:"run"`
	Folder string `json:"folder"`
	URL    string `json:"url"`
	Bucket string `json:"bucket"`
	Points int64  `json:"points"`
	// Complete is false for the record of a run that did not reach its end.
	Complete bool `json:"complete"`
}

func newPushCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "push RUN...",
		Short: "Copy the records of runs, whole or not",
		Long: `Copy the records of runs to InfluxDB. Pushing a run twice changes nothing.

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
	cmd.RunE = func(cmd *cobra.Command, dirs []string) (err error) {
		// Every record is checked before the first is sent.
		runs := make([]*record.Run, len(dirs))
		targets := make([]config.Influx, len(dirs))
		for i, dir := range dirs {
			if runs[i], err = record.Open(dir); err != nil {
				return err
			}
			if targets[i], err = pushTarget(cmd, runs[i]); err != nil {
				return fmt.Errorf("%s: %w", dir, err)
			}
		}
		results := make([]pushed, len(runs))
		for i, r := range runs {
			if results[i], err = pushRun(cmd, r, targets[i], *patience); err != nil {
				return fmt.Errorf("%s is not wholly copied: %w", r.Dir, err)
			}
			if !*asJSON {
				fmt.Fprintln(cmd.OutOrStdout(), results[i])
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
		text += " (the run is incomplete)"
	}
	return text
}

// pushTarget returns the run's own InfluxDB settings, under those of the flags.
func pushTarget(cmd *cobra.Command, r *record.Run) (config.Influx, error) {
	c, flags := r.Config, cmd.Flags()
	to := &c.Influx
	for name, key := range map[string]*string{"influx-url": &to.URL, "influx-org": &to.Org, "influx-bucket": &to.Bucket} {
		if flags.Changed(name) {
			*key = flags.Lookup(name).Value.String()
		}
	}
	if flags.Changed("bursts") {
		to.Bursts = flags.Lookup("bursts").Value.String() == "true"
	}
	var err error
	switch {
	case to.URL == "":
		err = errors.New("the run had no InfluxDB: give --influx-url, such as http://localhost:8086")
	case os.Getenv(tokenVariable) != "" && !flags.Changed("influx-url"):
		err = fmt.Errorf("%s is not sent to an address read from a record: if you trust it, add --influx-url %s", tokenVariable, shellWord(to.URL))
	case to.Bursts && c.Record != config.RecordBursts:
		err = errors.New("the run kept only a summary: leave out --bursts")
	default:
		// The scheduler may be one that only the recording program had.
		c.Scheduler = "cevf"
		err = c.Validate()
	}
	return *to, config.Invalid(err)
}

func pushRun(cmd *cobra.Command, r *record.Run, to config.Influx, patience time.Duration) (pushed, error) {
	client, err := influx.NewClient(to, os.Getenv(tokenVariable))
	if err != nil {
		return pushed{}, err
	}
	defer client.Close()
	live := term.NewLive(cmd.ErrOrStderr())
	defer live.Clear()
	var warned bool
	stored, err := client.Push(cmd.Context(), r, influx.PushOptions{Patience: patience, Progress: func(stored int64, retrying error) {
		if retrying == nil {
			live.Set("%s: %s points", r.Dir, term.Count(stored))
		} else if !warned {
			live.Print("Warning: %v. Trying again for %v.", retrying, patience)
		}
		warned = retrying != nil
	}})
	switch {
	case errors.Is(err, influx.ErrRefused):
		return pushed{}, config.Invalid(err)
	case err != nil:
		return pushed{}, err
	}
	noteFuture(live, r)
	return pushed{Run: r.ID, Folder: r.Dir, URL: to.URL, Bucket: to.Bucket, Points: stored, Complete: r.Summary.State == record.Complete}, nil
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
