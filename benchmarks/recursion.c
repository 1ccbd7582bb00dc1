/* The benchmark line as a plain departure recursion, with no statistics.
 *
 * Job k leaves station j at max(max(D[j-1][k], D[j][k-1]) + service, D[j+1][k-B-1]).
 * Usage: recursion JOBS. Prints the throughput and the seconds taken.
 */
#include <math.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <time.h>

enum { STATIONS = 10, BUFFER = 5, RING = 8 };

#define LATER(a, b) ((a) > (b) ? (a) : (b))
#define ROTATE(x, k) ((x) << (k) | (x) >> (64 - (k)))

int main(int argc, char **argv) {
    if (argc != 2) return 2;
    long jobs = atol(argv[1]);
    /* The state of xoshiro256++, the generator of Blackman and Vigna. */
    uint64_t a = 0x9E3779B97F4A7C15, b = 0xBF58476D1CE4E5B9, c = 0x94D049BB133111EB, d = 1;
    static double left[RING][STATIONS + 1]; /* The last column stays 0: nothing blocks the end. */
    double time = 0;
    struct timespec from, to;

    clock_gettime(CLOCK_MONOTONIC, &from);
    for (long k = RING; k < jobs + RING; k++) {
        double *now = left[k & (RING - 1)];
        const double *previous = left[(k - 1) & (RING - 1)];
        const double *ahead = left[(k - BUFFER - 1) & (RING - 1)];
        time = 0;
        for (int j = 0; j < STATIONS; j++) {
            uint64_t bits = ROTATE(a + d, 23) + a, shifted = b << 17;
            c ^= a, d ^= b, b ^= c, a ^= d, c ^= shifted, d = ROTATE(d, 45);
            double service = -log((double)(int64_t)((bits >> 11) + 1) * 0x1p-53);
            time = LATER(time, previous[j]) + service;
            now[j] = time = LATER(time, ahead[j + 1]);
        }
    }
    clock_gettime(CLOCK_MONOTONIC, &to);
    printf("%.9g %.9g\n", jobs / time, to.tv_sec - from.tv_sec + 1e-9 * (to.tv_nsec - from.tv_nsec));
    return 0;
}
