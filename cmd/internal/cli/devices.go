package cli

import (
	"fmt"
	"io"
	"strconv"
	"text/tabwriter"

	"github.com/spf13/cobra"

	"github.com/pdefilter/pdefilter/internal/devices"
	"github.com/pdefilter/pdefilter/internal/sys/escape"
)

func init() { register(newDevicesCommand) }

func newDevicesCommand() *cobra.Command {
	var output outputFlags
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
			if output.json {
				return printJSON(command, newDevicesDocument(pool.Survey()))
			}
			return printDevices(command.OutOrStdout(), pool.Survey())
		},
	}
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
	Version int            `json:"version"`
	Devices []deviceFields `json:"devices"`
	Hints   []string       `json:"hints"`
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
