version: "2"
run:
  build-tags: [egl]
  tests: true
linters:
  default: standard
  enable: [depguard, errorlint, gocritic, misspell, nolintlint, revive, unconvert, unparam, usestdlibvars]
  settings:
    # Imports point one way: each layer may use those before it. docs/architecture.md has the diagram.
    depguard:
      rules:
        planar:
          files: ["**/internal/planar/**", "!$test"]
          list-mode: lax
          deny: &project
            - pkg: github.com/pdefilter/pdefilter
              desc: it lies in a later layer
          allow: [&sys github.com/pdefilter/pdefilter/internal/sys, &planar github.com/pdefilter/pdefilter/internal/planar]
        stencil:
          files: ["**/internal/stencil/**", "!$test"]
          list-mode: lax
          deny: *project
          allow: [*sys, *planar, &stencil github.com/pdefilter/pdefilter/internal/stencil]
        filter:
          files: ["**/internal/filter/**", "!$test"]
          list-mode: lax
          deny: *project
          allow: [*sys, *planar, *stencil, &filter github.com/pdefilter/pdefilter/internal/filter]
        engine:
          files: ["${base-path}/engine/**", "!$test"]
          list-mode: lax
          deny: *project
          allow: [*sys, *planar, *stencil, *filter, &engine github.com/pdefilter/pdefilter/engine]
        backends:
          files: ["${base-path}/cpuref/**", "${base-path}/host/**", "${base-path}/shaders/**", "**/internal/simd/**", "**/internal/compute/**", "!$test"]
          list-mode: lax
          deny: *project
          allow: [*sys, *planar, *stencil, *filter, *engine, &cpuref github.com/pdefilter/pdefilter/cpuref, &host github.com/pdefilter/pdefilter/host, &shaders github.com/pdefilter/pdefilter/shaders, &simd github.com/pdefilter/pdefilter/internal/simd, &compute github.com/pdefilter/pdefilter/internal/compute]
        devices:
          files: ["**/internal/devices/**", "!$test"]
          list-mode: lax
          deny: *project
          allow: [*sys, *planar, *stencil, *filter, *engine, *cpuref, *host, *shaders, *simd, *compute, &devices github.com/pdefilter/pdefilter/internal/devices]
        run:
          files: ["**/internal/run/**", "!$test"]
          list-mode: lax
          deny: *project
          allow: [*sys, *planar, *stencil, *filter, *engine, *cpuref, *host, *shaders, *simd, *compute, *devices, &run github.com/pdefilter/pdefilter/internal/run]
        job:
          files: ["**/internal/job/**", "!$test"]
          list-mode: lax
          deny: *project
          allow: [*sys, *planar, *stencil, *filter, *engine, *cpuref, *host, *shaders, *simd, *compute, *devices, *run, &job github.com/pdefilter/pdefilter/internal/job, &imageio github.com/pdefilter/pdefilter/internal/imageio]
        imageio:
          files: ["**/internal/imageio/**", "!$test"]
          list-mode: lax
          deny: *project
          allow: [*sys, *planar, *imageio]
        sys:
          files: ["**/internal/sys/**", "!$test"]
          list-mode: lax
          deny: *project
          allow: [*sys]
        cpuref:
          files: ["${base-path}/cpuref/**", "!$test"]
          list-mode: lax
          deny: *project
          allow: [*planar, *filter, *engine]
    misspell:
      ignore-rules: [cancelled, cancelling]
  exclusions:
    generated: strict
    presets: [std-error-handling]
formatters:
  enable: [gofmt]
issues:
  max-issues-per-linter: 0
  max-same-issues: 0
