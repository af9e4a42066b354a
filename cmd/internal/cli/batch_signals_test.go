//go:build unix

package cli

import (
	"bufio"
	"bytes"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/pdefilter/pdefilter/internal/testkit/testimages"
)

const batchFiles = 40

// batchFolder has the inputs, and returns the output that each should give.
func batchFolder(t *testing.T) (folder string, want []byte) {
	t.Helper()
	folder = t.TempDir()
	if err := os.Mkdir(filepath.Join(folder, "in"), 0o777); err != nil {
		t.Fatal(err)
	}
	for i := range batchFiles {
		if err := os.WriteFile(filepath.Join(folder, "in", fmt.Sprintf("%02d.png", i)), testimages.Camera, 0o666); err != nil {
			t.Fatal(err)
		}
	}
	want, err := exec.Command("pdefilter", "apply", filepath.Join(folder, "in", "00.png"), "-", "--format", "png", "--backend", "cpu", "-f", batchFilter).Output()
	if err != nil {
		t.Fatal(err)
	}
	return folder, want
}

const batchFilter = "perona-malik:steps=60"

// signalBatch runs the batch, and sends it a signal a moment after it has filtered so many files.
func signalBatch(t *testing.T, folder string, files int, moment time.Duration, signal syscall.Signal) (state *os.ProcessState, log string) {
	t.Helper()
	command := exec.Command("pdefilter", "batch", "in", "--out", "out", "--json", "--backend", "cpu", "--threads", "1", "-f", batchFilter)
	var stderr bytes.Buffer
	command.Dir, command.Stderr = folder, &stderr
	stdout, err := command.StdoutPipe()
	if err == nil {
		err = command.Start()
	}
	if err != nil {
		t.Fatal(err)
	}
	for lines := bufio.NewScanner(stdout); files > 0 && lines.Scan(); {
		if strings.Contains(lines.Text(), `"status":"done"`) {
			files--
		}
	}
	if files == 0 {
		time.Sleep(moment)
		_ = command.Process.Signal(signal)
	}
	_, _ = io.Copy(io.Discard, stdout)
	_ = command.Wait() // The state tells.
	return command.ProcessState, stderr.String()
}

// wholeOutputs counts the files under a final name, all of which must be whole.
func wholeOutputs(t *testing.T, folder string, want []byte) (count int) {
	t.Helper()
	entries, _ := os.ReadDir(filepath.Join(folder, "out"))
	for _, entry := range entries {
		if entry.Name() == ".pdefilter" {
			continue
		}
		if got, err := os.ReadFile(filepath.Join(folder, "out", entry.Name())); err != nil || !bytes.Equal(got, want) {
			t.Fatalf("%s is not whole (%v)", entry.Name(), err)
		}
		count++
	}
	return count
}

func hasDrafts(folder string) bool {
	drafts, _ := filepath.Glob(filepath.Join(folder, "out", ".pdefilter", "*", "work", "*"))
	return len(drafts) > 0
}

func TestBatchSurvivesKillAtAnyMoment(t *testing.T) {
	folder, want := batchFolder(t)
	leftDrafts := false
	for round := range 10 {
		// The first rounds hit the start of the run.
		signalBatch(t, folder, min(round/4, 1), time.Duration(round)*3*time.Millisecond, syscall.SIGKILL)
		wholeOutputs(t, folder, want)
		leftDrafts = leftDrafts || hasDrafts(folder)
	}
	state, log := signalBatch(t, folder, batchFiles+1, 0, 0)
	if !state.Success() || !strings.Contains(log, "already done") || wholeOutputs(t, folder, want) != batchFiles {
		t.Errorf("the last run ended with %v: %s", state, log)
	}
	if !leftDrafts || hasDrafts(folder) {
		t.Errorf("killed runs left drafts: %v; drafts are still there: %v", leftDrafts, hasDrafts(folder))
	}
}

func TestBatchStopsCleanlyOnSIGTERM(t *testing.T) {
	folder, want := batchFolder(t)
	state, log := signalBatch(t, folder, 2, 0, syscall.SIGTERM)
	done := wholeOutputs(t, folder, want)
	summary := fmt.Sprintf("%d filtered, %d left for the same command to resume", done, batchFiles-done)
	if state.ExitCode() != statusFailed || !strings.Contains(log, summary) || !strings.HasSuffix(log, "pdefilter: terminated\n") || hasDrafts(folder) {
		t.Errorf("the run ended with %v after %d files: %s", state, done, log)
	}
	state, log = signalBatch(t, folder, batchFiles+1, 0, 0)
	if !state.Success() || !strings.Contains(log, fmt.Sprintf("%d filtered, %d already done", batchFiles-done, done)) {
		t.Errorf("the next run ended with %v: %s", state, log)
	}
}
