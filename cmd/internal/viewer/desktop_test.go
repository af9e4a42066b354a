//go:build cgo && linux

package viewer

import (
	"bufio"
	"context"
	"fmt"
	"image"
	"image/color"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/jezek/xgb"
	"github.com/jezek/xgb/xproto"

	"github.com/pdefilter/pdefilter/cmd/internal/cli"
	"github.com/pdefilter/pdefilter/cmd/internal/viewer/preview"
	"github.com/pdefilter/pdefilter/cmd/internal/viewer/ui"
	"github.com/pdefilter/pdefilter/cpuref"
	"github.com/pdefilter/pdefilter/internal/filter"
)

// patience bounds each wait.
const patience = 2 * time.Minute

// TestMain makes the test binary stand for both commands, by the name that it is run under.
func TestMain(m *testing.M) {
	switch filepath.Base(os.Args[0]) {
	case "pdefilter-view":
		Main()
	case "pdefilter":
		cli.Main()
	}
	xgb.Logger.SetOutput(io.Discard)
	m.Run()
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// desktop is a working directory with both commands on the path, and perhaps an X server.
type desktop struct {
	*testing.T
	directory, bin string
	env            []string
	x              *xgb.Conn
}

func newTerminal(t *testing.T) *desktop {
	d := &desktop{T: t, directory: t.TempDir(), bin: t.TempDir()}
	self, err := os.Executable()
	must(t, err)
	for _, name := range []string{"pdefilter", "pdefilter-view"} {
		must(t, os.Symlink(self, filepath.Join(d.bin, name)))
	}
	// The schedule that is measured for the driver is kept for the next test.
	cache, err := os.UserCacheDir()
	must(t, err)
	d.env = []string{"PATH=" + d.bin + ":" + os.Getenv("PATH"), "XDG_CACHE_HOME=" + cache, "LANG=C.UTF-8"}
	return d
}

func newDesktop(t *testing.T) *desktop {
	d := newTerminal(t)
	server := exec.Command("Xvfb", "-nolisten", "tcp", "-noreset", "-displayfd", "1", "-screen", "0", "1400x900x24")
	server.SysProcAttr = &syscall.SysProcAttr{Pdeathsig: syscall.SIGTERM}
	announced, err := server.StdoutPipe()
	must(t, err)
	must(t, server.Start())
	t.Cleanup(func() {
		_ = server.Process.Signal(syscall.SIGTERM)
		_ = server.Wait()
	})
	number, err := bufio.NewReader(announced).ReadString('\n')
	must(t, err)
	display := ":" + strings.TrimSpace(number)
	d.env = append(d.env, "DISPLAY="+display)
	d.x, err = xgb.NewConnDisplay(display)
	must(t, err)
	t.Cleanup(d.x.Close)
	return d
}

func (d *desktop) path(name string) string { return filepath.Join(d.directory, name) }

func (d *desktop) command(name string, args ...string) *exec.Cmd {
	if strings.HasPrefix(name, "pdefilter") {
		name = filepath.Join(d.bin, name)
	}
	command := exec.CommandContext(d.Context(), name, args...)
	command.Dir, command.Env = d.directory, d.env
	return command
}

func (d *desktop) run(name string, args ...string) {
	d.Helper()
	if output, err := d.command(name, args...).CombinedOutput(); err != nil {
		d.Fatalf("%s %q: %v\n%s", name, args, err, output)
	}
}

// viewer is a running pdefilter-view.
type viewer struct {
	*desktop
	process        *exec.Cmd
	ended          chan struct{}
	window         xproto.Window
	stdout, stderr string
}

func (d *desktop) view(args ...string) *viewer {
	d.Helper()
	logs := d.TempDir()
	v := &viewer{desktop: d, process: d.command("pdefilter-view", args...), ended: make(chan struct{})}
	create := func(name string) (*os.File, string) {
		file, err := os.Create(filepath.Join(logs, name))
		must(d.T, err)
		d.Cleanup(func() { file.Close() })
		return file, file.Name()
	}
	v.process.Stdout, v.stdout = create("stdout")
	v.process.Stderr, v.stderr = create("stderr")
	must(d.T, v.process.Start())
	go func() {
		_ = v.process.Wait()
		close(v.ended)
	}()
	d.Cleanup(func() { <-v.ended })
	v.await("a window", func() bool {
		tree, err := xproto.QueryTree(d.x, xproto.Setup(d.x).DefaultScreen(d.x).Root).Reply()
		must(d.T, err)
		for _, v.window = range tree.Children {
			if strings.HasSuffix(v.title(), " - pdefilter-view") {
				return true
			}
		}
		return false
	})
	v.xdotool("windowfocus", "--sync", v.id())
	v.moveTo(outOfTheWay)
	return v
}

// outOfTheWay is a place in the panel that answers nothing.
var outOfTheWay = image.Pt(ui.Width-8, 8)

func (v *viewer) id() string { return strconv.Itoa(int(v.window)) }

func (v *viewer) log(path string) string {
	content, err := os.ReadFile(path)
	must(v.T, err)
	return string(content)
}

// await polls a condition, for as long as a loaded machine may need.
func (v *viewer) await(what string, holds func() bool) {
	v.Helper()
	deadline := time.After(patience)
	for !holds() {
		select {
		case <-time.After(20 * time.Millisecond):
			continue
		case <-v.ended:
		case <-deadline:
		}
		v.Fatalf("waited in vain for %s; the title is %q, and standard error has:\n%s", what, v.title(), v.log(v.stderr))
	}
}

func (v *viewer) atom(name string) xproto.Atom {
	reply, err := xproto.InternAtom(v.x, false, uint16(len(name)), name).Reply()
	must(v.T, err)
	return reply.Atom
}

func (v *viewer) title() string {
	reply, err := xproto.GetProperty(v.x, false, v.window, v.atom("_NET_WM_NAME"), xproto.AtomAny, 0, 1024).Reply()
	if err != nil {
		return ""
	}
	return string(reply.Value)
}

// awaitTitle waits for a title whose part before the program's name ends so.
func (v *viewer) awaitTitle(ending string) {
	v.Helper()
	v.await("the title "+ending, func() bool { return strings.HasSuffix(v.title(), ending+" - pdefilter-view") })
}

func (v *viewer) xdotool(args ...string) {
	v.Helper()
	v.run("xdotool", args...)
}

func (v *viewer) key(keys ...string) { v.xdotool(append([]string{"key"}, keys...)...) }

func (v *viewer) moveTo(at image.Point) {
	v.xdotool("mousemove", "--window", v.id(), strconv.Itoa(at.X), strconv.Itoa(at.Y))
}

func (v *viewer) click(at image.Point, button string) {
	v.moveTo(at)
	v.xdotool("click", button)
}

func (v *viewer) drag(from, to image.Point) {
	v.moveTo(from)
	v.xdotool("mousedown", "1")
	v.moveTo(to)
	v.xdotool("mouseup", "1")
}

// printed presses C, and returns the line that this adds to standard output.
func (v *viewer) printed() string {
	v.Helper()
	before := v.log(v.stdout)
	v.key("c")
	v.await("a command", func() bool { return strings.Count(v.log(v.stdout), "\n") > strings.Count(before, "\n") })
	v.key("Escape")
	return strings.TrimSpace(strings.TrimPrefix(v.log(v.stdout), before))
}

func (v *viewer) quit() {
	v.Helper()
	v.key("q")
	v.awaitEnd()
}

func (v *viewer) awaitEnd() {
	v.Helper()
	select {
	case <-v.ended:
	case <-time.After(patience):
		v.Fatal("the viewer does not end")
	}
	if !v.process.ProcessState.Success() {
		v.Fatalf("%v\n%s", v.process.ProcessState, v.log(v.stderr))
	}
}

// screenshot has the window's coordinates.
func (v *viewer) screenshot(area image.Rectangle) *image.RGBA {
	v.Helper()
	reply, err := xproto.GetImage(v.x, xproto.ImageFormatZPixmap, xproto.Drawable(v.window),
		int16(area.Min.X), int16(area.Min.Y), uint16(area.Dx()), uint16(area.Dy()), ^uint32(0)).Reply()
	must(v.T, err)
	shot := &image.RGBA{Pix: reply.Data, Stride: 4 * area.Dx(), Rect: area}
	for i := 0; i < len(shot.Pix); i += 4 {
		shot.Pix[i], shot.Pix[i+2], shot.Pix[i+3] = shot.Pix[i+2], shot.Pix[i], 0xff
	}
	return shot
}

// awaitPixels waits until an area has the colours that want gives. The screen and
// a file may round a half differently, so they can be one level apart.
func (v *viewer) awaitPixels(what string, area image.Rectangle, want func(at image.Point) color.Color) {
	v.Helper()
	mismatch := ""
	defer func() {
		if mismatch != "" {
			v.Log(mismatch)
		}
	}()
	v.await(what, func() bool {
		shot := v.screenshot(area)
		for y := area.Min.Y; y < area.Max.Y; y++ {
			for x := area.Min.X; x < area.Max.X; x++ {
				got, expected := shot.RGBAAt(x, y), color.RGBAModel.Convert(want(image.Pt(x, y))).(color.RGBA)
				if max(distance(got.R, expected.R), distance(got.G, expected.G), distance(got.B, expected.B)) > 1 {
					mismatch = fmt.Sprintf("pixel %d, %d is %v, want %v", x, y, got, expected)
					return false
				}
			}
		}
		mismatch = ""
		return true
	})
}

func distance(a, b uint8) uint8 { return max(a, b) - min(a, b) }

func (v *viewer) count(area image.Rectangle, suits func(color.RGBA) bool) (n int) {
	shot := v.screenshot(area)
	for i := 0; i < len(shot.Pix); i += 4 {
		if suits(color.RGBA{shot.Pix[i], shot.Pix[i+1], shot.Pix[i+2], 0xff}) {
			n++
		}
	}
	return n
}

// layout lays out the same window in this process, to tell where its controls are.
func (d *desktop) layout(file, spec string, clicks ...string) *ui.App {
	document, err := preview.Open(preview.Source{Path: d.path(file)}, 0)
	must(d.T, err)
	chain, err := filter.ParseChain(spec)
	must(d.T, err)
	idle, cancel := context.WithCancel(d.Context())
	cancel()
	app := ui.New(idle, document, ui.Options{Chain: chain, Renderer: &preview.Renderer{Backend: cpuref.Backend{}}, Wake: func() {}})
	d.Cleanup(app.Close)
	app.Frame(image.Pt(ui.Width, ui.Height), 1)
	for _, id := range clicks {
		at := middle(app.Locate(id))
		app.Move(ui.Point{X: float64(at.X), Y: float64(at.Y)})
		app.Press()
	}
	return app
}

func middle(area image.Rectangle) image.Point { return area.Min.Add(area.Max).Div(2) }

// drop plays a file manager's part in the XDND protocol.
func (v *viewer) drop(uri string) {
	const version = 5
	source, err := xproto.NewWindowId(v.x)
	must(v.T, err)
	xproto.CreateWindow(v.x, 0, source, xproto.Setup(v.x).DefaultScreen(v.x).Root, 0, 0, 1, 1, 0, xproto.WindowClassInputOnly, 0, 0, nil)
	xproto.SetSelectionOwner(v.x, source, v.atom("XdndSelection"), xproto.TimeCurrentTime)
	send := func(kind string, data ...uint32) {
		message := xproto.ClientMessageEvent{Format: 32, Window: v.window, Type: v.atom(kind),
			Data: xproto.ClientMessageDataUnionData32New(append([]uint32{uint32(source)}, data...))}
		xproto.SendEvent(v.x, false, v.window, 0, string(message.Bytes()))
	}
	send("XdndEnter", version<<24, uint32(v.atom("text/uri-list")), 0, 0)
	send("XdndDrop", 0, xproto.TimeCurrentTime, 0, 0)
	v.await("a request for the dropped file", func() bool {
		event, _ := v.x.PollForEvent()
		request, asked := event.(xproto.SelectionRequestEvent)
		if asked {
			list := []byte(uri + "\r\n")
			xproto.ChangeProperty(v.x, xproto.PropModeReplace, request.Requestor, request.Property, request.Target, 8, uint32(len(list)), list)
			answer := xproto.SelectionNotifyEvent{Requestor: request.Requestor, Selection: request.Selection, Target: request.Target, Property: request.Property}
			xproto.SendEvent(v.x, false, request.Requestor, 0, string(answer.Bytes()))
		}
		return asked
	})
}
