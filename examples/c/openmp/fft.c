/* Two-dimensional transforms there and back with FFTW, whose threads are OpenMP's. */
#include <fftw3.h>
#include <math.h>
#include <omp.h>

enum { SIDE = 512, ROUNDS = 100 };

int main(void) {
    fftw_init_threads();
    fftw_plan_with_nthreads(omp_get_max_threads());
    fftw_complex *data = fftw_alloc_complex(SIDE * SIDE);
    fftw_plan there = fftw_plan_dft_2d(SIDE, SIDE, data, data, FFTW_FORWARD, FFTW_ESTIMATE);
    fftw_plan back = fftw_plan_dft_2d(SIDE, SIDE, data, data, FFTW_BACKWARD, FFTW_ESTIMATE);
    for (int i = 0; i < SIDE * SIDE; i++)
        data[i][0] = data[i][1] = i % 7;
    for (int round = 0; round < ROUNDS; round++) {
        fftw_execute(there);
        fftw_execute(back);
#pragma omp parallel for
        for (int i = 0; i < SIDE * SIDE; i++) {
            data[i][0] /= SIDE * SIDE;
            data[i][1] /= SIDE * SIDE;
        }
    }
    return fabs(data[10][0] - 3) > 1e-9;
}
