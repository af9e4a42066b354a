// Command manual writes the reference page of the filters from their declarations.
package main

//go:generate go run . ../../../docs/filters.md

import (
	_ "embed"
	"log"
	"os"
	"strings"
	"text/template"

	"github.com/pdefilter/pdefilter/internal/filter"
)

//go:embed filters.md.tmpl
var page string

func main() {
	if len(os.Args) != 2 {
		log.Fatal("usage: manual FILE.md")
	}
	text, err := render()
	if err == nil {
		err = os.WriteFile(os.Args[1], []byte(text), 0o666)
	}
	if err != nil {
		log.Fatal(err)
	}
}

func render() (string, error) {
	escape := strings.NewReplacer("|", `\|`, "*", `\*`, "<", "&lt;").Replace
	var text strings.Builder
	err := template.Must(template.New("filters").Funcs(template.FuncMap{"text": escape}).Parse(page)).Execute(&text, struct {
		Default string
		Filters []*filter.Definition
	}{filter.Default, filter.Definitions()})
	return text.String(), err
}
