package batch

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/pdefilter/pdefilter/engine"
	"github.com/pdefilter/pdefilter/internal/devices"
	"github.com/pdefilter/pdefilter/internal/filter"
	"github.com/pdefilter/pdefilter/internal/planar"
)

// rig is GPUs that compute on the CPU, and fail when they are told to.
type rig struct {
	cpu       engine.Backend
	gpus      int
	fallsBack bool
	// fault, unless it is nil, may fail a run. staysLost keeps a device from opening again.
	fault     func(gpu *fakeGPU, grid planar.Grid) error
	staysLost bool

	mutex                       sync.Mutex
	opened, closed              int
	sessions, peak, afterClosed int
}

type fakeGPU struct {
	engine.Backend
	*rig
	number, opening int
	lost, isClosed  bool
}

func newRig(t *testing.T, gpus int, fault func(gpu *fakeGPU, grid planar.Grid) error) *rig {
	t.Helper()
	r := &rig{cpu: pool(t, devices.Options{Backend: devices.CPU}).CPU(), gpus: gpus, fault: fault}
	t.Cleanup(func() {
		if r.opened != r.closed || r.sessions != 0 || r.afterClosed != 0 {
			t.Errorf("%d backends were opened and %d closed, %d sessions are left, and %d ran on a closed one", r.opened, r.closed, r.sessions, r.afterClosed)
		}
	})
	return r
}

func (r *rig) pool(t *testing.T) *devices.Pool {
	if r.fallsBack {
		return pool(t, devices.Options{GPUs: r.openEach})
	}
	return pool(t, devices.Options{Backend: devices.GL, GPUs: r.openEach})
}

func (r *rig) openEach(int) (workers []devices.GPU, err error) {
	for number := range r.gpus {
		openings := 0
		open := func() (engine.Backend, error) {
			r.mutex.Lock()
			defer r.mutex.Unlock()
			if openings++; openings > 1 && r.staysLost {
				return nil, errors.New("it fell off the bus")
			}
			r.opened++
			return &fakeGPU{Backend: r.cpu, rig: r, number: number, opening: openings}, nil
		}
		backend, _ := open()
		workers = append(workers, devices.GPU{Backend: backend, Number: number, Reopen: open})
	}
	return workers, nil
}

func (g *fakeGPU) Device() engine.Device { return engine.Device{Backend: "gl", Name: "fake"} }

func (*fakeGPU) HostPlanes(channels int, _ []filter.Span) int { return 5 * channels }

func (*fakeGPU) Seconds(planar.Grid, []filter.Span) float64 { return -1 }

func (g *fakeGPU) Close() error {
	g.mutex.Lock()
	defer g.mutex.Unlock()
	g.closed++
	g.isClosed = true
	return nil
}

func (g *fakeGPU) Open(grid planar.Grid) (engine.Session, error) {
	g.mutex.Lock()
	defer g.mutex.Unlock()
	g.sessions++
	g.peak = max(g.peak, g.sessions)
	session, err := g.Backend.Open(grid)
	return &fakeSession{session, g, grid}, err
}

type fakeSession struct {
	engine.Session
	gpu  *fakeGPU
	grid planar.Grid
}

func (s *fakeSession) Run(ctx context.Context, spans []filter.Span, advance func(int)) error {
	// Other files get the time to join in.
	time.Sleep(time.Millisecond)
	if err := s.gpu.fail(s.grid); err != nil {
		return err
	}
	return s.Session.Run(ctx, spans, advance)
}

func (g *fakeGPU) fail(grid planar.Grid) (err error) {
	g.mutex.Lock()
	defer g.mutex.Unlock()
	if g.isClosed {
		g.afterClosed++
	}
	if g.lost {
		return engine.ErrDeviceLost
	}
	if g.fault != nil {
		err = g.fault(g, grid)
	}
	g.lost = errors.Is(err, engine.ErrDeviceLost)
	return err
}

func (s *fakeSession) Close() {
	s.Session.Close()
	s.gpu.mutex.Lock()
	defer s.gpu.mutex.Unlock()
	s.gpu.sessions--
}

