package cli

import (
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
)

const checkout = "../../.."

// codeBlocks returns a page's fenced blocks of one language.
func codeBlocks(t *testing.T, page, language string) []string {
	t.Helper()
	text, err := os.ReadFile(filepath.Join(checkout, page))
	if err != nil {
		t.Fatal(err)
	}
	var blocks []string
	for _, match := range regexp.MustCompile("(?s)```"+language+"\n(.*?)```").FindAllStringSubmatch(string(text), -1) {
		blocks = append(blocks, match[1])
	}
	if blocks == nil {
		t.Fatalf("%s has no %s block", page, language)
	}
	return blocks
}

func runIn(t *testing.T, directory, program string, args ...string) string {
	t.Helper()
	command := exec.CommandContext(t.Context(), program, args...)
	command.Dir = directory
	out, err := command.CombinedOutput()
	if err != nil {
		t.Fatalf("%v: %v\n%s", command.Args, err, out)
	}
	return string(out)
}

// withManualInputs returns a directory with the files that the manual's examples name.
func withManualInputs(t *testing.T) string {
	t.Helper()
	directory := t.TempDir()
	if err := writePhotographs(directory); err != nil {
		t.Fatal(err)
	}
	runIn(t, directory, "sh", "-ec", `cp coffee.png clean.png; cp coffee.png in.png
		pdefilter apply clean.png noisy.png -f noise:sigma=20; pdefilter apply camera.png in.npy -f copy`)
	return directory
}

func TestTheManualsCommandsRun(t *testing.T) {
	directory := withManualInputs(t)
	for _, page := range []string{"README.md", "docs/command.md", "docs/filters.md", "docs/migrating.md"} {
		for line := range strings.Lines(strings.Join(codeBlocks(t, page, "sh"), "")) {
			// make test cannot run itself, so its targets are only planned.
			if targets, isMake := strings.CutPrefix(line, "make "); isMake {
				runIn(t, checkout, "sh", "-c", "make --dry-run "+targets)
			} else {
				runIn(t, directory, "sh", "-c", line)
			}
		}
	}
}

func TestTheREADMEsProgramDoesWhatItsCommandDoes(t *testing.T) {
	directory := withManualInputs(t)
	source, program := filepath.Join(directory, "main.go"), filepath.Join(directory, "program")
	if err := os.WriteFile(source, []byte(codeBlocks(t, "README.md", "go")[0]), 0o666); err != nil {
		t.Fatal(err)
	}
	runIn(t, checkout, "go", "build", "-tags", "egl", "-o", program, source)
	runIn(t, directory, program)
	figures := runIn(t, directory, "sh", "-ec", "pdefilter apply noisy.png command.png; pdefilter stats denoised.png --ref command.png")
	if !regexp.MustCompile(`psnr +inf`).MatchString(figures) {
		t.Errorf("the results differ:\n%s", figures)
	}
}

func TestTheManualsLinksLeadSomewhere(t *testing.T) {
	pages, _ := filepath.Glob(filepath.Join(checkout, "docs", "*.md"))
	relativeLink := regexp.MustCompile(`\]\(([^:)# ]+)[)#]`)
	for _, page := range append(pages, filepath.Join(checkout, "README.md")) {
		text, err := os.ReadFile(page)
		if err != nil {
			t.Fatal(err)
		}
		for _, link := range relativeLink.FindAllStringSubmatch(string(text), -1) {
			if _, err := os.Stat(filepath.Join(filepath.Dir(page), link[1])); err != nil {
				t.Errorf("%s: %v", filepath.Base(page), err)
			}
		}
	}
}
