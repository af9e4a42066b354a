#include <stdio.h>

#include <pdefilter.h>

int main(void) {
	float u[5] = {0, 0, 8, 0, 0};
	pdefilter_request request = {.chain = "heat:steps=1,tau=0.25", .layout = {.width = 5}, .src = u, .dst = u};
	pdefilter_job job = pdefilter_prepare(&request);
	int status = pdefilter_wait(job, -1);
	printf("%g %g %g %g %g\n%s\n", u[0], u[1], u[2], u[3], u[4], pdefilter_report(job));
	pdefilter_free(job);
	return status;
}
