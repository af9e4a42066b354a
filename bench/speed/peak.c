// Prints the multiply-adds that one core does in a second, on independent chains in the widest registers.
#include <stdio.h>
#include <time.h>

#ifdef __AVX512F__
enum { LANES = 16 };
#else
enum { LANES = 8 };
#endif
enum { CHAINS = 12, TURNS = 100000000 };

typedef float vector __attribute__((vector_size(4 * LANES)));

int main(int count, char **words) {
	vector sums[CHAINS], factor = (vector){0} + 0.5f / count, total = {0};
	for (int i = 0; i < CHAINS; i++) sums[i] = factor * (float)i;
	clock_t start = clock();
	for (int turn = 0; turn < TURNS; turn++)
#pragma GCC unroll 12
		for (int i = 0; i < CHAINS; i++) sums[i] = sums[i] * factor + factor;
	double seconds = (double)(clock() - start) / CLOCKS_PER_SEC;
	for (int i = 0; i < CHAINS; i++) total += sums[i];
	printf("%g\n", (double)TURNS * CHAINS * LANES / seconds);
	return total[0] < 0;
}