const side, fileCount = 160, 8

// withReference makes the inputs, and the outputs of a run without faults.
func withReference(t *testing.T) map[string]string {
	t.Helper()
	var names []string
	for i := range fileCount {
		names = append(names, fmt.Sprintf("in/%d.png", i))
	}
	inFolderWith(t, side, names...)
	expect(t, request(t, "reference", "in"), Options{}, counts{Done: fileCount})
	return tree(t, "reference")
}

func failing(err error, when func(gpu *fakeGPU, grid planar.Grid) bool) func(*fakeGPU, planar.Grid) error {
	return func(gpu *fakeGPU, grid planar.Grid) error {
		if when(gpu, grid) {
			return err
		}
		return nil
	}
}

func always(*fakeGPU, planar.Grid) bool { return true }

func TestFaultsOfDevicesLoseNothing(t *testing.T) {
	want := withReference(t)
	large := func(_ *fakeGPU, grid planar.Grid) bool { return grid.Pixels() > side*side/5 }
	first := func(gpu *fakeGPU, _ planar.Grid) bool { return gpu.number == 0 }
	once := func(gpu *fakeGPU, _ planar.Grid) bool { return gpu.opening == 1 }
	inTiles := func(r Result) bool { return r.Backend == "gl" && r.Report.Pages[0].Tiles > 1 }
	onSecond, onCPU := func(r Result) bool { return r.Device == 1 }, func(r Result) bool { return r.Backend == "cpu" && r.Device == -1 }
	for name, c := range map[string]struct {
		gpus                 int
		fault                func(*fakeGPU, planar.Grid) error
		staysLost, fallsBack bool
		warning              string
		holds                func(Result) bool
	}{
		"little memory": {1, failing(engine.ErrDeviceMemory, large), false, true, "out of memory; trying again", inTiles},
		"one is full":   {2, failing(engine.ErrDeviceMemory, first), false, true, "device 0: ", onSecond},
		"one reset":     {1, failing(engine.ErrDeviceLost, once), false, true, "was lost; trying again", func(r Result) bool { return r.Device == 0 }},
		"one is gone":   {2, failing(engine.ErrDeviceLost, first), true, false, "device 0 gets no more files, since it does not open again", onSecond},
		"one is flaky":  {2, failing(engine.ErrDeviceLost, first), false, false, "was lost", onSecond},
		"all are full":  {2, failing(engine.ErrDeviceMemory, always), false, true, "goes to the CPU", onCPU},
		"all are gone":  {2, failing(engine.ErrDeviceLost, always), true, true, "go to the CPU", onCPU},
		"bad driver":    {1, failing(engine.ErrDriver, always), false, true, "to the CPU", onCPU},
		"all are flaky": {1, failing(engine.ErrDeviceLost, always), false, true, "lost 8 times in a row", onCPU},
	} {
		t.Run(name, func(t *testing.T) {
			gpus := newRig(t, c.gpus, c.fault)
			gpus.staysLost, gpus.fallsBack = c.staysLost, c.fallsBack
			o := expect(t, request(t, name, "in"), Options{Devices: gpus.pool(t)}, counts{Done: fileCount})
			if !maps.Equal(tree(t, name), want) || !strings.Contains(o.warnings, c.warning) {
				t.Errorf("the outputs differ, or no warning has %q:\n%s", c.warning, o.warnings)
			}
			for _, result := range o.results {
				if !c.holds(result) {
					t.Errorf("%+v", result)
				}
			}
		})
	}
}

func TestANamedBackendNeverFallsBack(t *testing.T) {
	withReference(t)
	o := expect(t, request(t, "out", "in"), Options{Devices: newRig(t, 1, failing(engine.ErrDeviceMemory, always)).pool(t)}, counts{Failed: fileCount})
	wantError(t, o.results["in/0.png"].Err, "in/0.png: device 0: the device is out of memory")
	gone := newRig(t, 2, failing(engine.ErrDeviceLost, always))
	gone.staysLost = true
	wantError(t, attempt(t, request(t, "out", "in"), Options{Devices: gone.pool(t)}).err, "every device has failed")
	wantOutputs(t, "out")
}

