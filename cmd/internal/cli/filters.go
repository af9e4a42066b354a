package cli

import (
	"cmp"
	"fmt"
	"io"
	"strings"
	"text/tabwriter"
	"unicode/utf8"

	"github.com/spf13/cobra"

	"github.com/pdefilter/pdefilter/cmd/internal/flags"
	"github.com/pdefilter/pdefilter/internal/filter"
)

func init() { register(newFiltersCommand) }

func newFiltersCommand() *cobra.Command {
	var output outputFlags
	command := &cobra.Command{
		Use:               "filters [NAME]",
		Short:             "List the filters, or explain one and its parameters",
		Args:              takes(0, 1),
		ValidArgsFunction: cobra.FixedCompletions(flags.FilterNames(), cobra.ShellCompDirectiveNoFileComp),
		RunE: func(command *cobra.Command, args []string) error {
			definitions := filter.Definitions()
			if len(args) == 1 {
				name, _, _ := strings.Cut(args[0], ":")
				definition, err := filter.Lookup(name)
				if err != nil {
					return err
				}
				definitions = []*filter.Definition{definition}
			}
			switch {
			case output.json:
				return printJSON(command, newFiltersDocument(definitions))
			case len(args) == 1:
				return explainFilter(command.OutOrStdout(), definitions[0])
			}
			return listFilters(command.OutOrStdout(), definitions)
		},
	}
	output.addJSON(command)
	return command
}

func listFilters(out io.Writer, definitions []*filter.Definition) error {
	table := tabwriter.NewWriter(out, 0, 0, 2, ' ', 0)
	for _, definition := range definitions {
		fmt.Fprintf(table, "%s\t%s\n", definition.Name, definition.Summary)
	}
	fmt.Fprintf(table, "\nWith no -f, the filter is %s. 'pdefilter filters NAME' explains one.\n", filter.Default)
	return table.Flush()
}

func explainFilter(out io.Writer, definition *filter.Definition) error {
	text := definition.Name + ": " + definition.Summary + "\n\n" + wrap("", definition.Doc)
	for _, param := range definition.Params {
		const indent = "    "
		text += "\n" + param.Name + "\n" + wrap(indent, param.Doc) +
			wrap(indent, "Default: "+cmp.Or(param.Default, param.Otherwise)+".") + wrap(indent, "Takes: "+param.Limits()+".")
	}
	_, err := io.WriteString(out, text)
	return err
}

func wrap(indent, text string) string {
	const columns = 80
	var lines []string
	for word := range strings.FieldsSeq(text) {
		if last := len(lines) - 1; last >= 0 && utf8.RuneCountInString(lines[last]+word) < columns {
			lines[last] += " " + word
		} else {
			lines = append(lines, indent+word)
		}
	}
	return strings.Join(lines, "\n") + "\n"
}

type filtersDocument struct {
	Version int            `json:"version"`
	Default string         `json:"default"`
	Filters []filterFields `json:"filters"`
}

type filterFields struct {
	Name       string            `json:"name"`
	Summary    string            `json:"summary"`
	Doc        string            `json:"doc"`
	Parameters []parameterFields `json:"parameters"`
}

// parameterFields has either a Default, which is a value, or Otherwise, which is prose.
type parameterFields struct {
	Name      string   `json:"name"`
	Doc       string   `json:"doc"`
	Default   string   `json:"default,omitempty"`
	Otherwise string   `json:"otherwise,omitempty"`
	Takes     string   `json:"takes"`
	Choices   []string `json:"choices,omitempty"`
}

func newFiltersDocument(definitions []*filter.Definition) filtersDocument {
	document := filtersDocument{Version: 1, Default: filter.Default}
	for _, definition := range definitions {
		fields := filterFields{definition.Name, definition.Summary, definition.Doc, []parameterFields{}}
		for _, p := range definition.Params {
			fields.Parameters = append(fields.Parameters, parameterFields{p.Name, p.Doc, p.Default, p.Otherwise, p.Limits(), p.Choices})
		}
		document.Filters = append(document.Filters, fields)
	}
	return document
}
