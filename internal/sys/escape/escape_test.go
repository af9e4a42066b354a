package escape

import (
	"os/exec"
	"slices"
	"strings"
	"testing"
)

func TestAShellReadsBackEveryWord(t *testing.T) {
	awkward := []string{"plain.png", "", "a b", "it's", "$(date)`date`", "*", "~", "#", "a=b", "=ls", "é 猫", "new\nline", "\x1b[2J'\\", "\xff1", "a!b\t"}
	command := Command(append([]string{"printf", `%s\0`}, awkward...)...)
	out, err := exec.Command("bash", "-c", command).Output()
	if got := strings.Split(strings.TrimSuffix(string(out), "\x00"), "\x00"); err != nil || !slices.Equal(got, awkward) || Line(command) != command {
		t.Errorf("%s gave %q, with error %v", command, got, err)
	}
}

func TestLineEscapesOnlyWhatIsUnsafe(t *testing.T) {
	if got, want := Line("é \"a\"\n\x1b\xff\u202e"), `é "a"\n\x1b\xff\u202e`; got != want {
		t.Errorf("got %s, want %s", got, want)
	}
}
