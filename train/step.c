// The change of one trained step on a batch, and its gradient. PyTorch's own convolutions take five times as long on so few filters.
//
// With d the differences to a sample's neighbours, z = K d and y = S (z / (b + A z² / variance)).
// Each y flows from the sample to that neighbour.

#include <stdlib.h>
#include <string.h>

enum { LANES = 8, BLOCK = 12, MOST = 48 };

typedef float vector __attribute__((vector_size(4 * LANES), aligned(4)));
typedef vector row[BLOCK];

// Layout describes planes with their mirrored margins. Taps and filters are multiples of 4.
typedef struct {
	int batch, planes, taps, filters, samples, padded, vectors;
	// source has the sample at each padded place, and place the reverse. starts has the first place of each vector.
	const int *source, *place, *starts;
	// A tap is the difference between these offsets from a place.
	const int *neighbour, *centre;
} Layout;

typedef struct {
	float *k, *a, *b, *s;
} Weights;

#define EACH(i, n) for (int i = 0; i < (n); i++)
#define AT(plane, place) (*(vector *)((plane) + (place)))

// inRegister keeps the compiler from loading a vector again at each use.
static inline vector inRegister(vector x) {
#ifdef __AVX__
	__asm__("" : "+x"(x));
#endif
	return x;
}

// multiply sets out to W in, where W has these strides.
static void multiply(row *out, int rows, const float *w, int rowStride, int columnStride, row *in, int columns) {
	for (int r = 0; r < rows; r += 4)
		for (int v = 0; v < BLOCK; v += 3) {
			vector sum[4][3] = {0};
			EACH(c, columns) {
				vector x[3] = {inRegister(in[c][v]), inRegister(in[c][v + 1]), inRegister(in[c][v + 2])};
				EACH(i, 4) EACH(j, 3) sum[i][j] += w[(r + i) * rowStride + c * columnStride] * x[j];
			}
			EACH(i, 4) EACH(j, 3) out[r + i][v + j] = sum[i][j];
		}
}

// correlate adds each row of x times each row of y to sums, lane by lane.
static void correlate(vector (*sums)[MOST], row *x, int rows, row *y, int columns) {
	for (int r = 0; r < rows; r += 4)
		for (int c = 0; c < columns; c += 2) {
			vector sum[4][2];
			EACH(i, 4) EACH(j, 2) sum[i][j] = sums[r + i][c + j];
#pragma GCC unroll 1
			EACH(v, BLOCK) EACH(i, 4) EACH(j, 2) sum[i][j] += inRegister(x[r + i][v]) * inRegister(y[c + j][v]);
			EACH(i, 4) EACH(j, 2) sums[r + i][c + j] = sum[i][j];
		}
}

static void addLanes(float *to, vector (*sums)[MOST], int rows, int columns) {
	EACH(r, rows) EACH(c, columns) EACH(lane, LANES) to[r * columns + c] += sums[r][c][lane];
}

static void pad(const Layout *l, float *to, const float *from, int planes) {
	EACH(p, planes) EACH(i, l->padded) to[p * l->padded + i] = from[p * l->samples + l->source[i]];
}

static void differences(const Layout *l, row *d, const float *planes, const int *starts) {
	EACH(t, l->taps) EACH(v, BLOCK) d[t][v] = AT(planes + l->neighbour[t], starts[v]) - AT(planes + l->centre[t], starts[v]);
}

// flow is the adjoint of differences.
static void flow(const Layout *l, float *planes, row *y, const int *starts) {
	row out = {0};
	EACH(t, l->taps) {
		EACH(v, BLOCK) AT(planes + l->neighbour[t], starts[v]) += y[t][v], out[v] += y[t][v];
		if (t + 1 == l->taps || l->centre[t + 1] != l->centre[t])
			EACH(v, BLOCK) AT(planes + l->centre[t], starts[v]) -= out[v], out[v] = (vector){0};
	}
}

static Weights ofItem(const Layout *l, const Weights *all, int item) {
	int f = l->filters, t = l->taps;
	return (Weights){all->k + item * f * t, all->a + item * f * f, all->b + item * f, all->s + item * t * f};
}

typedef struct {
	row d[MOST], z[MOST], energy[MOST], g[MOST], flux[MOST];
} Terms;

