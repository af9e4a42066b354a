package cli

import (
	"errors"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/pdefilter/pdefilter/internal/testkit/testimages"
)

// newWorkplace returns a directory with the photographs, bad inputs, and an output that must stay intact.
func newWorkplace(t *testing.T) (directory string, checkIntact func()) {
	t.Helper()
	directory = t.TempDir()
	err := writePhotographs(directory)
	for name, content := range map[string][]byte{
		"out.png": []byte("precious"), "empty.png": nil, "cut.png": testimages.Camera[:50_000], "notes.pdf": []byte("%PDF-1.4\x00"),
	} {
		err = errors.Join(err, os.WriteFile(filepath.Join(directory, name), content, 0o666))
	}
	if err != nil {
		t.Fatal(err)
	}
	names := listNames(directory)
	return directory, func() {
		t.Helper()
		if kept, _ := os.ReadFile(filepath.Join(directory, "out.png")); string(kept) != "precious" || !slices.Equal(listNames(directory), names) {
			t.Errorf("the output has %d bytes, among %v", len(kept), listNames(directory))
		}
	}
}

func listNames(directory string) []string {
	names, _ := filepath.Glob(filepath.Join(directory, "*"))
	return names
}

func TestBadInputGetsOneLineAndCostsNothing(t *testing.T) {
	const apply, endless = "apply camera.png out.png ", " -f heat:steps=1000000000"
	directory, checkIntact := newWorkplace(t)
	for _, test := range []struct {
		args   string
		status int
		want   string
	}{
		{"aply", 2, `unknown command "aply"; did you mean apply?`},
		{"camera.png out.png", 2, "write pdefilter apply IN OUT"},
		{"apply camera.png", 2, "an argument is missing; write pdefilter apply IN OUT"},
		{apply + "heat", 2, `"heat" is one argument too many`},
		{apply + "--bakend cpu", 2, "did you mean --backend?"},
		{apply + "--lambda 5", 2, "as in -f perona-malik:lambda=VALUE"},
		{apply + "-f", 2, "needs an argument"},
		{apply + "-f perona-malic", 2, "did you mean perona-malik?"},
		{apply + "-f shock:stepz=3", 2, "did you mean steps?"},
		{apply + "-f perona-malik:lambda=-1", 2, `lambda cannot be "-1"`},
		{apply + "-f perona-malik:lambda=NaN", 2, `lambda cannot be "NaN"`},
		{apply + "-f heat:tau=0.3", 2, "stable limit of 0.25"},
		{apply + "--backend cuda", 2, "use auto, gl, cpu or ref"},
		{apply + "--threads many", 2, `--threads cannot be "many"; give a whole number`},
		{apply + "--threads -1", 2, "threads is -1"},
		{apply + "--type int3", 2, "use uint8, uint16, int16 or float32"},
		{apply + "--format heic", 2, `the format "heic" is unknown`},
		{apply + "--format gif", 2, "can be read but not written"},
		{apply + "--quality 0", 2, "between 1 and 100"},
		{apply + "--spacing 1,0", 2, "--spacing cannot be"},
		{apply + "--spacing 1,NaN", 2, "--spacing cannot be"},
		{apply + "--spacing 1,1,1,1", 2, "--spacing cannot be"},
		{apply + "--axes xy", 2, "use yx, yxc, zyx or zyxc"},
		{apply + "--memory lots", 2, "is not a size"},
		{apply + "--every 0", 2, "--every cannot be 0"},
		{apply + "--ref camera.png", 2, "give --trace too"},
		{apply + "--compare both.jpg", 2, "end its name in .png"},
		{"apply camera.png out.xyz", 2, "out.xyz: the extension names no format"},
		{"apply camera.png -", 2, "give --format"},
		{"apply camera.png - --format png --json", 2, "cannot share standard output"},
		{"filters shok", 2, "did you mean shock?"},
		{"stats camera.png --ref camera.png --peak -1", 2, "--peak cannot be -1"},
		{"completion tcsh", 2, `unknown shell "tcsh"`},
		{"apply absent.png out.png", 1, "absent.png: cannot read"},
		{"apply new\nline\x1b.png out.png", 1, `new\nline\x1b.png`},
		{"apply empty.png out.png", 1, "empty.png: the file is empty"},
		{"apply cut.png out.png --trace trace.csv", 1, "cut.png: "},
		{"apply notes.pdf out.png", 1, "notes.pdf: not an image"},
		{"apply - out.png", 1, "standard input: "},
		{"apply . out.png", 1, "it is a directory"},
		{"apply camera.png absent/out.png" + endless, 1, "absent/out.png: "},
		{"apply camera.png camera.png/out.png" + endless, 1, "camera.png/out.png: "},
		{apply + "--memory 1KiB", 1, "give --memory"},
		{apply + "--device 99", 1, "device 99"},
		{apply + "-f heat:tau=10,unsafe=true,steps=100", 1, "no longer finite"},
		{"stats cut.png", 1, "cut.png: "},
	} {
		command := exec.CommandContext(t.Context(), "pdefilter", strings.Split(test.args, " ")...)
		var stdout, stderr strings.Builder
		command.Dir, command.Stdout, command.Stderr = directory, &stdout, &stderr
		err, line := command.Run(), stderr.String()
		if command.ProcessState.ExitCode() != test.status || stdout.Len() > 0 ||
			!strings.HasPrefix(line, "pdefilter: ") || strings.Count(line, "\n") != 1 || !strings.Contains(line, test.want) {
			t.Errorf("%s: got %v and %q, want status %d and %q", test.args, err, line, test.status, test.want)
		}
		checkIntact()
	}
}
