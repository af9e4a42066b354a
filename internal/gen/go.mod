module github.com/pdefilter/pdefilter/internal/gen

go 1.26.0

require github.com/mmcloughlin/avo v0.6.0

require (
	github.com/agnivade/levenshtein v1.2.2 // indirect
	golang.org/x/mod v0.44.0 // indirect
	golang.org/x/sync v0.25.0 // indirect
	golang.org/x/sys v0.51.0 // indirect
	golang.org/x/tools v0.54.0 // indirect
)

require github.com/pdefilter/pdefilter v0.0.0

replace github.com/pdefilter/pdefilter => ../..
