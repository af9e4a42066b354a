package filter

// These maximise the mean PSNR under simulated noise, on the tuning images of docs/choosing.md. Each has a
// row for each resolution. A filter that is pasted from a report depends on them, so they never change.
var (
	greyWhiteTuning = []tuning{
		{
			gain:       [2]traits{{0.92, 0, -0.36}},
			share:      [2]traits{{2.1, 0, 0.31}},
			tightening: traits{2.83, 0, 0.56}, leeway: traits{0.59, 0, -0.02}, blur: traits{0.21, 0, -1.67},
		},
		{
			gain:       [2]traits{{1.6, 0, 0.78}},
			share:      [2]traits{{9.15}},
			tightening: traits{0.73, 0, -0.44}, leeway: traits{1.44, 0, 0.72},
		},
		{
			gain:       [2]traits{{1.32, 0, 0.21}},
			share:      [2]traits{{11.1}},
			tightening: traits{0.61, 0, -0.09}, leeway: traits{0.82, 0, 0.27},
		},
		{
			gain:       [2]traits{{1.09, 0, 0.27}},
			share:      [2]traits{{4.67, 0, -0.03}},
			tightening: traits{0.9, 0, 0.15}, leeway: traits{0.32, 0, 0.66},
		},
	}
	greyGrainTuning = []tuning{
		{
			gain:       [2]traits{{0.38, 0.14, 0.09, 0.47}},
			share:      [2]traits{{2.42, 0.85, -0.08, 0.41}},
			tightening: traits{1.37, -0.16, 0.14}, leeway: traits{0.34, -0.3, 0.02}, blur: traits{-0.52, -6.34, 1.07},
		},
		{
			gain:       [2]traits{{0.92, -0.24, -0.03, -0.11}},
			share:      [2]traits{{2.11, 0.42, -0.36, 1.34}},
			tightening: traits{0.72, 0.42, -0.13}, leeway: traits{0.87, -0.69, 0.06},
		},
		{
			gain:       [2]traits{{1.34, 1.16, 0, -0.3}},
			share:      [2]traits{{4.04, 0.02, 0.07, 0.38}},
			tightening: traits{0.42, 1.67, -0.22}, leeway: traits{1.06, 0.3, -0.2},
		},
		{
			gain:       [2]traits{{1.03, 0.26, 0.08, -0.04}},
			share:      [2]traits{{1.13, -0.02, 0.01, 0.53}},
			tightening: traits{0.88, -0.97, 0.17}, leeway: traits{0.79, -1.27, -0.09},
		},
	}
	colourWhiteTuning = []tuning{
		{
			gain:       [2]traits{{-0.08, 0, -0.11}, {0.11, 0, 0.14}},
			share:      [2]traits{{-0.29, 0, -0.88}, {2.8, 0, 0.14}},
			tightening: traits{2.76, 0, -0.74}, leeway: traits{0.7, 0, 0.1}, blur: traits{-1.71, 0, 0.13},
		},
		{
			gain:       [2]traits{{0.87, 0, 0.45}, {0.39, 0, 0.44}},
			share:      [2]traits{{4.05, 0, -0.01}, {15.16}},
			tightening: traits{0.85, 0, -0.28}, leeway: traits{0.3, 0, 0.48},
		},
		{
			gain:       [2]traits{{0.74, 0, 0.3}, {0.4, 0, 0.13}},
			share:      [2]traits{{3.62, 0, -0.05}, {14.58}},
			tightening: traits{0.75, 0, -0.15}, leeway: traits{0.3, 0, 0.18},
		},
		{
			gain:       [2]traits{{-6.35}, {0.52, 0, 0.03}},
			share:      [2]traits{{-8.83}, {12.12}},
			tightening: traits{0.9, 0, -0.01}, leeway: traits{-0.14, 0, 0.03},
		},
	}
	colourGrainTuning = []tuning{
		{
			gain:       [2]traits{{0.11, 0.25, -0.34, -0.35, -0.05}, {-0.07, 0.06, 0.25, -0.62, 0.34}},
			share:      [2]traits{{-0.21, 0.77, -0.61, 2.51, -0.02}, {11.87}},
			tightening: traits{2.76, -0.63, -0.07}, leeway: traits{0.15, 0.65, 0.44}, blur: traits{-0.23, -0.73, -3.39},
		},
		{
			gain:       [2]traits{{0.94, -1.03, 0.2, -0.02, 0.05}, {-0.41, -0.04, 0.19, 0.52, 0.14}},
			share:      [2]traits{{0.35, 0.19, -0.34, -0.74, 0.49}, {16.42}},
			tightening: traits{0.9, -1.12, -0.29}, leeway: traits{1.11, -0.15, -0.02},
		},
		{
			gain:       [2]traits{{0.79, -0.85, -0.18, -0.08, 0.1}, {-0.29, -0.62, 0.29, 0.35, 0.1}},
			share:      [2]traits{{-0.37, 0.47, -0.47, 0.68, 0.52}, {16.09}},
			tightening: traits{0.76, -1.94, -0.1}, leeway: traits{0.42, -0.15, 0.14},
		},
		{
			gain:       [2]traits{{-1.67, 0.02, -0.5, -0.07, 0.05}, {0.75, -0.66, 0, -0.14, 0.43}},
			share:      [2]traits{{-12.36}, {11.36}},
			tightening: traits{0.86, -2.4, -0.18}, leeway: traits{0.17, -1.15, 0.18},
		},
	}
	signalTuning = []tuning{
		{gain: [2]traits{{0.23, 0.27, 0.37}}, share: [2]traits{{2.04, -0.13, -0.56}}, tightening: traits{1.25, -0.4, 0.12}, blur: traits{0.7, 0.38, -0.39}, lift: traits{1, -1.51, -1.09}},
		{gain: [2]traits{{0.56, -0.33, 0.1}}, share: [2]traits{{3.97, 0.08, -0.24}}, tightening: traits{0.98, -1.03, 0.81}, blur: traits{0.35, 0.18, -1.76}, lift: traits{0.21, -1.27, -1.13}},
		{gain: [2]traits{{0.77, -0.78}}, share: [2]traits{{3.72, 0.07, -0.18}}, tightening: traits{0.83, -0.42, 0.03}, blur: traits{-0.06, 1.15, -1.01}, lift: traits{-0.07, -0.27, -1.21}},
		{gain: [2]traits{{0.74, -1.32, -0.02}}, share: [2]traits{{3.62, 0.04, -0.28}}, tightening: traits{0.73, -0.49}, blur: traits{-0.58, 0.49, -0.89}, lift: traits{-4.01, -0.01, 0.08}},
	}
	volumeTuning = []tuning{
		{gain: [2]traits{{0.39, -0.13, -0.2}}, share: [2]traits{{2.5, 1.09, 0.92}}, tightening: traits{0.81, -0.26, -0.08}, blur: traits{-0.11, -0.94, -0.15}, lift: traits{-0.19, -1.66, 1.58}},
		{gain: [2]traits{{0.52, -1.45, 0.39}}, share: [2]traits{{3.26, 0.33, 0.19}}, tightening: traits{0.43, -0.77, 0.39}},
	}
)
