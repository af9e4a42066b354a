module github.com/pdefilter/pdefilter

go 1.26
