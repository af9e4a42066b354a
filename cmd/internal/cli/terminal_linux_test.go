package cli

import (
	"bufio"
	"context"
	"fmt"
	"io"
	"os"
	"os/exec"
	"strings"
	"syscall"
	"testing"
	"time"

	"golang.org/x/sys/unix"
)

func openTerminal(t *testing.T) (screen, terminal *os.File) {
	t.Helper()
	screen, err := os.OpenFile("/dev/ptmx", os.O_RDWR|unix.O_NOCTTY, 0)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { screen.Close() })
	if err := unix.IoctlSetPointerInt(int(screen.Fd()), unix.TIOCSPTLCK, 0); err != nil {
		t.Fatal(err)
	}
	number, err := unix.IoctlGetInt(int(screen.Fd()), unix.TIOCGPTN)
	if err == nil {
		terminal, err = os.OpenFile(fmt.Sprint("/dev/pts/", number), os.O_RDWR|unix.O_NOCTTY, 0)
	}
	if err != nil {
		t.Fatal(err)
	}
	return screen, terminal
}

func TestLongWorkShowsABarAndStopsOnASignal(t *testing.T) {
	for _, test := range []struct {
		backend string
		signal  syscall.Signal
		want    string
	}{
		{"cpu", syscall.SIGINT, "pdefilter: interrupted"},
		{"gl", syscall.SIGTERM, "pdefilter: terminated"},
	} {
		directory, checkIntact := newWorkplace(t)
		screen, terminal := openTerminal(t)
		ctx, giveUp := context.WithTimeout(t.Context(), time.Minute)
		defer giveUp()
		command := exec.CommandContext(ctx, "pdefilter", "apply", "camera.png", "out.png",
			"-f", "heat:steps=1000000000", "--compare", "both.png", "--backend", test.backend)
		command.Dir, command.Stderr = directory, terminal
		if err := command.Start(); err != nil {
			t.Fatal(err)
		}
		terminal.Close()
		shown := bufio.NewReader(screen)
		if bar, err := shown.ReadString(','); err != nil || !strings.Contains(bar, "% |") || !strings.HasSuffix(bar, "filtering,") {
			t.Fatalf("the terminal shows %q, with error %v", bar, err)
		}
		// A signal often arrives more than once, as from timeout(1).
		for range 50 {
			_ = command.Process.Signal(test.signal)
		}
		rest, _ := io.ReadAll(shown) // Reading fails once the process has gone.
		if err := command.Wait(); err == nil || !strings.HasSuffix(string(rest), "\r"+test.want+"\r\n") {
			t.Errorf("it ended with %v after %q", err, rest)
		}
		checkIntact()
	}
}
