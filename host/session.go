//go:build linux && cgo && !nogl

package host

import (
	"errors"
	"fmt"
	"unsafe"

	"github.com/go-gl/gl/v4.3-core/gl"

	"github.com/pdefilter/pdefilter/engine"
	"github.com/pdefilter/pdefilter/internal/compute"
	"github.com/pdefilter/pdefilter/internal/filter"
	"github.com/pdefilter/pdefilter/shaders"
)

var errNoState = errors.New("the session holds no image")

// session implements engine.Session. Each of its methods returns with the device
// done, and waits for that away from the thread, which meanwhile serves other sessions.
type session struct {
	backend *backend
	*storage
	schedule shaders.Schedule
	// settled is set once the schedule can no longer change.
	settled bool
	// trial is what the runs of the settled schedule teach the chooser about.
	trial    trial
	routines map[filter.Scheme]*routine
	// chores has those for one lane, and for four.
	chores [2][compute.Chores]step
	// coarser is nil until a step needs it.
	coarser *session

	origin [3]int
	dst    [][]float32
	// planes counts those of the state, and is zero without one.
	planes int

	submission
	// The rest carry arguments and results to and from the thread.
	done    chan error
	chunk   chunk
	awaited *uintptr
	params  []float32
}

// do runs a method on the thread.
func (s *session) do(name string, run func(*session) error) error {
	return s.failed(s.backend.do(call{name: name, run: run, session: s, done: s.done}))
}

// failed drops the state after an error of the device.
func (s *session) failed(err error) error {
	if err != nil {
		s.planes = 0
		if errors.Is(err, engine.ErrDriver) {
			s.backend.chooser.distrust()
		}
	}
	return err
}

// pollNanoseconds is the longest that one session's wait keeps the thread from the others.
const pollNanoseconds = 500_000

// await waits for a fence, if there is one, and deletes it.
func (s *session) await(fence *uintptr) error {
	for s.awaited = fence; *fence != 0; {
		if err := s.do("waiting for the device", (*session).poll); err != nil {
			return err
		}
	}
	return nil
}

func (s *session) poll() error {
	if gl.ClientWaitSync(*s.awaited, gl.SYNC_FLUSH_COMMANDS_BIT, pollNanoseconds) != gl.TIMEOUT_EXPIRED {
		gl.DeleteSync(*s.awaited)
		*s.awaited = 0
	}
	return nil
}

// Load implements engine.Session.
func (s *session) Load(src, dst [][]float32, origin [3]int) error {
	for _, planes := range [...][][]float32{src, dst} {
		for _, plane := range planes {
			if len(plane) < s.grid.Pixels() {
				return fmt.Errorf("a plane of %d samples does not cover a grid of %v", len(plane), s.grid.Size)
			}
		}
	}
	s.planes, s.dst, s.origin = 0, dst, origin
	if err := s.reserve(needsOf(s.schedule.Lanes(), len(src))); err != nil {
		return err
	}
	if err := s.upload(src); err != nil {
		return err
	}
	s.planes = len(src)
	return nil
}

// Store implements engine.Session.
func (s *session) Store() error {
	if s.planes == 0 || s.planes < len(s.dst) {
		return errNoState
	}
	finite, err := s.download(s.dst)
	if err == nil && !finite {
		return engine.ErrNotFinite
	}
	return err
}

// reserve has the textures meet some needs, and keeps the state. They shrink only where they must.
func (s *session) reserve(n needs) error {
	limits := s.backend.limits
	if n.lanes == s.held.lanes {
		both := n.covering(s.held)
		if both == s.held {
			return nil
		}
		if limits.excess(s.grid.Size, both) < 0 {
			n = both
		}
	}
	if limits.excess(s.grid.Size, n) >= 0 {
		size := s.grid.Size
		return fmt.Errorf("%w: %d planes of %dx%dx%d exceed its textures", engine.ErrDeviceMemory, n.planes, size[0], size[1], size[2])
	}
	return s.reallocate(limits, n)
}

func (s *session) reallocate(limits limits, n needs) error {
	state, scratch := limits.shapes(s.grid.Size, n)
	repack := s.planes > 0 && state != s.state.shape
	if err := s.backend.claim(s.storage, 2*state.bytes()+scratch.bytes()); err != nil {
		return s.failed(err)
	}
	err := s.do("allocating textures", func(s *session) error {
		if repack {
			s.outgrown, s.state = s.state, texture{}
		}
		s.scratch.reshape(scratch)
		s.other.reshape(state)
		s.state.reshape(state)
		s.held = n
		return nil
	})
	if err != nil || !repack {
		return err
	}
	chore := compute.RepackSingles
	if s.outgrown.Lanes == 4 {
		chore = compute.RepackFours
	}
	pass, err := s.chore(chore)
	if err != nil {
		return err
	}
	d := s.dispatchOf(pass, s.planes)
	d.images[compute.UnitAfter], d.images[compute.UnitBefore] = d.images[compute.UnitBefore], image{}
	d.images[compute.UnitSource], d.frame.Scratch = s.outgrown.image(), s.outgrown.Placement
	if err := s.complete(&d); err != nil {
		return err
	}
	return s.do("freeing textures", func(s *session) error {
		s.outgrown.reshape(shape{})
		return nil
	})
}

// View implements compute.Viewable.
func (s *session) View() (compute.View, error) {
	if s.planes == 0 {
		return compute.View{}, errNoState
	}
	err := s.do("publishing a texture", func(s *session) error {
		s.backend.barrier(gl.TEXTURE_FETCH_BARRIER_BIT)
		s.renew(&s.inFlight[0])
		return nil
	})
	if err == nil {
		err = s.await(&s.inFlight[0])
	}
	return compute.View{Texture: s.state.name, Placement: *(*[8]int32)(unsafe.Pointer(&s.state.Placement))}, err
}

// renew replaces a fence by one after all commands so far. It runs on the thread.
func (s *session) renew(fence *uintptr) {
	gl.DeleteSync(*fence)
	*fence = s.backend.fence()
}

// Close implements engine.Session.
func (s *session) Close() {
	s.closeCoarser()
	if s.storage != nil {
		s.backend.returnStorage(s.storage)
		s.storage, s.planes, s.dst = nil, 0, nil
	}
}
