module github.com/pdefilter/pdefilter

go 1.26

require github.com/klauspost/compress v1.21.0

require github.com/agnivade/levenshtein v1.2.2
