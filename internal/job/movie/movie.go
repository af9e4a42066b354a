// Package movie filters one video file into another. One ffmpeg decodes, package
// stream filters, and another ffmpeg encodes and copies the other tracks.
package movie

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"math/rand/v2"
	"os"
	"path/filepath"
	"time"

	"github.com/pdefilter/pdefilter/internal/job"
	"github.com/pdefilter/pdefilter/internal/job/stream"
	"github.com/pdefilter/pdefilter/internal/sys/atomicfile"
)

// Request names the two files. Writes must hold for Output, and Raw is not used.
type Request struct {
	stream.Options
	Input, Output string
	// Progress, unless it is nil, is told the share that is done, from 0 to 1.
	Progress func(done float64)
}

// Report tells what a run did.
type Report struct {
	stream.Report
	// InputFormat and OutputFormat are ffmpeg's names of the codecs.
	InputFormat, OutputFormat string
	// Notes name what was dropped or converted, one short phrase each.
	Notes []string
}

func (r *Request) inputError(err error) error  { return &job.FileError{Name: r.Input, Err: err} }
func (r *Request) outputError(err error) error { return &job.FileError{Name: r.Output, Err: err} }

// Run writes the output, whole or not at all. No ffmpeg outlives it.
func Run(ctx context.Context, request Request) (*Report, error) {
	report, err := request.run(ctx)
	if err != nil && ctx.Err() != nil {
		return nil, ctx.Err()
	}
	return report, err
}

func (r *Request) run(ctx context.Context) (*Report, error) {
	if err := cmp.Or(checkReadable(r.Input), checkInstalled()); err != nil {
		return nil, r.inputError(err)
	}
	output, err := atomicfile.Create(r.Output)
	if err != nil {
		return nil, r.outputError(err)
	}
	defer output.Abort()
	draft, err := r.newDraft()
	if err != nil {
		return nil, r.outputError(err)
	}
	defer os.Remove(draft)
	to, _ := containerOf(r.Output)
	p, err := newPlan(ctx, r.Input, draft, to)
	if err != nil {
		return nil, r.inputError(err)
	}
	filtered, err := r.filter(ctx, p)
	if err != nil {
		return nil, err
	}
	if p.rotation != 0 {
		if err := r.rotate(ctx, p); err != nil {
			return nil, r.outputError(err)
		}
	}
	written, err := describe(ctx, draft)
	if err == nil {
		err = deliver(ctx, draft, output)
	}
	if err != nil {
		return nil, r.outputError(err)
	}
	p.noteLosses(written)
	return &Report{Report: filtered, InputFormat: p.video.Codec, OutputFormat: written.video.Codec, Notes: p.notes}, nil
}

// newDraft makes a file beside the output, since ffmpeg needs one with a name, in which it can seek.
func (r *Request) newDraft() (string, error) {
	folder, _ := filepath.Split(r.Output)
	draft := fmt.Sprintf("%s.pdefilter-%016x.tmp", folder, rand.Uint64())
	return draft, os.WriteFile(draft, nil, 0o600)
}

func (r *Request) rotate(ctx context.Context, p *plan) error {
	rotated, err := r.newDraft()
	if err != nil {
		return err
	}
	defer os.Remove(rotated)
	ffmpeg := newFFmpeg(ctx, p.rotationArgs(rotated)...)
	if err := ffmpeg.writeError(ffmpeg.Run()); err != nil {
		return err
	}
	return os.Rename(rotated, p.draft)
}

func checkReadable(path string) error {
	info, err := os.Stat(path)
	if pathError, ok := errors.AsType[*fs.PathError](err); ok {
		return fmt.Errorf("cannot read: %w; check the name and the permissions", pathError.Err)
	}
	if err == nil && !info.Mode().IsRegular() {
		return errors.New("it is not a regular file; name a video, or pipe frames through pdefilter stream")
	}
	return err
}

func (r *Request) filter(ctx context.Context, p *plan) (report stream.Report, err error) {
	ctx, kill := context.WithCancel(ctx)
	defer kill()
	decoder, encoder := newFFmpeg(ctx, p.decoderArgs()...), newFFmpeg(ctx, p.encoderArgs()...)
	clock := newClock(ctx, ratio(p.video.TimeBase), p.period())
	decoder.intercept = clock.read
	frames, err := decoder.StdoutPipe()
	if err != nil {
		return report, err
	}
	sink, err := encoder.StdinPipe()
	if err == nil {
		err = cmp.Or(decoder.Start(), encoder.Start())
	}
	if err == nil {
		options := r.Options
		options.Raw = p.frame
		report, err = stream.Run(ctx, &timedFrames{
			out: sink, frameBytes: p.frame.Bytes(), pending: matroskaHeader(p.frame.Width, p.frame.Height, p.tag, p.period()),
			nextTime: func() (time.Duration, bool) {
				at, ok := clock.next()
				if r.Progress != nil && p.Format.Duration > 0 {
					r.Progress(at.Seconds() / p.Format.Duration)
				}
				return at, ok
			},
		}, frames, options)
		sink.Close()
	}
	if err != nil {
		kill()
	}
	decoding, encoding := decoder.Wait(), encoder.Wait()
	switch {
	case err != nil && !errors.Is(err, stream.ErrOutputClosed):
		return report, err
	case err == nil && (decoding != nil || report.Frames == 0):
		return report, r.inputError(fmt.Errorf("ffmpeg cannot decode it (%w); copy or export it again", decoder.explain(cmp.Or(decoding, errors.New("it has no frames")))))
	}
	if err := encoder.writeError(cmp.Or(encoding, err)); err != nil {
		return report, r.outputError(err)
	}
	if decoder.complaints != nil {
		p.note("the input is damaged, and frames may be spoilt or lacking (" + decoder.complaints[0] + ")")
	}
	if clock.wentBack {
		p.note("the input's times jump back, so the sound may be out of step")
	}
	if p.hasConstantRate() && clock.varies {
		p.note("variable frame rate made constant, by repeating or dropping frames")
	}
	return report, nil
}

func deliver(ctx context.Context, draft string, output *atomicfile.File) error {
	file, err := os.Open(draft)
	if err != nil {
		return err
	}
	defer file.Close()
	defer context.AfterFunc(ctx, output.Abort)()
	if _, err := io.Copy(output, file); err != nil {
		return err
	}
	return output.Commit()
}