func TestAFileThatResetsItsDeviceCostsOnlyItself(t *testing.T) {
	withReference(t)
	write(t, "in/1-fatal.png", picture(1, 7))
	gpus := newRig(t, 1, failing(engine.ErrDeviceLost, func(_ *fakeGPU, grid planar.Grid) bool { return grid.Size[0] == 7 }))
	o := expect(t, request(t, "out", "in"), Options{Devices: gpus.pool(t)}, counts{Done: fileCount, Failed: 1})
	wantError(t, o.results["in/1-fatal.png"].Err, "the device was lost")
}

func TestAWatchdogIsMetWithSmallerTiles(t *testing.T) {
	inFolderWith(t, side, "in/a.png")
	gpus := newRig(t, 1, failing(engine.ErrDeviceLost, func(_ *fakeGPU, grid planar.Grid) bool { return grid.Pixels() == side*side }))
	expect(t, request(t, "out", "in"), Options{Devices: gpus.pool(t)}, counts{Done: 1})
}

func TestEveryDeviceIsBusyAndOpenedOnce(t *testing.T) {
	withReference(t)
	gpus, used := newRig(t, 3, nil), map[int]bool{}
	for _, result := range expect(t, request(t, "out", "in"), Options{Devices: gpus.pool(t)}, counts{Done: fileCount}).results {
		used[result.Device] = true
	}
	if len(used) != 3 || gpus.opened != 3 || gpus.peak > 3*devices.SessionsPerGPU {
		t.Errorf("devices %v were used, %d were opened, and %d sessions ran at once", used, gpus.opened, gpus.peak)
	}
}

func TestFilesShareOneBudget(t *testing.T) {
	want := withReference(t)
	// A file takes 24 bytes for each pixel on a GPU.
	for files, budget := range map[int]int64{1: 30 * side * side, 2: 60 * side * side} {
		gpus, r := newRig(t, 3, nil), request(t, fmt.Sprint("out", files), "in")
		r.Memory = budget
		expect(t, r, Options{Devices: gpus.pool(t)}, counts{Done: fileCount})
		if gpus.peak > files || !maps.Equal(tree(t, r.Out), want) {
			t.Errorf("%d files ran at once in room for %d, or the outputs differ", gpus.peak, files)
		}
	}
}

func TestBudgetReusesAndReplacesRooms(t *testing.T) {
	b := newBudget(100)
	first, second := b.take(40), b.take(40)
	b.give(first)
	if b.take(35) != first {
		t.Error("an idle room was not reused")
	}
	whole := make(chan *room)
	go func() { whole <- b.take(100) }()
	b.give(first)
	select {
	case <-whole:
		t.Fatal("the whole budget was given while a part was in use")
	case <-time.After(10 * time.Millisecond):
	}
	b.give(second)
	b.give(<-whole)
	if b.close(); b.free != 100 {
		t.Errorf("%d of 100 bytes are free", b.free)
	}
}

func TestSeveralOpenGLContexts(t *testing.T) {
	withReference(t)
	entries := pool(t, devices.Options{}).Survey().Entries
	usable := slices.IndexFunc(entries, func(e devices.Entry) bool { return e.Backend == devices.GL && e.Problem == "" })
	if usable < 0 {
		t.Fatalf("no OpenGL device works: %v", entries)
	}
	number := fmt.Sprint(entries[usable].Number)
	expect(t, request(t, "one", "in"), Options{Devices: pool(t, devices.Options{Device: number})}, counts{Done: fileCount})
	o := expect(t, request(t, "two", "in"), Options{Devices: pool(t, devices.Options{Device: number + "," + number})}, counts{Done: fileCount})
	if len(o.Devices) != 2 || o.results["in/0.png"].Backend != "gl" || !maps.Equal(tree(t, "two"), tree(t, "one")) {
		t.Errorf("the devices were %v, or the outputs differ from those of one context", o.Devices)
	}
}
