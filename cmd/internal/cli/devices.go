package cli

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"slices"
	"strconv"
	"text/tabwriter"

	"github.com/spf13/cobra"

	"github.com/pdefilter/pdefilter/internal/devices"
	"github.com/pdefilter/pdefilter/internal/sys/escape"
)

func init() { register(newDevicesCommand) }

func newDevicesCommand() *cobra.Command {
	var output outputFlags
	var check bool
	command := &cobra.Command{
		Use:   "devices",
		Short: "Show what can run here, and why the rest cannot",
		Args:  takes(0, 0),
		RunE: func(command *cobra.Command, _ []string) error {
			pool, err := devices.New(devices.Options{})
			if err != nil {
				return err
			}
			defer pool.Close()
			report := pool.Survey()
			document := newDevicesDocument(report)
			var checkErr error
			if check {
				document.Checks, checkErr = checkDevices(command.Context(), report.Entries)
			}
			if output.json {
				err = printJSON(command, document)
			} else if err = printDevices(command.OutOrStdout(), report); check && checkErr == nil {
				printChecks(command.OutOrStdout(), document.Checks)
			}
			if slices.ContainsFunc(document.Checks, func(c scheduleCheck) bool { return c.Failed > 0 }) {
				checkErr = cmp.Or(checkErr, errors.New("a schedule failed, and will not be chosen on that driver; please report this with the text above"))
			}
			return cmp.Or(err, checkErr)
		},
	}
	command.Flags().BoolVar(&check, "check", false, "compare every filter and schedule on each GPU with the reference")
	output.addJSON(command)
	return command
}

func printDevices(out io.Writer, report devices.Report) error {
	table := tabwriter.NewWriter(out, 0, 0, 2, ' ', 0)
	fmt.Fprintln(table, "BACKEND\tDEVICE\tSTATE\tNAME")
	for _, entry := range report.Entries {
		number, state, name := "-", "ready", entry.String()
		if entry.Number >= 0 {
			number = strconv.Itoa(entry.Number)
		}
		if entry.Default {
			state = "default"
		}
		if entry.Problem != "" {
			state, name = "unusable", name+": "+entry.Problem
		}
		fmt.Fprintf(table, "%s\t%s\t%s\t%s\n", entry.Backend, number, state, escape.Line(name))
	}
	for _, hint := range report.Hints {
		fmt.Fprintln(table, "hint:", escape.Line(hint))
	}
	return table.Flush()
}

type devicesDocument struct {
	Version int             `json:"version"`
	Devices []deviceFields  `json:"devices"`
	Hints   []string        `json:"hints"`
	Checks  []scheduleCheck `json:"checks,omitempty"`
}

type deviceFields struct {
	Backend string `json:"backend"`
	// Number is what --device takes, or null.
	Number   *int   `json:"number"`
	Name     string `json:"name"`
	Software bool   `json:"software"`
	Default  bool   `json:"default"`
	Problem  string `json:"problem"`
}

func newDevicesDocument(report devices.Report) devicesDocument {
	document := devicesDocument{Version: 1, Hints: append([]string{}, report.Hints...)}
	for _, entry := range report.Entries {
		fields := deviceFields{Backend: entry.Backend, Name: entry.Name, Software: entry.Software, Default: entry.Default, Problem: entry.Problem}
		if entry.Number >= 0 {
			fields.Number = &entry.Number
		}
		document.Devices = append(document.Devices, fields)
	}
	return document
}
