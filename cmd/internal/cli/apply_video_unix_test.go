//go:build unix

package cli

import (
	"os"
	"os/exec"
	"path/filepath"
	"syscall"
	"testing"
	"time"
)

func TestAnInterruptedVideoLeavesNoFileAndNoChild(t *testing.T) {
	directory := t.TempDir()
	runIn(t, directory, "ffmpeg", "-f", "lavfi", "-i", "testsrc2=s=64x48:d=4", "in.mp4")
	// This ffmpeg tells that it has started.
	program, err := exec.LookPath("ffmpeg")
	tools := t.TempDir()
	if err == nil {
		err = os.WriteFile(filepath.Join(tools, "ffmpeg"), []byte("#!/bin/sh\n: >\"$0.started\"\nexec \"$FFMPEG\" \"$@\"\n"), 0o777)
	}
	command := exec.CommandContext(t.Context(), "pdefilter", "apply", "in.mp4", "out.mp4", "--backend", "cpu", "--threads", "1", "-f", "heat:steps=100000000")
	command.Dir, command.SysProcAttr = directory, &syscall.SysProcAttr{Setpgid: true}
	command.Env = append(os.Environ(), "FFMPEG="+program, "PATH="+tools+":"+os.Getenv("PATH"))
	if err != nil || command.Start() != nil {
		t.Fatal("cannot start:", err)
	}
	for tries := 0; ; tries++ {
		if _, err := os.Stat(filepath.Join(tools, "ffmpeg.started")); err == nil {
			break
		} else if tries > 6000 {
			t.Fatal(err)
		}
		time.Sleep(10 * time.Millisecond)
	}
	if err := command.Process.Signal(os.Interrupt); err != nil || command.Wait() == nil {
		t.Fatal("the run was not interrupted:", err)
	}
	if syscall.Kill(-command.Process.Pid, 0) == nil {
		t.Error("a child is still running")
	}
	if files, _ := os.ReadDir(directory); len(files) != 1 {
		t.Errorf("the folder holds %v", files)
	}
}