static void findFlux(const Layout *l, Terms *x, Weights w, const float *u, const float *precision, const int *starts) {
	int f = l->filters;
	differences(l, x->d, u, starts);
	multiply(x->z, f, w.k, l->taps, 1, x->d, l->taps);
	EACH(i, f) EACH(v, BLOCK) x->energy[i][v] = x->z[i][v] * x->z[i][v] * AT(precision, starts[v]);
	multiply(x->g, f, w.a, f, 1, x->energy, f);
	EACH(i, f) EACH(v, BLOCK) x->g[i][v] = 1 / (x->g[i][v] + w.b[i]), x->flux[i][v] = x->z[i][v] * x->g[i][v];
}

// forward fills change. precisions are one over the variance.
void forward(const Layout *l, const Weights *weights, const float *images, const float *precisions, float *change) {
	int size = l->planes * l->padded;
	float *u = malloc(4 * (2 * size + l->padded)), *sum = u + size, *precision = sum + size;
	Terms x __attribute__((aligned(64)));
	EACH(item, l->batch) {
		Weights w = ofItem(l, weights, item);
		pad(l, u, images + item * l->planes * l->samples, l->planes);
		pad(l, precision, precisions + item * l->samples, 1);
		memset(sum, 0, 4 * size);
		for (const int *starts = l->starts; starts < l->starts + l->vectors; starts += BLOCK) {
			findFlux(l, &x, w, u, precision, starts);
			multiply(x.d, l->taps, w.s, l->filters, 1, x.flux, l->filters);
			flow(l, sum, x.d, starts);
		}
		EACH(p, l->planes) EACH(i, l->samples) *change++ = sum[p * l->padded + l->place[i]];
	}
	free(u);
}

// backward takes the gradient by the change, and adds those by the images and by the weights.
void backward(const Layout *l, const Weights *weights, const float *images, const float *precisions, const float *byChange,
              float *byImages, const Weights *byWeights) {
	int size = l->planes * l->padded, f = l->filters, t = l->taps;
	float *u = malloc(4 * (3 * size + l->padded)), *sum = u + size, *given = sum + size, *precision = given + size;
	Terms x __attribute__((aligned(64)));
	row byY[MOST] __attribute__((aligned(64))), byZ[MOST] __attribute__((aligned(64)));
	EACH(item, l->batch) {
		Weights w = ofItem(l, weights, item), by = ofItem(l, byWeights, item);
		struct { vector k[MOST][MOST], a[MOST][MOST], s[MOST][MOST], b[1][MOST]; } sums __attribute__((aligned(64))) = {0};
		pad(l, u, images + item * l->planes * l->samples, l->planes);
		pad(l, precision, precisions + item * l->samples, 1);
		memset(sum, 0, 4 * 2 * size);
		EACH(p, l->planes) EACH(i, l->samples) given[p * l->padded + l->place[i]] = *byChange++;
		for (const int *starts = l->starts; starts < l->starts + l->vectors; starts += BLOCK) {
			findFlux(l, &x, w, u, precision, starts);
			differences(l, byY, given, starts);
			correlate(sums.s, byY, t, x.flux, f);
			multiply(byZ, f, w.s, 1, f, byY, t);
			row *byDivisor = x.g, *byEnergy = x.flux;
			EACH(i, f) EACH(v, BLOCK) {
				byZ[i][v] *= x.g[i][v];
				sums.b[0][i] += byDivisor[i][v] = -byZ[i][v] * x.flux[i][v];
			}
			correlate(sums.a, byDivisor, f, x.energy, f);
			multiply(byEnergy, f, w.a, 1, f, byDivisor, f);
			EACH(i, f) EACH(v, BLOCK) byZ[i][v] += 2 * byEnergy[i][v] * x.z[i][v] * AT(precision, starts[v]);
			correlate(sums.k, byZ, f, x.d, t);
			multiply(x.d, t, w.k, 1, t, byZ, f);
			flow(l, sum, x.d, starts);
		}
		addLanes(by.k, sums.k, f, t), addLanes(by.a, sums.a, f, f), addLanes(by.s, sums.s, t, f), addLanes(by.b, sums.b, 1, f);
		EACH(p, l->planes) EACH(i, l->padded) byImages[(item * l->planes + p) * l->samples + l->source[i]] += sum[p * l->padded + i];
	}
	free(u);
}
