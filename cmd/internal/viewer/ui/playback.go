package ui

import (
	"strconv"
	"time"

	"github.com/pdefilter/pdefilter/cmd/internal/viewer/preview"
	"github.com/pdefilter/pdefilter/internal/filter"
)

// playback moves through an evolution by changing the filter's count of steps.
// So every frame is a result that a command can repeat.
type playback struct {
	playing bool
	// advancedAt is when play last took steps, and owed the part of a step that was left over.
	advancedAt time.Time
	owed       float64
	// frames are the times at which the last results were whole.
	frames []time.Time
}

func (a *App) stepsParam() *filter.Param {
	return paramNamed(a.filter().Definition, preview.StepsParam)
}

// step is the selected filter's count of steps, if it has one and that is known.
func (a *App) step() (int, bool) {
	steps, known := numberOf(a.filter(), preview.StepsParam)
	if !known || a.settledFor == a.subject() {
		steps, known = numberOf(a.resolved(), preview.StepsParam)
	}
	return int(steps), known
}

// evolvedTime is how long the selected filter runs, in its equation's time.
func (a *App) evolvedTime() (float64, bool) {
	if time, known := numberOf(a.resolved(), "time"); known {
		return time, true
	}
	steps, _ := numberOf(a.resolved(), preview.StepsParam)
	tau, known := numberOf(a.resolved(), "tau")
	return steps * tau, known
}

func (a *App) evolves() bool {
	if a.stepsParam() == nil {
		a.tell(a.filter().Name + " has no steps to go through.")
	}
	return a.stepsParam() != nil
}

func (a *App) goToStep(step int) {
	if param := a.stepsParam(); param != nil {
		a.setParam(param, strconv.Itoa(clamp(step, int(param.Min), int(param.Max))))
	}
}

func (a *App) stepBy(steps int) {
	if a.playing = false; !a.evolves() {
		return
	}
	move := func() {
		step, _ := a.step()
		a.goToStep(step + steps)
	}
	if _, given := numberOf(a.filter(), preview.StepsParam); given && a.deferred == nil {
		move()
	} else {
		a.onceSettled(move)
	}
}

func (a *App) reset() {
	if a.playing = false; a.evolves() {
		a.goToStep(0)
	}
}

func (a *App) togglePlay() {
	a.playback = playback{playing: !a.playing && a.evolves(), advancedAt: time.Now()}
}

// play takes the steps that are due once the last are on screen, and returns
// how long it is until the next. It speeds up, since evolutions slow down.
func (a *App) play() time.Duration {
	const slowest, fastest, longestFrame = 15, 240, 0.1
	if !a.playing || a.isFiltering() {
		return forever
	}
	step, known := a.step()
	if a.playing = known && a.failure == nil; !a.playing {
		return forever
	}
	rate := clamp(float64(step)/2, slowest, fastest)
	a.owed += rate * min(time.Since(a.advancedAt).Seconds(), longestFrame)
	a.advancedAt = time.Now()
	if a.owed < 1 {
		return time.Duration((1 - a.owed) / rate * float64(time.Second))
	}
	due := int(a.owed)
	a.owed -= float64(due)
	a.goToStep(step + due)
	// An evolution that is steady stops short of the steps that it is given.
	a.playing = a.isFiltering()
	return forever
}

func (a *App) countFrame() {
	const kept = 12
	a.frames = append(a.frames[max(len(a.frames)-kept, 0):], time.Now())
}

// framesPerSecond is measured over the last results in play, and is otherwise that of the last one.
func (a *App) framesPerSecond() float64 {
	if n := len(a.frames); a.playing && n > 1 {
		return float64(n-1) / a.frames[n-1].Sub(a.frames[0]).Seconds()
	}
	return 1 / max(a.took, time.Millisecond).Seconds()
}
