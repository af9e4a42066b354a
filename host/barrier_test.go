//go:build linux && cgo

package host

import (
	"fmt"
	"os"
	"testing"

	"github.com/go-gl/gl/v4.3-core/gl"

	"github.com/pdefilter/pdefilter/internal/compute"
	"github.com/pdefilter/pdefilter/internal/testkit/conformance"
	"github.com/pdefilter/pdefilter/shaders"
)

// event is a recorded call.
type event struct {
	name string
	// object is a texture, or the bits of a barrier.
	object uint32
	// images are the textures on the units at a dispatch, and first its first work group.
	images [compute.Units]uint32
	first  [4]int32
	// compares marks a dispatch that writes results for the host, and no image.
	compares bool
}

// recorder notes the calls that pass through it, and can fake failures.
type recorder struct {
	commands
	events []event
	images [compute.Units]uint32
	errors []uint32
	reset  bool
}

func record(b *backend) *recorder {
	r := &recorder{commands: b.commands}
	b.commands = r
	return r
}

func (r *recorder) bindImage(unit, texture, format uint32) {
	r.images[unit] = texture
	r.commands.bindImage(unit, texture, format)
}

func (r *recorder) dispatch(blocks [3]uint32) {
	program, first := uint32(integer(gl.CURRENT_PROGRAM)), new([4]int32)
	gl.GetUniformiv(program, gl.GetUniformLocation(program, gl.Str("frame[1]\x00")), &first[0])
	compares := gl.GetProgramResourceIndex(program, gl.SHADER_STORAGE_BLOCK, gl.Str("Results\x00")) != gl.INVALID_INDEX
	r.events = append(r.events, event{name: "dispatch", images: r.images, first: *first, compares: compares})
	r.commands.dispatch(blocks)
}

func (r *recorder) note(name string, object uint32) {
	r.events = append(r.events, event{name: name, object: object})
}

func (r *recorder) barrier(bits uint32) { r.note("barrier", bits); r.commands.barrier(bits) }
func (r *recorder) writeRows(x rows)    { r.note("upload", x.texture); r.commands.writeRows(x) }
func (r *recorder) readRows(x rows)     { r.note("download", x.texture); r.commands.readRows(x) }
func (r *recorder) readMapped()         { r.note("mapped", 0) }
func (r *recorder) fence() uintptr      { r.note("fence", 0); return r.commands.fence() }
func (r *recorder) wasReset() bool      { return r.reset || r.commands.wasReset() }

func (r *recorder) lastError() uint32 {
	if len(r.errors) == 0 {
		return r.commands.lastError()
	}
	code := r.errors[0]
	r.errors = r.errors[1:]
	return code
}

func (r *recorder) count(name string) int {
	n := 0
	for _, e := range r.events {
		if e.name == name {
			n++
		}
	}
	return n
}

// hazard finds the first use of what a shader wrote that lacks the barrier bit of
// OpenGL 4.3, section 7.12.2. The bands of one pass need none between them.
func hazard(events []event) error {
	const verdict = 0
	// owed are the bits that have not been issued since a shader wrote an object.
	owed := map[uint32]uint32{}
	needs := map[string]uint32{
		"upload": gl.TEXTURE_UPDATE_BARRIER_BIT, "download": gl.FRAMEBUFFER_BARRIER_BIT,
		"mapped": gl.CLIENT_MAPPED_BUFFER_BARRIER_BIT, "fetch": gl.TEXTURE_FETCH_BARRIER_BIT,
	}
	for i, e := range events {
		switch e.name {
		case "barrier":
			for object := range owed {
				owed[object] &^= e.object
			}
		case "dispatch":
			for _, texture := range e.images {
				if e.first == [4]int32{} && texture != 0 && owed[texture]&gl.SHADER_IMAGE_ACCESS_BARRIER_BIT != 0 {
					return fmt.Errorf("call %d, a dispatch, lacks its barrier", i)
				}
			}
			if e.compares {
				owed[verdict] = gl.ALL_BARRIER_BITS
				continue
			}
			for _, texture := range e.images[compute.UnitAfter : compute.UnitScratch+1] {
				if texture != 0 {
					owed[texture] = gl.ALL_BARRIER_BITS
				}
			}
		default:
			if owed[e.object]&needs[e.name] != 0 {
				return fmt.Errorf("call %d, %s, lacks its barrier", i, e.name)
			}
		}
	}
	return nil
}

// llvmpipe ignores barriers, so only the sequence of calls can show that they are right.
func TestBarriers(t *testing.T) {
	forSchedules(t, func(t *testing.T, b *backend) {
		r, src := record(b), pattern(21, 30, 1, 1)
		// Fused steps, passes through scratch planes, a state that grows, and checks for a steady state.
		for range 2 {
			conformance.Apply(t, b, src, "heat:steps=9", "perona-malik:lambda=1,sigma=24,steps=2", "tv:weight=9,steps=2", "heat:steady=0.01,steps=40")
		}
		s := loaded(t, b, src)
		must(t, s.Run(t.Context(), spansOf(t, src, "heat:steps=2"), nil))
		view, err := s.View()
		must(t, err)
		r.note("fetch", view.Texture)
		must(t, hazard(r.events))

		for _, bit := range []uint32{
			gl.SHADER_IMAGE_ACCESS_BARRIER_BIT, gl.TEXTURE_UPDATE_BARRIER_BIT, gl.FRAMEBUFFER_BARRIER_BIT,
			gl.CLIENT_MAPPED_BUFFER_BARRIER_BIT, gl.TEXTURE_FETCH_BARRIER_BIT,
		} {
			weakened := append([]event(nil), r.events...)
			for i := range weakened {
				if weakened[i].name == "barrier" {
					weakened[i].object &^= bit
				}
			}
			if hazard(weakened) == nil {
				t.Errorf("the check passes without the barrier bit %#x", bit)
			}
		}
	})
}

// unbarred drops every barrier.
type unbarred struct{ commands }

func (unbarred) barrier(uint32) {}

// scripts/test-drivers.sh drops the barriers here, to show that validation would notice.
func TestStepsAreBarred(t *testing.T) {
	b := openBackend(t, Options{Schedule: shaders.Plain})
	r := record(b)
	if os.Getenv("PDEFILTER_TEST_DROP_BARRIERS") != "" {
		b.commands = unbarred{r}
	}
	conformance.Apply(t, b, pattern(21, 30, 1, 1), "heat:steps=3")
	must(t, hazard(r.events))
}
