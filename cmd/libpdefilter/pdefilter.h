/* The C interface of pdefilter. docs/python.md has an example.
 *
 * A job is prepared, waited for, and freed. Any thread may use a job, and many jobs may run at once.
 * After a fork, the child must call nothing here.
 */
#ifndef PDEFILTER_H
#define PDEFILTER_H

#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

/* cgo declares the functions again, without const. */
#ifndef PDEFILTER_CONST
#define PDEFILTER_CONST const
#endif

enum { PDEFILTER_DONE, PDEFILTER_RUNNING, PDEFILTER_BAD_ARGUMENT, PDEFILTER_FAILED };

/* Integers are rounded and clamped. Percentages are of 255 for PDEFILTER_UINT8, and else of max - min. */
enum { PDEFILTER_FLOAT32, PDEFILTER_UINT8, PDEFILTER_UINT16 };

/* Sample (x, y, z) of channel c is at ((c*depth + z)*height + y)*width + x,
 * or if interleaved is set at ((z*height + y)*width + x)*channels + c. Zero means 1, but for width. */
typedef struct {
	int64_t width, height, depth, channels;
	int32_t type, interleaved;
	double spacing[3];
} pdefilter_layout;

typedef struct {
	/* One filter to a line, such as "perona-malik:lambda=8\nshock". NULL means "denoise". */
	const char *chain;
	pdefilter_layout layout;
	/* dst is src, or apart from it. */
	const void *src;
	void *dst;
	/* NULL, or mask_count weights from 0 to 1: one for each pixel, or one for each sample, laid out as those are. */
	const float *mask;
	int64_t mask_count;
	/* As the command's flags of these names. NULL and 0 are their defaults. */
	const char *backend, *device, *precision;
	int64_t threads;
} pdefilter_request;

typedef uintptr_t pdefilter_job;

/* Copies the request and its texts, and starts nothing. src, dst and mask must live until the job is freed. */
pdefilter_job pdefilter_prepare(PDEFILTER_CONST pdefilter_request *request);

/* Starts the job if it has not started, and waits for so many seconds, or to its end if they are negative. */
int pdefilter_wait(pdefilter_job job, double seconds);

/* The share of the work that is done, from 0 to 1. */
double pdefilter_progress(pdefilter_job job);

/* After PDEFILTER_DONE, a JSON object with backend, device, filters, noise, steps and warnings. After an
 * error, its message. NULL before either. The text lives until the job is freed. */
PDEFILTER_CONST char *pdefilter_report(pdefilter_job job);

/* Cancels the job if it runs, which leaves dst undefined, and returns once it has stopped. */
void pdefilter_free(pdefilter_job job);

/* Gives how far a settled chain looks along x, y and z, or PDEFILTER_BAD_ARGUMENT and a message of at most room bytes. */
int pdefilter_halo(PDEFILTER_CONST char *chain, PDEFILTER_CONST pdefilter_layout *layout, int64_t *halo, char *message, size_t room);

#ifdef __cplusplus
}
#endif

#endif
