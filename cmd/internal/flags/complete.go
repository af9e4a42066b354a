package flags

import (
	"strings"

	"github.com/spf13/cobra"

	"github.com/pdefilter/pdefilter/internal/filter"
)

// CompleteFilter offers names, then keys after the colon, then choices after the equals sign.
func CompleteFilter(_ *cobra.Command, _ []string, typed string) ([]cobra.Completion, cobra.ShellCompDirective) {
	const directive = cobra.ShellCompDirectiveNoFileComp | cobra.ShellCompDirectiveNoSpace
	name, _, hasColon := strings.Cut(typed, ":")
	if !hasColon {
		return FilterNames(), directive
	}
	definition, err := filter.Lookup(name)
	if err != nil {
		return nil, directive
	}
	settled := typed[:strings.LastIndexAny(typed, ":,")+1]
	key, _, hasValue := strings.Cut(typed[len(settled):], "=")
	var offers []cobra.Completion
	for _, param := range definition.Params {
		if !hasValue {
			offers = append(offers, settled+param.Name+"=")
		} else if param.Name == key {
			for _, choice := range param.Choices {
				offers = append(offers, settled+key+"="+choice)
			}
		}
	}
	return offers, directive
}

// FilterNames offers the filters with their summaries.
func FilterNames() []cobra.Completion {
	var names []cobra.Completion
	for _, definition := range filter.Definitions() {
		names = append(names, cobra.CompletionWithDesc(definition.Name, definition.Summary))
	}
	return names
}
