// Command manual writes the reference page of the filters, and their functions in Python, from their declarations.
package main

//go:generate go run . ../../../docs/filters.md filters.md.tmpl
//go:generate go run . ../../../python/pdefilter/_filters.py filters.py.tmpl

import (
	"bytes"
	"log"
	"os"
	"slices"
	"strings"
	"text/template"

	"github.com/pdefilter/pdefilter/internal/filter"
)

func main() {
	if len(os.Args) != 3 {
		log.Fatal("usage: manual FILE TEMPLATE")
	}
	functions := template.FuncMap{
		"text": strings.NewReplacer("|", `\|`, "*", `\*`, "<", "&lt;").Replace, "wrap": wrap,
		"identifier": strings.NewReplacer("-", "_", "lambda", "lambda_").Replace, "annotation": annotation,
	}
	var text bytes.Buffer
	err := template.Must(template.New(os.Args[2]).Funcs(functions).ParseFiles(os.Args[2])).Execute(&text, struct {
		Default string
		Filters []*filter.Definition
	}{filter.Default, filter.Definitions()})
	if err == nil {
		err = os.WriteFile(os.Args[1], text.Bytes(), 0o666)
	}
	if err != nil {
		log.Fatal(err)
	}
}

// annotation is a parameter's type in Python.
func annotation(p *filter.Param) string {
	switch {
	case slices.Equal(p.Choices, []string{"false", "true"}):
		return "bool"
	case p.Kind == filter.Choice:
		return `Literal["` + strings.Join(p.Choices, `", "`) + `"]`
	}
	return map[filter.Kind]string{filter.Number: "float", filter.Contrast: "float | str", filter.Integer: "int", filter.Lists: "str", filter.Curves: "str"}[p.Kind]
}

func wrap(indent int, text string) string {
	const width = 100
	var lines []string
	for word := range strings.FieldsSeq(text) {
		if last := len(lines) - 1; last >= 0 && len(lines[last])+len(word) < width {
			lines[last] += " " + word
		} else {
			lines = append(lines, strings.Repeat(" ", indent)+word)
		}
	}
	return strings.Join(lines, "\n")
}
