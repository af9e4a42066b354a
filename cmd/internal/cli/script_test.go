package cli

import (
	"errors"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	"github.com/rogpeppe/go-internal/testscript"

	"github.com/pdefilter/pdefilter/internal/testkit/testimages"
)

// TestMain puts this binary on PATH as pdefilter, so that scripts and tests run the real Main in a process of its own.
func TestMain(m *testing.M) { testscript.Main(m, map[string]func(){"pdefilter": Main}) }

// scriptCommands are what scripts have beside testscript's own. A test file may add to them in init.
var scriptCommands = map[string]func(script *testscript.TestScript, negated bool, args []string){"exits": exits}

// TestScripts runs each testdata/*.txtar in a directory that has camera.png and coffee.png.
func TestScripts(t *testing.T) {
	testscript.Run(t, testscript.Params{Dir: "testdata", Cmds: scriptCommands, RequireExplicitExec: true, Setup: func(env *testscript.Env) error {
		env.Setenv("XDG_CACHE_HOME", filepath.Join(env.WorkDir, ".cache"))
		return writePhotographs(env.WorkDir)
	}})
}

func writePhotographs(directory string) error {
	return errors.Join(
		os.WriteFile(filepath.Join(directory, "camera.png"), testimages.Camera, 0o666),
		os.WriteFile(filepath.Join(directory, "coffee.png"), testimages.Coffee, 0o666))
}

// exits is "exits STATUS COMMAND ARG...": exec, with the exit status checked.
func exits(script *testscript.TestScript, negated bool, args []string) {
	if negated || len(args) < 2 {
		script.Fatalf("usage: exits STATUS COMMAND ARG...")
	}
	status := 0
	err := script.Exec(args[1], args[2:]...)
	if exit, ok := errors.AsType[*exec.ExitError](err); ok {
		status = exit.ExitCode()
	} else {
		script.Check(err)
	}
	if strconv.Itoa(status) != args[0] {
		script.Fatalf("%s exited with %d, not %s", strings.Join(args[1:], " "), status, args[0])
	}
}
